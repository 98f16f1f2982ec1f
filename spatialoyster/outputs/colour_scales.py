"""Colour classes, the same on every map and fixed across scenarios and years.

Maps have a pale ground, so the darker a class, the more it stands out. Ramps therefore run from pale to dark,
which also keeps their order for colour-blind readers and in grey print.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
import xarray as xr

from spatialoyster.core.arrays import Floats, Ints
from spatialoyster.outputs.wording import number
from spatialoyster.results.variables import LARVAL_FACTS, SHARE, Measure, Unit

View = Literal["value", "difference", "chance"]
WATER, LAND, SHORE, NOTHING = "#e3eef5", "#f1eee6", "#a9b4b8", "#d5d7d8"
# Okabe and Ito's colours, after black for the baseline.
SCENARIO_COLOURS = ("#222222", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a5195")
_CLASSES = 7
# The round numbers in each power of ten that may divide classes, from the finest choice to the coarsest.
_Ladders = tuple[tuple[float, ...], ...]
_ROUND: _Ladders = ((1, 1.5, 2, 3, 4, 5, 7), (1, 2, 5), (1, 3), (1,))
# Each of these holds 15 and 50, the oysters per m² of the restoration threshold and target.
_RESTORATION: _Ladders = (_ROUND[0], (1, 1.5, 3, 5), (1.5, 5))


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
            f"{measure.title}: difference from the baseline ({unit.replace('share', 'points')})",
            results[f"{measure.name}_difference"].values,
            measure.unit,
        )
    if measure.unit == SHARE:
        return share_scale(measure.title, measure.colours)
    ladders = _RESTORATION if measure.name == "adult_density" else _ROUND
    return _amounts(
        f"{measure.title} ({unit})", results[measure.name].values, measure.unit, measure.colours, ladders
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


def years_scale(title: str, years: int) -> Scale:
    """Never, up to four classes of whole years, and always. A mean is classed by the nearest year."""
    edges = sorted({1, years, *np.linspace(1, years, 5).round().astype(int).tolist()})
    middle = [f"{low} to {high - 1}" if high - 1 > low else f"{low}" for low, high in pairwise(edges)]
    colours = [NOTHING, *_sequential("YlGnBu", len(edges))]
    return Scale(title, [edge - 0.5 for edge in edges], colours, ["none", *middle, f"all {years}"])


def amount_scale(title: str, values: Floats, unit: Unit, ramp: str) -> Scale:
    """Round, rising classes, with one more for exactly nothing."""
    return _amounts(title, values, unit, ramp, _ROUND)


def _amounts(title: str, values: Floats, unit: Unit, ramp: str, ladders: _Ladders) -> Scale:
    breaks = _round_breaks(values[np.isfinite(values) & (values > 0)], _CLASSES - 1, 0.15, 1, ladders)
    nothing = "none" if not (values < 0).any() else "none or less"
    return Scale(
        title,
        [1e-30, *breaks],
        [NOTHING, *_sequential(ramp, len(breaks) + 1)],
        [nothing, *_labels(breaks, unit)],
    )


def signed_scale(title: str, values: Floats, unit: Unit) -> Scale:
    sizes = abs(values[np.isfinite(values) & (values != 0)])
    # Where all bars change alike, the least span keeps most of them out of the class for no change.
    steps = _round_breaks(sizes, 4, 0.6, 20, _ROUND)
    breaks = [-step for step in reversed(steps)] + steps
    labels = _labels(breaks, unit, signed=True)
    labels[len(steps)] = f"within ±{number(steps[0], True, unit.label)[1:]}"
    return Scale(title, breaks, _diverging(len(steps)), labels)


def _round_breaks(
    sizes: Floats, most: int, lowest_quantile: float, least_span: float, ladders: _Ladders
) -> list[float]:
    """Up to `most` round numbers that span some positive sizes, evenly on a log scale."""
    if not sizes.size:
        return [1.0]
    low, high, top = np.quantile(sizes, [lowest_quantile, 0.99, 1])
    low = np.clip(low, high / 1000, high / least_span)

    def rungs(ladder: tuple[float, ...], limit: float) -> list[float]:
        powers = range(int(np.floor(np.log10(low))) - 1, int(np.log10(top)) + 1)
        return [rung for power in powers for step in ladder if (rung := float(f"{step}e{power}")) <= limit]

    found: list[float] = []
    for ladder in ladders:
        found = [rung for rung in rungs(ladder, high) if rung >= low] or rungs(ladder, high)[-1:]
        if len(found) <= most + 1:
            break
    if top < 4 * found[-1]:
        return found[-most:]
    # A few values far above the bulk, such as new reefs, get one class at least, and any that are left over.
    sparse = next(ladder for ladder in ladders if len(ladder) == 2)
    above = [rung for rung in rungs(sparse, top) if rung > 1.2 * found[-1] and rung > high]
    spare = max(1, most - len(found))
    return (found + above[:spare])[-most:]


def _labels(breaks: list[float], unit: Unit, signed: bool = False) -> list[str]:
    texts = [number(value, signed, unit.label) for value in breaks]
    return [
        f"under {texts[0]}",
        *(f"{low} to {high}" for low, high in pairwise(texts)),
        f"{texts[-1]} or more",
    ]


def _colours(ramp: str, positions: Floats) -> list[str]:
    # A command that draws nothing should not wait for the plotting library.
    import matplotlib as mpl

    return [mpl.colors.to_hex(colour) for colour in mpl.colormaps[ramp](positions)]


def _sequential(ramp: str, count: int) -> list[str]:
    # The palest end of a ramp would vanish against the water.
    return _colours(ramp, np.linspace(0.14, 1, count))


def _diverging(steps: int) -> list[str]:
    """Orange for less, purple for more, grey between."""
    offsets = np.linspace(0.48, 0.21, steps)
    less, more = (_colours("PuOr", 0.5 + sign * offsets) for sign in (-1, 1))
    return [*less, NOTHING, *reversed(more)]
