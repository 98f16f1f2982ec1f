"""A plan's limits in words: which it keeps to, which hold it back, and what more room would gain."""

from collections.abc import Hashable, Mapping
from typing import Any

from spatialoyster.outputs.shown_units import ShownUnits
from spatialoyster.outputs.wording import dollars, number, term_title
from spatialoyster.results.siting import Siting

Row = Mapping[Hashable, Any]


def _amount(value: float, unit: str) -> str:
    if unit == "share":
        return number(value, unit="share")
    if unit == "dollars":
        return dollars(value)
    shown = number(value, form="spelt" if unit == "spat" else "whole")
    return f"{shown} {unit.removesuffix('s') if value == 1 else unit}"


def _name(row: Row) -> str:
    return str(row["limit"]) + f" in {row['year']}" * (row["year"] is not None)


def _easing(row: Row) -> str:
    if row["unit"] == "share":
        return f"a point {'less' if row['eased_by'] < 0 else 'more'}"
    return f"another {_amount(row['eased_by'], row['unit'])}"


def gain_words(siting: Siting, gain: float) -> str:
    """An amount of the objective."""
    measure, unit = siting.gain["measure"].iloc[0], siting.gain["unit"].iloc[0].partition(",")[0]
    label, factor = ShownUnits(siting._place).of(unit)
    what = {"adults": "adult oysters", "weighted mix": "points of the mix"}.get(measure)
    return f"{number(gain * factor, form='spelt')} {what or f'{label} of {term_title(measure)}'}"


def limit_rows(siting: Siting) -> list[list[str]]:
    """With the headings first."""
    return [["Limit", "Allowed", "Used", "Does it bind?"]] + [
        [
            _name(row)[0].upper() + _name(row)[1:],
            _amount(row["allowed"], row["unit"]),
            _amount(row["used"], row["unit"]),
            "Broken"
            if row["broken"]
            else f"Yes: {_easing(row)} would add {gain_words(siting, row['gain'])}"
            if row["binds"]
            else "No",
        ]
        for row in siting.limits.to_dict("records")
    ]


def binding(siting: Siting) -> str:
    """Each limit that binds, in the year in which it costs most."""
    if not len(rows := siting.limits[siting.limits["binds"]]):
        return "No limit holds the plan back: no further site is worth planting." * bool(len(siting.limits))
    dearest = rows.loc[rows.groupby("limit", sort=False)["gain"].idxmax()].to_dict("records")
    return " ".join(
        f"The {_name(row)} binds: {_easing(row)} would add {gain_words(siting, row['gain'])}."
        for row in dearest
    )


def breaches(siting: Siting) -> list[str]:
    """All that a judged plan breaks, in sentences."""
    rows = siting.limits[siting.limits["broken"]].to_dict("records")
    limits = [
        f"The {_name(row)} is {_amount(row['allowed'], row['unit'])}, and the plan has {_amount(row['used'], row['unit'])}."
        for row in rows
    ]
    return limits + (siting.judgement.broken_rules if siting.judgement else [])


def beside_the_best(siting: Siting) -> str:
    judged = siting.judgement
    if judged is None or judged.best_plan is None or judged.best_gain is None or judged.shortfall is None:
        return "No plan was found that keeps to the limits and gains."
    own, best, ahead = (table.iloc[0] for table in (siting.gain, judged.best_gain, judged.shortfall))
    cost = judged.best_plan["cost"].sum()
    share = (
        f" Yours gains {own['gain'] / best['gain']:.0%} of that." if best["gain"] > 0 <= own["gain"] else ""
    )
    unclear = ahead["ci_low"] < 0 < ahead["ci_high"]
    return (
        f"The best plan found within the limits adds {gain_words(siting, best['gain'])} as a mean of the futures"
        f"{f', for {dollars(cost)}' if cost else ''}.{share}"
        + " The difference is within the simulation's error."
        * bool(unclear)
    )
