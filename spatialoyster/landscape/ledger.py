"""Where a ledger's plantings lie: on the bars that they name, or on footprints of their own."""

from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np
import shapely

from spatialoyster.core.problems import listing
from spatialoyster.landscape.bars import Bars
from spatialoyster.landscape.footprints import require_water
from spatialoyster.landscape.water.shoreline import Water
from spatialoyster.layers.files import Input
from spatialoyster.layers.vectors import field_texts, find_field
from spatialoyster.record.ledger import Entry, read_ledger
from spatialoyster.record.observations import Places
from spatialoyster.study import limits
from spatialoyster.study.sources import PolygonsLayer

# A ledger may be a whole state's. Polygons further than this from every bar belong to another study.
_NEAR_M = 5000.0


@dataclass(frozen=True)
class Recorded:
    """An entry with its place, which is a mapped bar's row in the layer or else a footprint."""

    entry: Entry
    feature: int | None = None
    # It names no file: its `identity` is the key to the landscape's footprints, and its `id` names their rows.
    footprint: PolygonsLayer | None = None
    # Where it names only a cell of that bar, or a site: those rows.
    rows: tuple[int, ...] = ()


def read_plantings(bars: Bars, water: Water) -> list[Recorded]:
    study = bars.input.study
    if (layer := study.layers.plantings) is None:
        return []
    input = Input(layer, ("layers", "plantings"), study, bars.input.findings)
    entries, column = read_ledger(input, layer, bars.frame)
    if not entries:
        return []
    placed = _on_bars(input, entries, bars, column) if column else _as_footprints(input, entries, bars, water)
    input.findings.note(
        f"{input.name}: {len(placed):,} plantings of {placed[0].entry.year} to {placed[-1].entry.year}, placed by "
        f"{f'column {column!r}' if column else 'their polygons'}, apply to every scenario at no cost."
    )
    return placed


def outlines(ledger: list[Recorded]) -> dict[str, dict[str, shapely.Geometry]]:
    """By `identity` of a footprint: its one polygon, by name."""
    return {r.footprint.identity: {str(r.footprint.id): r.entry.shape} for r in ledger if r.footprint}


def _on_bars(input: Input, entries: list[Entry], bars: Bars, column: str) -> list[Recorded]:
    """By id, else by name, else by the bars' field that is called as the column is, else as a cell or a site."""
    ids, fields = bars.feature_ids[: bars.mapped], [bars.input.study.layers.bars.name or "name", column]
    names = [
        (field_texts(bars.input, bars.features, field, None) or [])[: bars.mapped]
        for field in fields
        if find_field(bars.input, bars.features, field, None)
    ]
    places = Places("bar", ids, np.arange(len(ids)), np.ones(len(ids)))
    found = places.find([entry.bar for entry in entries], input, *names)
    parts: dict[str, list[int]] = {}
    for row, (id, site) in enumerate(zip(bars.ids, bars.site, strict=True)):
        parts.setdefault(site or id, []).append(row)
    own = [
        tuple(parts.get(entry.bar, ())) if row < 0 else () for entry, row in zip(entries, found, strict=True)
    ]
    found = np.array([bars.parent[rows[0]] if rows else row for rows, row in zip(own, found, strict=True)])
    unknown = dict.fromkeys(f"'{e.bar:.40}'" for e, row in zip(entries, found, strict=True) if row < 0)
    if (found < 0).all():
        cause = f"No row names a bar of the study in column '{column}': {listing(unknown, 3)}."
        raise input.setting_refusal("bar", cause, f"Use their ids or names: {listing([*names, ids][0])}.")
    if unknown:
        input.findings.warn(
            f"{input.name}: {(found < 0).sum():,} plantings name no single bar of the study and are left out: "
            f"{listing(unknown)}."
        )
    return [
        Recorded(entry, int(row), rows=rows)
        for entry, row, rows in zip(entries, found, own, strict=True)
        if row >= 0
    ]


def _as_footprints(input: Input, entries: list[Entry], bars: Bars, water: Water) -> list[Recorded]:
    shapes, near = np.array([entry.shape for entry in entries]), np.zeros(len(entries), dtype=bool)
    near[shapely.STRtree(bars.shapes).query_nearest(shapes, max_distance=_NEAR_M)[0]] = True
    far = f"over {_NEAR_M / 1000:g} km from every bar"
    if not near.any():
        raise input.refusal("", f"All its polygons lie {far}.", "Check the file and its `crs`.")
    if lines := [entry.line for entry, kept in zip(entries, near, strict=True) if not kept]:
        input.findings.warn(f"{input.name}: polygons {far} are left out: feature {listing(lines, 6)}.")
    stem = "planting" if input.in_memory else PurePath(input.name).stem
    known, placed = dict[bytes, PolygonsLayer](), []
    for entry, shape in zip(np.array(entries)[near], shapes[near], strict=True):
        own = PolygonsLayer(path="ledger", id=f"{stem} {entry.line}")
        # The polygon is the area, whatever a field says.
        placed.append(
            Recorded(replace(entry, area_m2=None), None, known.setdefault(shape.normalize().wkb, own))
        )
    if len(known) > limits.FOOTPRINT_POLYGONS:
        cause = f"It has {len(known):,} polygons; the limit is {limits.FOOTPRINT_POLYGONS:,}."
        raise input.refusal("", cause, "Pick some with `where`.")
    require_water(input, {name: s for one in outlines(placed).values() for name, s in one.items()}, water)
    return placed
