"""The summary of a siting plan."""

from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd
import xarray as xr

from spatialoyster.core.problems import counted
from spatialoyster.outputs.brief.consequences import restoration, who_loses
from spatialoyster.outputs.brief.grounds import grounds
from spatialoyster.outputs.brief.phrases import (
    Summary,
    clipped,
    how_surely,
    joined,
    more_or_less,
    paragraph,
    quoted,
    spelt,
)
from spatialoyster.outputs.brief.returns import best_return
from spatialoyster.outputs.limit_wording import beside_the_best, binding, breaches
from spatialoyster.outputs.shown_units import ShownUnits
from spatialoyster.outputs.wording import dollars, number, term_title
from spatialoyster.results.drivers import drivers
from spatialoyster.results.siting import Siting
from spatialoyster.results.standings import CLEAR_SHARE, Standing, main_measures
from spatialoyster.study.units import M2_PER_ACRE

_MOST_ROWS, _MOST_BREACHES = 5, 3
_SUBJECTS = {
    "adults": "oysters",
    "meets_threshold": "area at the restoration threshold",
    "meets_target": "area at the restoration target",
}


def _subject(term: str) -> str:
    return _SUBJECTS.get(term, term_title(term))


def _change(row: Mapping[Hashable, Any], units: ShownUnits, siting: Siting) -> tuple[str, float]:
    """A row of the plan's gain in words, and the factor of its unit."""
    unit, _, basis = row["unit"].partition(", ")
    label, factor = units.of(unit)
    settings = siting.study.siting
    years = counted(settings.horizon_years or siting.study.study.years, "year")
    what = "adult oysters" if row["measure"] == "adults" else label
    what += (
        f" over {years}{', discounted' if settings.discount_rate else ''}"
        if "sum" in basis
        else " in an average year"
    )
    if not row["gain"]:
        return f"makes no change to {_subject(row['measure'])}", factor
    return more_or_less(row["gain"] * factor, row["baseline"] * factor, what), factor


def _work(siting: Siting) -> str:
    plan, settings, budget = siting.plan, siting.study.siting, siting.budget
    if settings.closes and siting.judgement:
        return f"It closes {counted(siting.site_count, 'site')} from {plan['year'].min()}."
    if settings.closes:
        limit = number(100 * (settings.max_harvest_loss or 0))
        return f"It closes the bars that do most while giving up at most {limit}% of the legal harvest in the futures searched."
    years = sorted({int(year) for year in plan["year"]})
    materials = [
        str(name) for name in siting.deliveries.groupby("material")["cost"].sum().sort_values().index[::-1]
    ]
    when = (
        f"{years[0]} to {years[-1]}"
        if years[2:] and years[-1] - years[0] < len(years)
        else joined([*map(str, years)], 9)
    )
    curve = siting.budget_curve.set_index("limit")["gain"]
    others = [
        f"{words} the budget would buy {curve[limit] / curve[budget]:.0%} of this gain"
        for words, limit in (("half", (budget or 0) / 2), ("twice", (budget or 0) * 2))
        if limit in curve.index and curve.get(budget, 0) > 0 and not siting.judgement
    ]
    return paragraph(
        f"It places {joined(materials)} in {when}, and spends {dollars(plan['cost'].sum())}"
        f"{'' if budget is None else f' of a {dollars(budget)} budget'}.",
        f"{'; '.join(others).capitalize()}." if others else "",
        "Sites after the first year are provisional." * bool((plan["status"] != "firm").any()),
    )


def _judged(siting: Siting) -> dict[str, str]:
    broken = breaches(siting)
    more = f"The report lists {len(broken) - _MOST_BREACHES} more." * (len(broken) > _MOST_BREACHES)
    return {
        "Limits broken": paragraph(*(clipped(text, 140) for text in broken[:_MOST_BREACHES]), more)
        or "None.",
        "The best plan": beside_the_best(siting),
    }


def _other_aim(siting: Siting, units: ShownUnits) -> str:
    """The ends of the trade-off, other than the plan's own."""
    if "adult_weight" not in siting.trade_off:
        return ""
    label, factor = units.of("bushels")
    ends = siting.trade_off.set_index("adult_weight")
    return paragraph(
        *(
            f"The same budget, aimed at {_subject(aim)} alone, changes oysters by "
            f"{spelt(ends['adults'][weight], True)} and legal harvest by {spelt(ends['harvest'][weight] * factor, True)} {label}."
            for aim, weight in (("adults", 1.0), ("harvest", 0.0))
            if weight in ends.index and list(siting.study.siting.objective) != [aim]
        )
    )


