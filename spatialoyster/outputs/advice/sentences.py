"""The advice in sentences."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from spatialoyster.core.problems import counted
from spatialoyster.outputs.brief.phrases import joined, paragraph, spelt
from spatialoyster.outputs.shown_units import ShownUnits
from spatialoyster.outputs.wording import chance, number
from spatialoyster.results.advice import (
    AS_EXPECTED,
    BETTER,
    DEPLETED,
    FAILING,
    NO_FORECAST,
    NOT_DEPLETED,
    NOT_SAMPLED,
    SURE,
    UNKNOWN,
    UNSURE,
    Advice,
)

MEASURES = {"market": "market oysters", "adults": "adult oysters", "total": "oysters", "": "market oysters"}


def season(year: int) -> str:
    return f"{year}-{(year + 1) % 100:02}"


def catch(advice: Advice, bushels: float) -> str:
    label, factor = ShownUnits(advice._place).of("bushels")
    return f"{number(bushels * factor, form='whole')} {label}"


def noun(advice: Advice) -> str:
    return by if (by := advice._place.attrs["advice_by"]) in ("bar", "region", "cell") else "place"


def _named(names: Iterable[object]) -> str:
    return joined(list(map(str, names)), 4)


def _is(count: int) -> str:
    return "is" if count == 1 else "are"


def headline(advice: Advice) -> str:
    status, kind = advice.status, noun(advice)
    told, depleted = (status["status"] != UNKNOWN).sum(), (status["status"] == DEPLETED).sum()
    stands = f"The data cannot say whether any {kind} is depleted."
    if told:
        judged = counted(told, kind) + " that can be judged" * bool(told < len(status))
        stands = f"{depleted or 'None'} of {judged} {_is(depleted or 1)} clearly depleted."
        if told == len(status) == 1:
            stands = f"The {kind} is {'' if depleted else 'not '}clearly depleted."
    if not status["open_share"].any():
        return f"{stands} All bars are closed in {season(advice.year)}."
    if status["advised_bushels"].isna().any():
        return f"{stands} No catch can be advised without a survey."
    total = status["advised_bushels"].sum()
    return f"{stands} " + (
        f"The advised catch for {season(advice.year)} is {catch(advice, total)}."
        if total
        else f"No catch is advised for {season(advice.year)}."
    )


def _stock(advice: Advice) -> str:
    status = advice.status
    of = {name: own["place"] for name, own in status.groupby("status")}
    trend = {name: own["place"] for name, own in status.groupby("market_trend")}
    reasons = status["cannot_say_because"][status["status"] == UNKNOWN].value_counts()
    return paragraph(
        f"{_named(of[DEPLETED])} {_is(len(of[DEPLETED]))} depleted." if DEPLETED in of else "",
        f"{_named(of[UNSURE])} may be." if UNSURE in of and DEPLETED in of else "",
        f"{_named(of[UNSURE])} may be depleted." if UNSURE in of and DEPLETED not in of else "",
        f"{counted(len(of[NOT_DEPLETED]), noun(advice))} {_is(len(of[NOT_DEPLETED]))} not depleted."
        if NOT_DEPLETED in of
        else "",
        *(
            f"{MEASURES[advice._place.attrs['advice_measure']].capitalize()} are {way} at {_named(trend[way])}."
            for way in ("falling", "rising")
            if way in trend
        ),
        f"The data cannot judge {_named(of[UNKNOWN])}: {'for most, ' * (len(reasons) > 1)}"
        f"{'for each, ' * bool(len(reasons) == 1 < reasons.sum())}{reasons.index[0]}."
        if len(reasons)
        else "",
    )


def _last_season(advice: Advice) -> str:
    status, last = advice.status, season(advice.year - 1)
    landed, chances = status["landed_bushels"], status["chance_overfishing"]
    if landed.isna().all():
        return (
            f"All bars were closed in {last}."
            if (chances == 0).all()
            else f"No landings are given for each {noun(advice)} in {last}, so its harvest cannot be judged."
        )
    over, maybe = (
        status["place"][chances >= SURE],
        status["place"][chances.between(1 - SURE, SURE, "neither")],
    )
    return paragraph(
        f"In {last}, the landings{' that are known' * bool((landed.isna() & chances.isna()).any())} were "
        f"{catch(advice, landed.sum())}.",
        f"They passed the limit at {_named(over)}." if len(over) else "",
        f"They may have passed the limit at {_named(maybe)}." if len(maybe) else "",
        "They passed the limit nowhere." if (chances <= 1 - SURE).all() else "",
        f"They cannot be judged for {counted(chances.isna().sum(), noun(advice))}."
        if chances.isna().any()
        else "",
    )


def _next_season(advice: Advice) -> str:
    status, bars, risk = advice.status, advice.bars, advice._study.advice.risk
    is_open, advised = status[status["open_share"] > 0], status["advised_bushels"]
    nothing, quota = is_open["place"][is_open["advised_bushels"] == 0], advice.quotas["bushels"].sum()
    kind = "cell" if advice._study.landscape.cell_size_m else "bar"
    rules = "The rules open" if advice._place.attrs["has_rules"] else "The season opens"
    return paragraph(
        f"{rules} {bars['open'].sum():,} of {counted(len(bars), kind)}"
        + f", with a quota of {catch(advice, quota)} in all" * bool(len(advice.quotas) and len(is_open))
        + ".",
        f"The advised catch keeps each {noun(advice)}'s chance of passing a limit within {risk:.0%}."
        if advised.sum()
        else "",
        f"None is advised at {_named(nothing)}." if len(nothing) else "",
        f"The rules call for planting {counted(bars['to_plant'].sum(), kind)} next summer."
        if bars["to_plant"].any()
        else "",
    )


def _plantings(advice: Advice) -> str:
    card = advice.report_card
    verdicts = card["verdict"].value_counts()
    words = {
        BETTER: "did better than forecast",
        AS_EXPECTED: "did as expected",
        FAILING: "{} failing",
        NOT_SAMPLED: "{} not yet sampled",
        NO_FORECAST: "had no forecast",
    }
    parts = [
        f"{verdicts[name]:,} {text.format(_is(verdicts[name]))}"
        for name, text in words.items()
        if name in verdicts
    ]
    failing = card[card["verdict"] == FAILING]
    return paragraph(
        f"Of {counted(len(card), 'planting')}, {joined(parts, 5)}.",
        f"Failing: {_named(dict.fromkeys(f'{row.place} ({row.year})' for row in failing.itertuples()))}."
        if len(failing)
        else "",
    )


def _changes(changes: pd.DataFrame, kind: str) -> str:
    compared, outside = changes["observed"].notna().sum(), changes[changes["outside_range"] != ""]
    flagged = _named(f"{row.place} ({row.outside_range})" for row in outside.itertuples())
    return paragraph(
        f"The advice has changed for {(changes['changed'] != '').sum():,} of {counted(len(changes), kind)}.",
        "No new samples can be set beside its forecast." if not compared else "",
        f"The survey fell outside the forecast's range at {flagged}; about one in five should."
        if len(outside)
        else "",
        "The survey fell within the forecast's range everywhere." if compared and not len(outside) else "",
    )


def answers(advice: Advice) -> dict[str, str]:
    found = {
        "The stock": _stock(advice),
        "Last season": _last_season(advice),
        "Next season": _next_season(advice),
    }
    if len(advice.report_card):
        found["Plantings"] = _plantings(advice)
    if advice.changes is not None:
        found[f"Since {advice._place.attrs['previous_year']}"] = _changes(advice.changes, noun(advice))
    if len(advice.sample_next):
        found["Sample next"] = f"{joined(advice.sample_next['name'][:3].tolist())}."
    if missing := _missing(advice):
        found["Missing"] = missing
    return found


def _missing(advice: Advice) -> str:
    status, layers, measure = advice.status, advice._study.layers, advice._place.attrs["advice_measure"]
    years = advice.history["year"].nunique()
    return paragraph(
        "There is no survey of oysters up to this year. Add one as [layers.survey]." if not measure else "",
        f"The survey has {counted(years, 'year')}. Trends and the level of depletion need three, unless you give that level."
        if measure and 0 < years < 3
        else "",
        f"The survey does not tell market oysters apart, so the model estimates them, and status is of {MEASURES[measure]}."
        if measure not in ("", "market")
        else "",
        "Give the landings as [layers.landings]."
        if status["chance_overfishing"].isna().any()
        and status["landed_bushels"].isna().all()
        and not layers.landings
        else "",
        "Shell is not measured." if status["shell"].isna().all() else "",
        "There is no ledger of plantings." if not layers.plantings else "",
    )


def yardsticks(advice: Advice) -> dict[str, str]:
    """The reference points, as they were used."""
    settings, basis, status = advice._study.advice, advice._place.attrs, advice.status
    measure, until = (
        MEASURES[basis["advice_measure"]],
        f", up to {settings.record_until}" * bool(settings.record_until),
    )
    level = f"below the lowest earlier year of its record of {measure}{until}"
    if settings.depleted == "share of the best":
        level = f"below {settings.depleted_share:.0%} of the highest three-year mean in its record of {measure}{until}"
    limit = "the share of market oysters whose harvest just keeps up the shell"
    if basis["limit_by_shell_making"]:
        limit = (
            f"the share of market oysters whose harvest leaves them making {settings.shell_making_kept:.0%} of the shell that "
            "they would unfished. In the model, old bottom wears away whatever is taken, so no harvest keeps up all the shell"
        )
    limits = status["harvest_limit"]
    spread = joined(list(dict.fromkeys(f"{each:.0%}" for each in (limits.min(), limits.max()))), word="to")
    capped = int((limits == settings.highest_limit).sum())
    falling = -np.median(changes) if len(changes := status["shell_change_unfished"].dropna()) else 0

    def own(share: float, yours: str, default: str) -> str:
        return yours if share == 1 else f"{yours}, or else {default}" if share else default

    return {
        "Depleted": f"A {noun(advice)} is depleted {own(basis['own_levels'], 'below the level that you gave', level)}. "
        f"A status is given only if its chance is at least {chance(SURE)}.",
        "The limit": paragraph(
            f"The limit, here {spread}, is {own(basis['own_limits'], 'the one that you gave', limit)}.",
            f"An assumed cap of {settings.highest_limit:.0%} sets it for {counted(capped, noun(advice))}."
            if capped and basis["own_limits"] < 1
            else "",
            f"The target is {'half of it' if np.allclose(status['harvest_target'], limits / 2) else 'as you gave it'}.",
            f"With no harvest or planting, the usual {noun(advice)} would lose {falling:.0%} of its shell in a year."
            if falling >= 0.005
            else "",
        ),
    }


def with_range(row: dict[str, float], name: str, prefix: str, as_words: bool = False) -> str:
    """Such as `1.2M (800,000 to 2M)`."""
    shown = spelt if as_words else number
    if np.isnan(row[name]):
        return "not known"
    ends = f" ({shown(row[f'{prefix}lower'])} to {shown(row[f'{prefix}upper'])})"
    return shown(row[name]) + ends * bool(row[f"{prefix}upper"] > 0)
