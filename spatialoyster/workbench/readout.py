"""What the page shows of an answer: the map, the headline figures and the course over the years."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from spatialoyster.core.arrays import Floats
from spatialoyster.management.strategy import Strategy
from spatialoyster.outputs import wording
from spatialoyster.outputs.brief.returns import caveats, discounting, worded
from spatialoyster.outputs.colour_scales import Scale, View, scale_for
from spatialoyster.outputs.shown_units import ShownUnits
from spatialoyster.results.benefit_cost import return_on
from spatialoyster.results.comparison import TIE, judged, paired, titled
from spatialoyster.results.variables import M2, MEASURES, Measure
from spatialoyster.workbench.answers import Stage

_HEADLINES = ("adult_density", "legal_harvest", "habitat", "nitrogen_from_oysters")
# Means are kept in single precision, so a smaller share of the baseline than this is rounding.
_ROUNDING = 1e-6


def readout(
    pairs: list[tuple[Stage, Stage]],
    name: str,
    view: View,
    year: int,
    calendar: range,
    discount_rate: float,
    leading: Sequence[str] = (),
    units: str = "customary",
) -> dict[str, Any]:
    """`pairs` hold the baseline and a scenario each. Two scenarios share one colour scale, for all years."""
    poaching = any(np.any(stage.totals.get("poached", 0)) for pair in pairs for stage in pair)
    given = {n: titled(m, poaching) for n, m in MEASURES.items() if n in pairs[0][0].means}
    measure, last_year = given.get(name, MEASURES[_HEADLINES[0]]), calendar[-1]
    area = ShownUnits(units).of(M2.label)
    total_unit, factor = area if measure.summed_unit == M2 else (measure.summed_unit.label, 1.0)
    cubes = np.array(
        [_mapped(base.means[measure.name], own.means[measure.name], view) for base, own in pairs]
    )
    headlines = [
        given[n] for n in dict.fromkeys((*leading, *_HEADLINES, measure.name)) if n in given and n != "cost"
    ]
    found = {
        "measures": [{"name": m.name, "title": m.title} for m in given.values()],
        "measure": {
            "name": measure.name,
            "title": measure.title,
            "unit": measure.unit.label,
            "totalUnit": total_unit,
        },
        "discounting": discounting(discount_rate),
        "scale": vars(_scale(cubes, measure, view)),
        "scenarios": [
            {
                "replicates": own.count,
                "values": [float(f"{value:.5g}") for value in np.nan_to_num(cube[year]).tolist()],
                "figures": [_figure(base, own, headline, last_year, area) for headline in headlines],
                "dockside": _dockside(base, own, calendar, discount_rate),
                "course": _course(
                    factor * (own.totals[measure.name] - (view != "value") * base.totals[measure.name])
                ),
            }
            for (base, own), cube in zip(pairs, cubes, strict=True)
        ],
        "warnings": list(dict.fromkeys(text for _, own in pairs for text in own.warnings)),
    }
    if len(pairs) == 2:
        found["between"] = [
            _figure(pairs[0][1], pairs[1][1], headline, last_year, area) for headline in headlines
        ]
    return found


def marks(baseline: Strategy, own: Strategy, year: int) -> dict[str, list[int]]:
    """The bars to ring in a year."""
    closed, *plantings = (
        own.planned("closed", "planted_shell", "planted_substrate", "planted_spat")[:, : year + 1] > 0
    )
    before, now, planted = (
        baseline.planned("closed")[0, year] > 0,
        closed[year],
        np.any(plantings, axis=(0, 1)),
    )
    masks = {
        "planted": planted,
        "fresh": np.any(plantings, axis=0)[year],
        "closed": now & ~before,
        "opened": before & ~now,
        "sanctuary": before & now,
    }
    return {name: np.flatnonzero(mask).tolist() for name, mask in masks.items()}


def _scale(cubes: Floats, measure: Measure, view: View) -> Scale:
    if view == "difference" and cubes.any():
        # Classes over three powers of ten, so that what is left of a planting in later years still shows.
        cubes = np.quantile(abs(cubes[cubes != 0]), 0.99) * np.repeat([1e-3, 1], [3, 1])
    variable = measure.name if view == "value" else f"{measure.name}_difference"
    return scale_for(xr.Dataset({variable: ("cell", cubes.ravel())}), measure, view)


def _mapped(baseline: Floats, own: Floats, view: View) -> Floats:
    if view == "value":
        return own
    return np.where(abs(own - baseline) > _ROUNDING * abs(baseline), own - baseline, 0)


def _figure(
    base: Stage, own: Stage, measure: Measure, last_year: int, area: tuple[str, float]
) -> dict[str, Any]:
    """The same statistics as summary.csv, each as a number and in words. Words give m² in the unit `area`."""
    count = min(base.count, own.count)
    values, basis = judged(
        np.array([stage.totals[measure.name][:count] for stage in (base, own)]), measure, last_year
    )
    basis, factor = (basis.replace(M2.label, area[0]), area[1]) if measure.summed_unit == M2 else (basis, 1.0)
    statistics, gains, tie = paired(values), values[1] - values[0], TIE * abs(values[0])
    numbers = {
        name: float(np.nan_to_num(statistics[name][1]))
        for name in ("mean", "p10", "p90", "difference", "difference_p10", "difference_p90")
    }
    numbers["baseline"] = float(np.nan_to_num(statistics["mean"][0]))
    return {
        "name": measure.name,
        "title": measure.title,
        "basis": basis,
        "better": measure.better,
        "futures": count,
        "higher": int((gains > tie).sum()),
        "lower": int((gains < -tie).sum()),
        "numbers": numbers,
        "words": _words({name: factor * value for name, value in numbers.items()}, measure),
    }


def _dockside(base: Stage, own: Stage, calendar: range, rate: float) -> dict[str, str] | None:
    """The return on a dollar in words, if the scenario costs more than the baseline."""
    found = return_on(own.totals.get, base.totals.get, calendar, rate)
    if not found or not found.dockside:
        return None
    return vars(worded(found.dockside, found.futures, calendar[-1])) | {"caveats": caveats(found, own.count)}


def _words(numbers: dict[str, float], measure: Measure) -> dict[str, str]:
    """A range of "+25 to +68M" would be read as starting at 25 million, so such an end is "about 0"."""
    words = {
        name: wording.number(value, "difference" in name, measure.summed_unit.label)
        for name, value in numbers.items()
    }
    for ends in (("p10", "p90"), ("difference_p10", "difference_p90")):
        reach = max(abs(numbers[end]) for end in ends)
        words |= {end: "about 0" for end in ends if 0 < abs(numbers[end]) < reach / 1000}
    return words


def _course(totals: Floats) -> dict[str, list[float]]:
    low, high = np.quantile(totals := np.nan_to_num(totals), [0.1, 0.9], axis=0)
    return {"low": low.tolist(), "mean": totals.mean(axis=0).tolist(), "high": high.tolist()}