def _sites(siting: Siting, units: ShownUnits) -> list[list[str]]:
    """A programme is shown by year, and one year's plan by site. The shares add up to the whole."""
    plan, (label, factor) = siting.plan, units.of("acres")
    if plan["year"].nunique() > 1:
        first = "Year"
        rows = [
            (f"{year}: {counted(len(own), 'site')}, {own['status'].iloc[0]}", own)
            for year, own in plan.groupby("year")
        ]
    else:
        first, plan = "Site", plan.sort_values("gain", ascending=False, kind="stable")
        rows = [(clipped(str(name)), plan.iloc[i : i + 1]) for i, name in enumerate(plan["name"])]
    if len(rows) > _MOST_ROWS:
        rest = pd.concat([own for _, own in rows[_MOST_ROWS - 1 :]])
        rows[_MOST_ROWS - 1 :] = [(f"{len(rows) - _MOST_ROWS + 1:,} other {first.lower()}s", rest)]
    return [[first, label.capitalize(), "Cost", "Share of the gain"]] + [
        [
            name,
            number(own["area_acres"].sum() * factor),
            dollars(own["cost"].sum()),
            number(own["share_of_gain"].sum(min_count=1), unit="share"),
        ]
        for name, own in rows
    ]


def plan_summary(siting: Siting, place: xr.Dataset) -> Summary:
    study, plan, units = siting.study, siting.plan, ShownUnits(place)
    futures, base = study.study.replicates if study.study.stochastic else 1, quoted(study.scenarios[0].name)
    rows = [row for row in siting.gain.to_dict("records") if row["measure"] != "weighted mix"]
    answers = {"The plan": _work(siting)} | (_judged(siting) if siting.judgement else {})
    for row in [row for i, row in enumerate(rows) if i < 2 or row["measure"] in ("adults", "harvest")]:
        change, factor = _change(row, units, siting)
        low, high, ahead = (
            row["gain_p10"] * factor,
            row["gain_p90"] * factor,
            round(row["chance_of_gain"] * futures),
        )
        unclear = row["gain"] and row["chance_of_gain"] < CLEAR_SHARE and high >= 0
        answers[_subject(row["measure"]).capitalize()] = paragraph(
            f"The plan {change}.",
            how_surely(low, high, ahead, futures),
            f"That cannot be told apart from {base}." if unclear else "",
        )
    # The budget alone has been spoken of.
    if not siting.judgement and siting.limits["limit"].nunique() > 1:
        answers["Limits"] = clipped(binding(siting), 420)
    if not siting.judgement and (other := _other_aim(siting, units)):
        answers["Another aim"] = other
    unknowns = []
    if (outcome := siting._outcome) is None:
        answers["Who loses"] = "Run plan.toml to see each region and fleet, and the area that is restored."
    else:
        if returned := best_return(outcome, "The plan"):
            answers["At the dock"] = returned
        answers |= {
            "Who loses": who_loses(outcome, [1], "the plan"),
            "Restoration": restoration(outcome, "the plan"),
        }
        gains = Standing(outcome, main_measures(outcome)[0], study.study.stochastic).gains[1]
        unknowns = drivers(outcome, gains)["parameter"].tolist()
    area = plan.groupby("bar")["area_acres"].max().sum() * M2_PER_ACRE
    where = f"{units.area(area)} at {counted(siting.site_count, 'site')}"
    act = (
        f"Closing {where}"
        if study.siting.closes
        else f"Planting {where}, for {spelt(plan['cost'].sum(), unit='$')},"
    )
    rate, aim = study.siting.discount_rate, joined([_subject(term) for term in study.siting.objective])
    scope = paragraph(
        f"Your own plan, judged for {aim}, against {base}."
        if siting.judgement
        else f"The best plan found for {aim} among {counted(len(siting.candidates), 'candidate site')}, against {base}.",
        f"Later years are discounted at {number(100 * rate)}% a year." if rate else "",
        "It seeks the best gain in the worst fifth of futures."
        if study.siting.cautious and not siting.judgement
        else "",
    )
    headline = f"{act} {_change(rows[0], units, siting)[0]}."
    return Summary(scope, headline, answers, grounds(place, futures, unknowns), _sites(siting, units))
