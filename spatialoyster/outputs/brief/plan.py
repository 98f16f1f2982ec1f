"""The summary of a siting plan."""

from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd
import xarray as xr

from spatialoyster.core.problems import counted
from spatialoyster.outputs.brief.consequences import largest_loss, restoration, who_loses
from spatialoyster.outputs.brief.grounds import cautions, grounds, reading_key
from spatialoyster.outputs.brief.phrases import (
    LONGEST_NAME,
    Cell,
    Summary,
    change_words,
    clipped,
    how_often,
    joined,
    paragraph,
    spelt,
)
from spatialoyster.outputs.brief.returns import best_return, for_each_dollar
from spatialoyster.outputs.brief.risks import Risks
from spatialoyster.outputs.limit_wording import beside_the_best, binding, breaches
from spatialoyster.outputs.shown_units import ShownUnits
from spatialoyster.outputs.wording import distinct, dollars, number, shortened, term_title
from spatialoyster.results.benefit_cost import returns
from spatialoyster.results.drivers import drivers
from spatialoyster.results.siting import Siting
from spatialoyster.results.standings import Record, Spread, Standing, main_measures
from spatialoyster.study.units import M2_PER_ACRE

_MOST_ROWS = 6
_SUBJECTS = {
    "adults": "oysters",
    "meets_threshold": "area at the restoration threshold",
    "meets_target": "area at the restoration target",
}


def _subject(term: str) -> str:
    return _SUBJECTS.get(term, term_title(term))


def change_of(row: Mapping[Hashable, Any], siting: Siting) -> str:
    """A row of the plan's gain, as the words that follow "The plan"."""
    unit, _, basis = row["unit"].partition(", ")
    label, factor = ShownUnits(siting._place).of(unit)
    settings = siting.study.siting
    years = counted(settings.horizon_years or siting.study.study.years, "year")
    what = "adult oysters" if row["measure"] == "adults" else f"{label} of {_subject(row['measure'])}"
    what += (
        f" over {years}{', discounted' if settings.discount_rate else ''}"
        if "sum" in basis
        else " in an average year"
    )
    change = Spread(row["gain_median"], row["gain_p10"], row["gain_p90"]) * factor
    return change_words(change, row["baseline_median"] * factor, what, _subject(row["measure"]), factor == 1)


def _how_often(row: Mapping[Hashable, Any], futures: int) -> str:
    return how_often(
        Record(round(row["chance_of_gain"] * futures), round(row["chance_of_loss"] * futures), futures)
    )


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
    return paragraph(
        f"It places {joined(materials)} in {when}, and spends {dollars(plan['cost'].sum())}"
        f"{'' if budget is None else f' of a {dollars(budget)} budget'}.",
        "Sites after the first year are provisional." * bool((plan["status"] != "firm").any()),
    )


def _other_budgets(siting: Siting) -> str:
    curve, budget = siting.budget_curve.set_index("limit")["gain"], siting.budget or 0
    others = [
        f"{words} the budget would buy {curve[limit] / curve[budget]:.0%} of this gain"
        for words, limit in (("half", budget / 2), ("twice", budget * 2))
        if budget and limit in curve.index and curve.get(budget, 0) > 0
    ]
    return f"On average, {'; '.join(others)}." if others else ""


def _broken(siting: Siting) -> list[str]:
    if not (broken := breaches(siting)):
        return []
    return [paragraph(f"The plan breaks {counted(len(broken), 'limit')}.", clipped(broken[0], 200))]


def _other_aim(siting: Siting, units: ShownUnits) -> str:
    """The ends of the trade-off, other than the plan's own."""
    if "adult_weight" not in siting.trade_off:
        return ""
    label, factor = units.of("bushels")
    ends = siting.trade_off.set_index("adult_weight")
    own = siting.gain.set_index("measure")["gain"]

    def gains(adults: float, harvest: float) -> str:
        return f"oysters by {spelt(round(adults), True)} and legal harvest by {spelt(round(harvest * factor), True)} {label}"

    others = [
        f"Aimed at {_subject(aim)} alone, the same budget changes {gains(ends['adults'][weight], ends['harvest'][weight])}."
        for aim, weight in (("adults", 1.0), ("harvest", 0.0))
        if weight in ends.index and list(siting.study.siting.objective) != [aim]
    ]
    return paragraph(
        f"As a mean of the futures, this plan changes {gains(own['adults'], own['harvest'])}.", *others
    ) * bool(others)


