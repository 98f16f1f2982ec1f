"""Which scenarios hold up in the study and in all of its cases."""

import numpy as np
import pandas as pd
import xarray as xr

from spatialoyster.arrays import Floats
from spatialoyster.results.comparison import TIE, confidence_margin
from spatialoyster.results.disk_arrays import read
from spatialoyster.results.variables import MEASURES, Measure


def _gains(results: xr.Dataset, measure: Measure) -> Floats:
    """Over the baseline, by case (the study itself first), scenario, replicate and year."""
    own, cases = (read(results.variables[f"{place}_{measure.stem}"]) for place in ("total", "case"))
    totals = np.concatenate([own[None], cases])
    gains = totals - totals[:, :1]
    return np.where(abs(gains) > TIE * abs(totals[:, :1]), gains, 0)


def _clearly_above_zero(values: Floats) -> Floats:
    return np.asarray(values.mean(axis=2) > np.nan_to_num(confidence_margin(values, 2)))


def across_cases(results: xr.Dataset, measure: Measure) -> pd.DataFrame:
    """A row for each scenario but the baseline. The study itself counts among the `cases`.

    `least` and `most` are the range of the mean gain in `measure`, judged as in the scorecard, and `better` counts
    the cases where it clearly improves. `pays` counts those where the added dockside revenue, undiscounted, clearly
    exceeds the added cost.
    """
    yearly = _gains(results, measure)
    gain = yearly.mean(axis=3) if measure.flow else yearly[..., -1]
    revenue, cost = (_gains(results, MEASURES[name]).sum(axis=3) for name in ("revenue", "cost"))
    table = {
        "scenario": results["scenario"].values,
        "cases": len(gain),
        "least": gain.mean(axis=2).min(axis=0),
        "most": gain.mean(axis=2).max(axis=0),
        "better": _clearly_above_zero(gain * measure.better).sum(axis=0),
        "cost": cost[0].mean(axis=1),
        "pays": _clearly_above_zero(revenue - cost).sum(axis=0),
    }
    return pd.DataFrame(table)[1:]
