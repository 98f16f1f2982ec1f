"""What an option returns for each public dollar. The dock and nitrogen are unlike benefits, and are never added."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import xarray as xr

from spatialoyster.core.arrays import Floats
from spatialoyster.results.derived import Source, derive, stored_totals
from spatialoyster.results.stress_tests import references

# Oysters take about this long to reach the market, so the study ends before such spending can be repaid.
LATE_YEARS = 3
# Fewer dollars than this are rounding.
_LEAST_COST = 0.5
_BENEFITS = {"dockside": "legal_revenue", "nitrogen": "nitrogen_value_from_oysters"}


@dataclass(frozen=True)
class Benefit:
    """Discounted dollars beyond the baseline's: their mean, and the median and 80% range for each dollar spent."""

    gain: float
    per_dollar: float
    per_dollar_p10: float
    per_dollar_p90: float
    chance_under_1: float
    # The year by which half of the futures have paid back for good. None if fewer do within the study.
    payback_year: int | None
    # By year: the median of the benefit so far less the cost so far.
    balance: Floats = field(repr=False)

    @property
    def chance_of_payback(self) -> float:
        return 1 - self.chance_under_1


@dataclass(frozen=True)
class Return:
    """Over the `futures` in which the option costs more than the baseline. A benefit that is not known is None."""

    futures: int
    # The mean, discounted, and the share of the added spending that falls in the last `LATE_YEARS`.
    cost: float
    late_cost_share: float
    dockside: Benefit | None
    nitrogen: Benefit | None
    # Under a stress test, the scenario that takes the baseline's place.
    against: str = ""


def _benefit(gained: Floats, spent: Floats, years: Sequence[int]) -> Benefit:
    """From the discounted sums so far, by future and year."""
    balance = gained - spent
    # A year does not count if nothing is spent yet, or if later spending or losses undo it.
    ahead = (balance >= 0) & np.logical_or.accumulate(spent >= _LEAST_COST, axis=1)
    for_good = np.logical_and.accumulate(ahead[:, ::-1], axis=1)[:, ::-1].mean(axis=0)
    middle, low, high = np.quantile(gained[:, -1] / spent[:, -1], [0.5, 0.1, 0.9]).tolist()
    payback = next((int(year) for year, share in zip(years, for_good, strict=True) if share >= 0.5), None)
    under = float((balance[:, -1] < 0).mean())
    return Benefit(float(gained[:, -1].mean()), middle, low, high, under, payback, np.median(balance, axis=0))


def return_on(option: Source, baseline: Source, years: Sequence[int], rate: float) -> Return | None:
    """From totals by replicate and year, discounted to the first. None unless the option costs more on average."""
    discount = (1 + rate) ** -np.arange(len(years), dtype=float)

    def added(name: str) -> Floats | None:
        own, base = derive(option, name), derive(baseline, name)
        return None if own is None or base is None else (own - base) * discount

    if (cost := added("cost")) is None or cost.sum(axis=1).mean() < _LEAST_COST:
        return None
    spent = cost.cumsum(axis=1)
    paying = spent[:, -1] >= _LEAST_COST
    outlay, spent = cost[paying].clip(min=0), spent[paying]
    dockside, nitrogen = (
        None if gain is None else _benefit(gain[paying].cumsum(axis=1), spent, years)
        for gain in map(added, _BENEFITS.values())
    )
    late = outlay[:, -LATE_YEARS:].sum() / outlay.sum()
    return Return(len(spent), float(spent[:, -1].mean()), float(late), dockside, nitrogen)


def discount_rate(results: xr.Dataset) -> float:
    return float(json.loads(results.attrs["study"])["siting"]["discount_rate"])


def returns(results: xr.Dataset) -> dict[str, Return]:
    """By scenario, for those that cost more than their reference and have a benefit that can be priced."""
    years, rate, names = results["year"].values.tolist(), discount_rate(results), results["scenario"].values
    found = {}
    for pair in enumerate(references(results)):
        own, other = (stored_totals(results, block=(i,)) for i in pair)
        if (each := return_on(own, other, years, rate)) and (each.dockside or each.nitrogen):
            found[str(names[pair[0]])] = replace(each, against=str(names[pair[1]]) * bool(pair[1]))
    return found


def benefit_cost_table(results: xr.Dataset) -> pd.DataFrame:
    """A row for each of those scenarios and each benefit."""
    rows = [
        {
            "scenario": scenario,
            "benefit": name,
            "discount_rate": discount_rate(results),
            "futures": found.futures,
            "cost": found.cost,
            "late_cost_share": found.late_cost_share,
            **{column: value for column, value in vars(benefit).items() if column != "balance"},
            "chance_of_payback": benefit.chance_of_payback,
            "against": found.against or str(results["scenario"].values[0]),
        }
        for scenario, found in returns(results).items()
        for kind, name in _BENEFITS.items()
        if (benefit := getattr(found, kind))
    ]
    return pd.DataFrame(rows)