def _sites(siting: Siting, units: ShownUnits) -> list[list[Cell]]:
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
        names = distinct(plan["name"].astype(str).tolist()[:_MOST_ROWS], LONGEST_NAME) + [""] * len(plan)
        rows = [(names[i], plan.iloc[i : i + 1]) for i in range(len(plan))]
    if len(rows) > _MOST_ROWS:
        rest = pd.concat([own for _, own in rows[_MOST_ROWS - 1 :]])
        rows[_MOST_ROWS - 1 :] = [(f"{len(rows) - _MOST_ROWS + 1:,} other {first.lower()}s", rest)]
    table = [[first, label.capitalize(), "Cost", "Share of the mean gain"]] + [
        [
            name,
            number(own["area_acres"].sum() * factor),
            dollars(own["cost"].sum()),
            number(own["share_of_gain"].sum(min_count=1), unit="share"),
        ]
        for name, own in rows
    ]
    return [list(map(Cell, row)) for row in table]


def _scope(siting: Siting) -> str:
    settings, base = siting.study.siting, f"“{shortened(siting.study.scenarios[0].name, LONGEST_NAME)}”"
    rate, aim = settings.discount_rate, joined([_subject(term) for term in settings.objective])
    return paragraph(
        f"Your own plan, judged for {aim}, against {base}."
        if siting.judgement
        else f"The best plan found for {aim} among {counted(len(siting.candidates), 'candidate site')}, against {base}.",
        f"Later years are discounted at {number(100 * rate)}% a year." if rate else "",
        "It seeks the best gain in the worst fifth of futures."
        * (settings.cautious and not siting.judgement),
    )


def plan_summary(siting: Siting, place: xr.Dataset) -> Summary:
    study, plan, units = siting.study, siting.plan, ShownUnits(place)
    futures = study.study.replicates if study.study.stochastic else 1
    rows = [row for row in siting.gain.to_dict("records") if row["measure"] != "weighted mix"]
    aim, *others = [row for i, row in enumerate(rows) if i < 2 or row["measure"] in ("adults", "harvest")]
    area = plan.groupby("bar")["area_acres"].max().sum() * M2_PER_ACRE
    where = f"{units.area(area)} at {counted(siting.site_count, 'site')}"
    act = (
        f"Closing {where}"
        if study.siting.closes
        else f"Planting {where}, for {spelt(plan['cost'].sum(), unit='$')},"
    )
    sentences = [
        _how_often(aim, futures),
        *(paragraph(f"It {change_of(row, siting)}.", _how_often(row, futures)) for row in others),
        _work(siting),
    ]
    details = {}
    if not siting.judgement:
        details = {"Another budget": _other_budgets(siting), "Another aim": _other_aim(siting, units)}
        details["Limits"] = binding(siting)
    whole_run = study.siting.horizon_years in (None, study.study.years)
    terms, unknowns, returned = [], [], ""
    if (outcome := siting._outcome) is not None:
        risks, returned = Risks(outcome), for_each_dollar(next(iter(returns(outcome).values()), None))
        sentences += [
            f"{'It' if whole_run else f'Over all the years to {study.calendar[-1]}, it'} {returned}."
            * bool(returned),
            risks.of_collapse(1),
            risks.of_failing(1),
            largest_loss(outcome, 1),
        ]
        details |= {
            "At the dock": best_return(outcome, "The plan"),
            "Who loses": who_loses(outcome, [1], "the plan"),
            "Restoration": restoration(outcome, "the plan"),
        }
        gains = Standing(outcome, main_measures(outcome)[0]).gains(1)
        terms, unknowns = risks.key, drivers(outcome, gains)["parameter"].tolist()
    sentences.append(beside_the_best(siting) if siting.judgement else "")
    return Summary(
        _scope(siting),
        cautions(place, futures) + _broken(siting),
        f"{act} {change_of(aim, siting)}.",
        list(filter(None, sentences)),
        _sites(siting, units),
        reading_key(place, futures, *terms, priced=bool(returned)),
        {heading: text for heading, text in (details | grounds(place, futures, unknowns)).items() if text},
    )
