"""Candidate footprints for new reefs: rectangles of one area that suit, and do not overlap."""

import math
from collections import Counter

import numpy as np
import shapely

from spatialoyster.analysis.siting.candidates import counted_reasons
from spatialoyster.analysis.siting.options import options_of
from spatialoyster.analysis.siting.suitability import Suitability
from spatialoyster.core.arrays import Mask, Shapes
from spatialoyster.core.problems import counted, listing
from spatialoyster.core.shapes import polygon_parts
from spatialoyster.landscape.bars import Bars
from spatialoyster.landscape.water.shoreline import read_water
from spatialoyster.landscape.zones import NEAR_DEGREES
from spatialoyster.layers.files import Input
from spatialoyster.layers.vectors import read_polygons
from spatialoyster.study import limits
from spatialoyster.study.new_reefs import Zone

# Length over width. Squares come first, and oblongs fill the room that they leave.
_ASPECTS = (1, 2, 1 / 2, 4, 1 / 4)
# Positions are tried at steps of this share of a side.
_STEPS = 4
_MOST_POSITIONS = 400_000
_SLACK_M = 0.002


def footprints_in(zone: Zone, bars: Bars) -> dict[str, shapely.Geometry]:
    """By id. They keep off the mapped bars and the land, and depend on nothing that changes from year to year."""
    study, findings, m2 = bars.input.study, bars.input.findings, zone.site_ha * 1e4
    input = Input(zone, ("siting", "zone"), study, findings)
    whole = shapely.union_all(read_polygons(input, bars.frame, NEAR_DEGREES).geometry.to_numpy())
    if (count := whole.area / m2) > limits.ZONE_SITES:
        cause = f"It has room for {count:,.0f} sites; the limit is {limits.ZONE_SITES:,}."
        raise input.setting_refusal("site_ha", cause, "Use larger sites, or a smaller zone.")
    suitability, water = Suitability.read(bars), read_water(bars).around(np.array([whole]), 1.0)
    findings.raise_problems()
    mapped, rejected, sites = shapely.STRtree(bars.shapes), Counter[str](), np.array([], dtype=object)
    shapely.prepare(water)

    def suit(shapes: Shapes) -> Mask:
        faults = {"on land": ~shapely.covers(water, shapes), "on mapped bars": _overlap(mapped, shapes)}
        depths = suitability.depths(shapes)
        faults |= dict(suitability.ruled_out(shapes, depths, new=True))
        faults["too shallow for any treatment"] = suitability.headroom(depths, len(shapes)) < lowest
        rejected.update({reason: int(out.sum()) for reason, out in faults.items() if out.any()})
        return np.asarray(~np.any(list(faults.values()), axis=0))

    lowest = min(option.height_m for option in options_of(study))
    parts = polygon_parts(np.array([whole]))[0]
    parts = parts[np.lexsort(shapely.bounds(parts).round().T)]
    for aspect in _ASPECTS:
        tried = np.concatenate([_positions(part, m2, aspect) for part in parts])
        if len(tried := tried[~_overlap(shapely.STRtree(sites), tried)]):
            sites = np.append(sites, _apart(tried[suit(tried)]))
    if not len(sites):
        causes = counted_reasons(rejected)
        cause = f"No position suits: {causes}." if causes else "No site of that area fits inside it."
        raise input.setting_refusal("site_ha", cause, "Use smaller sites or a larger zone, or relax a rule.")
    findings.note(
        f"{input.name} has room for {counted(len(sites), 'site')}, on {len(sites) / count:.0%} of its area."
        + f" Other positions were {listing(reason for reason, _ in rejected.most_common())}." * bool(rejected)
    )
    return {f"new reef {number}": shape for number, shape in enumerate(sites, start=1)}


def _positions(part: shapely.Polygon, m2: float, aspect: float) -> Shapes:
    """The rectangles that lie within a polygon and along it, row by row."""
    origin, along, _, across = np.array(shapely.oriented_envelope(part).normalize().exterior.coords[:4])
    axes, sides = np.array([along - origin, across - origin]), np.sqrt(m2 * np.array([aspect, 1 / aspect]))
    lengths = np.hypot(*axes.T)
    if ((spare := lengths - sides) < -_SLACK_M).any():
        return np.array([], dtype=object)
    # A long, bent zone fills little of its envelope.
    steps = sides / _STEPS * math.ceil(math.sqrt(np.prod(lengths / sides * _STEPS) / _MOST_POSITIONS))
    starts = (np.append(np.arange(0, room, step), room) for room, step in zip(spare, steps, strict=True))
    corners = np.stack(np.meshgrid(*starts), axis=-1).reshape(-1, 1, 2) + sides * [
        [0, 0],
        [1, 0],
        [1, 1],
        [0, 1],
    ]
    corners, room = origin + corners @ (axes / lengths[:, None]), part.buffer(_SLACK_M, join_style="mitre")
    shapely.prepare(room)
    shapes: Shapes = shapely.polygons(corners[shapely.contains_xy(room, *corners.T).all(axis=0)])
    return np.asarray(shapes[shapely.covers(room, shapes)])


def _inner(shapes: Shapes) -> Shapes:
    """Sites may touch."""
    return np.asarray(shapely.buffer(shapes, -_SLACK_M, join_style="mitre"))


def _overlap(others: shapely.STRtree, shapes: Shapes) -> Mask:
    return np.isin(np.arange(len(shapes)), others.query(_inner(shapes), predicate="intersects")[0])


def _apart(shapes: Shapes) -> Shapes:
    """Each in its turn, unless an earlier one has taken its place."""
    tree, free, kept = shapely.STRtree(shapes), np.ones(len(shapes), dtype=bool), []
    for i in range(len(shapes)):
        if free[i]:
            kept.append(i)
            free[tree.query(_inner(shapes[i : i + 1])[0], predicate="intersects")] = False
    return shapes[kept]
