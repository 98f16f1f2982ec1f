"""One figure for each scenario and measure, beside the baseline."""

from dataclasses import dataclass

import xarray as xr

from spatialoyster.outputs.shown_units import ShownUnits
from spatialoyster.outputs.wording import number
from spatialoyster.results.comparison import paired, scored
from spatialoyster.results.standings import negligible, without_noise
from spatialoyster.results.variables import Measure


@dataclass(frozen=True)
class Score:
    # The median, and the median difference.
    value: str
    difference: str
    # The difference in four futures out of five.
    interval: str
    # The mean or the mean difference, with the simulation's own error at 95%.
    mean: str
    # "better" or "worse" where nine futures in ten agree.
    verdict: str


def scores(results: xr.Dataset, measure: Measure) -> list[Score]:
    least, values = negligible(results, measure), scored(results, measure)[0]
    measure, factor = ShownUnits(results).measure(measure)
    found = {name: factor * without_noise(each, least) for name, each in paired(values).items()}
    unit, several = measure.summed_unit.label, results.sizes["replicate"] > 1
    cells = [
        Score(
            number(found["median"][0], unit=unit),
            "",
            "",
            f"mean {number(found['mean'][0], unit=unit)}" * several,
            "",
        )
    ]
    for i in range(1, results.sizes["scenario"]):
        median, low, high, mean = (found[f"difference{end}"][i] for end in ("_median", "_p10", "_p90", ""))
        shown = [number(value, True, unit) for value in (median, low, high, mean)]
        interval = f"{shown[1]} to {shown[2]}" * (shown[1] != shown[2])
        error = number(found["difference_ci_high"][i] - mean, True, unit).lstrip("+")
        # One future of luck settles nothing.
        verdict = (
            "" if low * high <= 0 or not several else "better" if median * measure.better > 0 else "worse"
        )
        average = f"mean {shown[3]} ± {error}" * (
            several and error != "0" and bool(interval or mean != median)
        )
        cells.append(Score(number(found["median"][i], unit=unit), shown[0], interval, average, verdict))
    return cells
