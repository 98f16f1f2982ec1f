"""Colour classes, the same on every map and fixed across scenarios and years. All are colour-blind safe."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.colors import to_hex

from spatialoyster.arrays import Floats, Ints
from spatialoyster.outputs.wording import amount
from spatialoyster.results.variables import LARVAL_FACTS, SHARE, Measure, Unit

View = Literal["value", "difference", "chance"]
WATER, LAND, SHORE, NOTHING = "#e3eef5", "#f1eee6", "#a9b4b8", "#c4c7c9"
# Okabe and Ito's colours, after black for the baseline.
SCENARIO_COLOURS = ("#222222", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a5195")
_CLASSES = 7


@dataclass(frozen=True)
class Scale:
    """Class k holds the values from `breaks[k - 1]` up to, but not including, `breaks[k]`."""

    title: str
    breaks: list[float]
    colours: list[str]
    labels: list[str]

    def classify(self, values: Floats) -> Ints:
        return np.digitize(values, self.breaks)


def views_of(measure: Measure, results: xr.Dataset) -> dict[View, str]:
    """The variable behind each view that a measure has."""
    views: dict[View, str] = {"value": measure.name}
    if measure.spread and results.sizes["scenario"] > 1:
        views |= {"difference": f"{measure.name}_difference", "chance": f"{measure.name}_chance"}
    return views


def scale_for(results: xr.Dataset, measure: Measure, view: View) -> Scale:
    unit = measure.unit.label + (" a bar" if measure.combine == "sum" else "")
    if view == "chance":
        breaks = [0.1, 0.25, 0.45, 0.555, 0.755, 0.905]
        labels = [
            "under 10%",
            "10 to 25%",
            "25 to 45%",
            "even, or no change",
            "55 to 75%",
            "75 to 90%",
            "over 90%",
        ]
        return Scale(f"{measure.title}: chance of beating the baseline", breaks, _diverging(3), labels)
    if view == "difference":
        return signed_scale(
            f"{measure.title}: difference from the baseline ({unit})",
            results[f"{measure.name}_difference"].values,
            measure.unit,
        )
    if measure.unit == SHARE:
        return share_scale(measure.title, measure.colours)
    return amount_scale(
        f"{measure.title} ({unit})", results[measure.name].values, measure.unit, measure.colours
    )


def larval_scales(results: xr.Dataset) -> dict[str, Scale]:
    units = {name: fact.unit or SHARE for name, fact in LARVAL_FACTS.items()}
    titles = {
        name: fact.title + ("" if units[name] == SHARE else f" ({units[name].label})")
        for name, fact in LARVAL_FACTS.items()
    }
    return {
        name: amount_scale(titles[name], results[name].values, units[name], "YlGnBu") for name in LARVAL_FACTS
    }


def share_scale(title: str, ramp: str) -> Scale:
    breaks = [0.1, 0.3, 0.5, 0.7, 0.9]
    return Scale(title, breaks, _sequential(ramp, 6), _labels(breaks, SHARE))


def amount_scale(title: str, values: Floats, unit: Unit, ramp: str) -> Scale:
    """Round, rising classes, with one more for exactly nothing."""
    breaks = _round_breaks(values[values > 0], _CLASSES - 1, 0.15)
    nothing = "none" if not (values < 0).any() else "none or less"
    return Scale(
        title,
        [1e-30, *breaks],
        [NOTHING, *_sequential(ramp, len(breaks) + 1)],
        [nothing, *_labels(breaks, unit)],
    )


def signed_scale(title: str, values: Floats, unit: Unit) -> Scale:
    sizes = abs(values[np.isfinite(values) & (values != 0)])
    steps = _round_breaks(sizes, 4, 0.6)
    breaks = [-step for step in reversed(steps)] + steps
    labels = _labels(breaks, unit, signed=True)
    labels[len(steps)] = f"within ±{amount(steps[0], unit)}"
    return Scale(title, breaks, _diverging(len(steps)), labels)


def _round_breaks(sizes: Floats, most: int, lowest_quantile: float) -> list[float]:
    """Up to `most` round numbers that span the bulk of some positive sizes, evenly on a log scale."""
    if not sizes.size:
        return [1.0]
    low, high = np.quantile(sizes, [lowest_quantile, 0.99])
    low = max(low, high / 1000)
    powers = range(int(np.floor(np.log10(low))), int(np.log10(high)) + 2)
    found: list[float] = []
    for ladder in ((1, 1.5, 2, 3, 4, 5, 7), (1, 2, 5), (1, 3), (1,)):
        rungs = [float(f"{step}e{power}") for power in powers for step in ladder]
        found = [rung for rung in rungs if low <= rung <= high] or [max(r for r in rungs if r <= high)]
        if len(found) <= most + 1:
            break
    found = found[-most:]
    # A few values far above the bulk, such as one new reef, get the classes that are left over.
    if (top := float(sizes.max())) >= 4 * found[-1] and np.isfinite(top):
        powers = range(int(np.floor(np.log10(found[-1]))), int(np.log10(top)) + 1)
        rungs = [float(f"{step}e{power}") for power in powers for step in (1, 3)]
        above = [rung for rung in rungs if 2 * found[-1] <= rung <= top]
        found += above[::-1][: most - len(found)][::-1]
    return found


def _labels(breaks: list[float], unit: Unit, signed: bool = False) -> list[str]:
    texts = [amount(value, unit, signed) for value in breaks]
    return [
        f"under {texts[0]}",
        *(f"{low} to {high}" for low, high in pairwise(texts)),
        f"{texts[-1]} or more",
    ]


def _colours(ramp: str, positions: Floats) -> list[str]:
    return [to_hex(colour) for colour in colormaps[ramp](positions)]


def _sequential(ramp: str, count: int) -> list[str]:
    # The palest end of a ramp would vanish against the water.
    start = 0.04 if ramp.endswith("_r") else 0.22
    return _colours(ramp, np.linspace(start, 0.97, count))


def _diverging(steps: int) -> list[str]:
    """Orange for less, purple for more, grey between."""
    offsets = np.linspace(0.48, 0.2, steps)
    less, more = (_colours("PuOr", 0.5 + sign * offsets) for sign in (-1, 1))
    return [*less, NOTHING, *reversed(more)]
