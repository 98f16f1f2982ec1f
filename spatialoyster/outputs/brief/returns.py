"""The return on a public dollar, in words."""

from dataclasses import dataclass

import xarray as xr

from spatialoyster.outputs.brief.phrases import paragraph, quoted_names
from spatialoyster.outputs.wording import cents, chance, number, stored
from spatialoyster.results.benefit_cost import LATE_YEARS, Benefit, Return, discount_rate, returns

# Late spending is worth a remark from this share of the cost.
_MUCH_IS_LATE = 0.25


@dataclass(frozen=True)
class Worded:
    """A benefit for each dollar. Where all futures agree it has no `spread`, and with one future no chances."""

    median: str
    spread: str
    under_1: str
    payback: str
    pays_back: str


def worded(benefit: Benefit, futures: int, last_year: int) -> Worded:
    low, high = cents(benefit.per_dollar_p10), cents(benefit.per_dollar_p90)
    return Worded(
        cents(benefit.per_dollar),
        f"{low} to {high}" * (low != high),
        chance(benefit.chance_under_1) * (futures > 1),
        str(benefit.payback_year or f"not by {last_year}"),
        chance(benefit.chance_of_payback) * (futures > 1),
    )


def caveats(found: Return, futures: int) -> str:
    late = f"{found.late_cost_share:.0%} of its cost is in the last {LATE_YEARS} years, too late to show its return."
    some = f"This is of the {found.futures:,} of {futures:,} futures in which it costs more."
    against = f"Against “{found.against}”, under the same stress." * bool(found.against)
    return paragraph(
        against, late * (found.late_cost_share >= _MUCH_IS_LATE), some * (found.futures < futures)
    )


def discounting(rate: float) -> str:
    return f"discounted at {number(100 * rate)}% a year" if rate else "undiscounted"


def for_each_dollar(found: Return | None) -> str:
    """What follows "It"."""
    if not found or not (dock := found.dockside):
        return ""
    low, high = cents(dock.per_dollar_p10), cents(dock.per_dollar_p90)
    if dock.per_dollar_p90 <= -0.005:
        return f"returns nothing at the dock: landings fall by {cents(-dock.per_dollar)} for each dollar"
    spread = f", with a range from {low} to {high}" * (low != high)
    return f"returns {cents(dock.per_dollar)} at the dock for each dollar{spread}"


def best_return(results: xr.Dataset, called: str = "") -> str:
    """Of the option with the highest median at the dock."""
    quoted = dict(zip(results["scenario"].values, quoted_names(results), strict=True))
    priced = [
        (name, each, each.dockside)
        for name, each in returns(results).items()
        if each.dockside and not each.against
    ]
    if not priced:
        return ""
    name, found, dockside = max(priced, key=lambda option: option[2].per_dollar)
    if dockside.per_dollar <= -0.005:
        return "Nothing that costs public money adds to legal landings in the median future."
    last = int(results["year"][-1])
    words = worded(dockside, found.futures, last)
    pays = f"pays back in {words.payback}" if dockside.payback_year else f"does not pay back by {last}"
    return paragraph(
        f"{called or quoted[name]} returns {'most at the dock: ' * (len(priced) > 1)}{words.median} of legal "
        f"landings for each dollar{f' ({words.spread} in four futures of five)' * bool(words.spread)}.",
        f"The median future {pays}; the chance of under $1 is {words.under_1}."
        if words.under_1
        else f"It {pays}.",
        f"That is gross dockside value, not profit, {discounting(discount_rate(results))}.",
        f"Apart from it, nitrogen removed by oysters returns {cents(found.nitrogen.per_dollar)}."
        if found.nitrogen
        else "",
        caveats(found, results.sizes["replicate"]),
    )


def return_table(results: xr.Dataset) -> dict[str, object] | None:
    """For returns.html."""
    last, futures = int(results["year"][-1]), results.sizes["replicate"]
    rows = [
        {
            "scenario": name,
            "cost": found.cost,
            "caveats": caveats(found, futures),
            "dockside": found.dockside and worded(found.dockside, found.futures, last),
            "nitrogen": found.nitrogen and worded(found.nitrogen, found.futures, last),
            "nitrogen_gain": found.nitrogen and found.nitrogen.gain,
        }
        for name, found in returns(results).items()
    ]
    table = {
        "rows": rows,
        "years": (int(results["year"][0]), last),
        "discounting": discounting(discount_rate(results)),
        "delivered": stored(results, "study")["study"].get("costs") == "delivered",
        "unlisted": results.sizes["scenario"] - 1 - len(rows),
    }
    return table if rows else None
