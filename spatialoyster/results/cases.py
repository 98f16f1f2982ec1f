"""Which scenarios hold up in the study and in all of its cases."""

import numpy as np
import pandas as pd
import xarray as xr

from spatialoyster.core.arrays import Floats
from spatialoyster.results.comparison import judged
from spatialoyster.results.derived import has_totals, totals_of
from spatialoyster.results.standings import Record, has_luck, negligible
from spatialoyster.results.variables import Measure


def _totals(results: xr.Dataset, name: str) -> Floats:
    """By case (the study itself first), scenario, replicate and year."""
    own, cases = (totals_of(results, name, place) for place in ("total", "case"))
    return np.concatenate([own[None], cases])


def _cases_ahead(values: Floats, least: float, by_luck: bool) -> list[int]:
    """By scenario: the cases in which it is at least likely to beat the baseline, as a brief judges that."""
    gains = (values - values[:, :1]).swapaxes(0, 1)
    return [sum(bool(Record.of(case, least, by_luck).sureness) for case in own) for own in gains]


def across_cases(results: xr.Dataset, measure: Measure) -> pd.DataFrame:
    """A row for each scenario but the baseline. The study itself counts among the `cases`.

    `least` and `most` are the range of the mean gain in `measure`, judged as in the scorecard, and `better` counts
    the cases where it is likely to improve. `pays` counts those where the added legal revenue, undiscounted, is likely
    to exceed the added cost. Results that cannot give that revenue have no such column.
    """
    judged_values = judged(_totals(results, measure.name), measure, int(results["year"][-1]))[0]
    gain = (judged_values - judged_values[:, :1]).mean(axis=2)
    cost = _totals(results, "cost").sum(axis=3)
    by_luck = has_luck(results)
    table = {
        "scenario": results["scenario"].values,
        "cases": len(gain),
        "least": gain.min(axis=0),
        "most": gain.max(axis=0),
        "better": _cases_ahead(judged_values * measure.better, negligible(results, measure), by_luck),
        "cost": (cost[0] - cost[0, 0]).mean(axis=1),
    }
    if has_totals(results, "legal_revenue", "case"):
        table["pays"] = _cases_ahead(_totals(results, "legal_revenue").sum(axis=3) - cost, 1.0, by_luck)
    return pd.DataFrame(table)[1:]
