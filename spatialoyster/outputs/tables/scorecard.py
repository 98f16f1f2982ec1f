"""One figure for each scenario and measure, beside the baseline."""

from dataclasses import dataclass

import xarray as xr

from spatialoyster.outputs.wording import amount
from spatialoyster.results.comparison import paired, scored
from spatialoyster.results.variables import Measure


@dataclass(frozen=True)
class Score:
    value: str
    difference: str
    interval: str
    # "better" or "worse" where the confidence interval excludes no change.
    verdict: str


def scores(results: xr.Dataset, measure: Measure) -> list[Score]:
    found, unit = paired(scored(results, measure)[0]), measure.summed_unit
    cells = [Score(amount(found["mean"][0], unit), "", "", "")]
    for i in range(1, results.sizes["scenario"]):
        gain, low, high = (
            found[name][i] for name in ("difference", "difference_ci_low", "difference_ci_high")
        )
        shown = [amount(value, unit, signed=True) for value in (gain, low, high)]
        interval = f"{shown[1]} to {shown[2]}" if low < high and shown[1] != shown[2] else ""
        verdict = "" if not low * high > 0 else "better" if gain * measure.better > 0 else "worse"
        cells.append(Score(amount(found["mean"][i], unit), shown[0], interval, verdict))
    return cells
