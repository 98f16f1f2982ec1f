"""The status map and each place's small charts, as SVG that stays sharp on a phone and on paper."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from spatialoyster.core.arrays import Floats, Shapes
from spatialoyster.outputs.colour_scales import LAND, WATER
from spatialoyster.outputs.wording import number
from spatialoyster.results.advice import DEPLETED, NOT_DEPLETED, UNKNOWN, UNSURE, Advice
from spatialoyster.results.geometry import polygons

# Only what is known with some confidence gets a strong colour.
COLOURS = {DEPLETED: "#d55e00", UNSURE: "#f3e3a6", NOT_DEPLETED: "#0072b2", UNKNOWN: "#ffffff"}
MOST_NUMBERED = 40
_WIDTH, _CHART = 700, (230, 120)


def status_map(advice: Advice) -> dict[str, Any]:
    """A bar too small to see is a dot. Places are numbered as in the table, if they are few."""
    bars, status = advice.bars, advice.status
    bounds = bars.total_bounds
    span = max(bounds[2:] - bounds[:2])
    half = np.maximum((bounds[2:] - bounds[:2]) / 2, span * np.array([0.8, 0.2])) + 0.07 * span
    low, high = (bounds[:2] + bounds[2:]) / 2 - half, (bounds[:2] + bounds[2:]) / 2 + half
    scale = _WIDTH / (2 * half[0])

    def placed(shapes: Shapes) -> Shapes:
        return np.asarray(shapely.transform(shapes, lambda xy: (xy - [low[0], high[1]]) * [scale, -scale]))

    shapes, dot = placed(bars.geometry.to_numpy()), float(np.clip(40 / np.sqrt(len(bars)), 1.5, 7))
    middles = shapely.point_on_surface(shapes)
    shapes = np.where(shapely.area(shapes) < 3 * dot**2, shapely.buffer(middles, dot, quad_segs=4), shapes)
    of_bar, water = bars["place"].map(status.set_index("place")["status"]), None
    if "water_x" in advice._place:
        water = _path(placed(shapely.clip_by_rect(polygons(advice._place, "water").to_numpy(), *low, *high)))
    labels = []
    for place in status["place"] if len(status) <= MOST_NUMBERED else ():
        own = shapely.get_coordinates(middles[bars["place"] == place])
        labels.append(own[np.hypot(*(own - own.mean(axis=0)).T).argmin()] + [dot + 1, -dot])
    unit, size = ("km", 1000) if advice._study.study.units == "metric" else ("miles", 1609.344)
    power = 10 ** np.floor(np.log10(span / 3 / size))
    length = max(step * power for step in (1, 2, 5) if step * power * size <= span / 3)
    return {
        "width": _WIDTH,
        "height": round(2 * half[1] * scale),
        "background": WATER if water is None else LAND,
        "water": water,
        "water_colour": WATER,
        "bars": {name: _path(shapes[of_bar == name]) for name in COLOURS if (of_bar == name).any()},
        "labels": np.round(labels).tolist(),
        "scale": (
            round(length * size * scale),
            f"{length:g} {unit.removesuffix('s') if length == 1 else unit}",
        ),
    }


def _path(shapes: Shapes) -> str:
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shapely.simplify(shapes, 0.3))))
    return "".join("M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in ring.coords[:-1]) + "Z" for ring in rings)


def chart(title: str, record: pd.DataFrame, year: int, estimate: Floats, level: float) -> dict[str, Any]:
    """The survey's means with their standard errors; this year's `estimate` with its range; and any `level`."""
    (width, height), first = _CHART, min(record["year"].min(), year - 4)
    errors = record["standard_error"].fillna(0)
    top = np.nanmax([(record["density"] + errors).max(), *estimate, level, 1e-9]) * 1.1

    def x(years: Any) -> Any:
        return np.round(40 + (years - first) / (year + 0.5 - first) * (width - 48), 1)

    def y(values: Any) -> Any:
        return np.round(height - 16 - np.clip(values, 0, None) / top * (height - 24), 1)

    power = 10 ** np.floor(np.log10(top))
    tick = max(step * power for step in (1, 2, 5) if step * power <= top)
    ends = (y(record["density"] + sign * errors) for sign in (0, -1, 1))
    return {
        "title": title,
        "size": _CHART,
        "points": list(zip(x(record["year"]), *ends, strict=True)),
        "estimate": (x(year + 0.35), *y(estimate)) if np.isfinite(estimate).all() else None,
        "level": y(level) if np.isfinite(level) else None,
        "ticks": [(y(0), "0"), (y(tick), number(tick))],
        "years": [(x(first), f"{first:.0f}"), (x(year), str(year))],
    }
