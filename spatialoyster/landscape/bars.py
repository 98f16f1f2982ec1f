"""The bars of a study: clean polygons with ids, optionally cut into planning cells."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from spatialoyster.core.arrays import Floats, Ints, Mask, Shapes, group_sums
from spatialoyster.core.cells import planning_cells
from spatialoyster.core.problems import Findings, listing
from spatialoyster.core.shapes import without_overlaps
from spatialoyster.layers.crs import degree_bounds, working_crs
from spatialoyster.layers.files import Input
from spatialoyster.layers.ids import repeated
from spatialoyster.layers.tables import TABLE_SUFFIXES, column_key, frame_table, read_table
from spatialoyster.layers.units import conversion
from spatialoyster.layers.vectors import Frame, are_points, field_texts, find_field, read_features, repaired
from spatialoyster.study import limits
from spatialoyster.study.schema import Study

# One UTM zone keeps areas and distances within 0.5% over this many degrees of longitude.
_WIDEST_DEGREES = 6.0
_AREA_UNIT = r"(acres?|ac|hectares?|ha|m2|sq_?m|km2|sq_?km|ft2|sq_?ft)\)?"
_LARGEST_REEF_M2 = 1e9


@dataclass(frozen=True)
class Bars:
    """The polygons that are simulated. A planning cell's `parent` is its row in `features`."""

    input: Input
    frame: Frame
    features: gpd.GeoDataFrame
    feature_ids: list[str]
    ids: list[str]
    names: list[str]
    parent: Ints
    shapes: Shapes
    # The user's planting site that each lies in, or "". Features from `mapped` on are sites' bare bottom.
    site: list[str]
    mapped: int
    # By id, the polygons that were left out because others cover them wholly.
    covered: dict[str, shapely.Geometry]
    # The last rows are the bare bottom of footprints, and nothing about the others may depend on them.
    # For each of those, this is the bar that it lies in, or -1.
    hosts: tuple[int, ...] = ()

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def rank(self) -> Ints:
        """Each row's place among the sorted ids."""
        return np.argsort(np.argsort(self.ids))

    @property
    def footprints(self) -> int:
        return len(self.hosts)

    @property
    def host(self) -> Ints:
        """Each bar's own row, or for the bare part of a footprint within a bar, that bar's."""
        rows = np.arange(len(self))
        rows[self.is_footprint] = [
            own if bar < 0 else bar for own, bar in zip(rows[self.is_footprint], self.hosts, strict=True)
        ]
        return rows

    @property
    def is_footprint(self) -> Mask:
        return np.arange(len(self)) >= len(self) - self.footprints

    @property
    def stand_ins(self) -> Ints:
        """The same, but a footprint that lies off the bars gets the nearest one's row."""
        rows, off = self.host, self.is_footprint[self.host]
        rows[off] = shapely.STRtree(self.shapes[~self.is_footprint]).nearest(self.shapes[off])
        return rows

    def with_bare(self, sites: list[str], shapes: Shapes, hosts: Ints) -> "Bars":
        """With rows for the bare bottom of sites. Each has the attributes of its host, or with -1 of the nearest bar."""
        nearest = shapely.STRtree(self.features.geometry.to_numpy()[: self.mapped]).nearest(shapes)
        like = np.where(hosts < 0, nearest, self.parent[hosts])
        added = self.features.iloc[like].set_geometry(list(shapes), crs=self.frame.crs)
        rows = list(zip(sites, hosts, strict=True))
        ids = [f"{site} (bare{f' in {self.ids[bar]}' * int(bar >= 0)})" for site, bar in rows]
        names = [f"Site {site}, bare bottom{f' in {self.names[bar]}' * int(bar >= 0)}" for site, bar in rows]
        return replace(
            self,
            features=pd.concat([self.features, added], ignore_index=True),
            feature_ids=self.feature_ids + ids,
            ids=self.ids + ids,
            names=self.names + names,
            parent=np.append(self.parent, len(self.features) + np.arange(len(ids))),
            shapes=np.append(self.shapes, shapes),
            site=self.site + sites,
        )

    def without_footprints(self) -> "Bars":
        rows, features = len(self) - self.footprints, len(self.features) - self.footprints
        by_bar = {name: getattr(self, name)[:rows] for name in ("ids", "names", "parent", "shapes", "site")}
        kept = self.features.iloc[:features]
        return replace(self, features=kept, feature_ids=self.feature_ids[:features], hosts=(), **by_bar)

    @property
    def area(self) -> Floats:
        return np.asarray(shapely.area(self.shapes))

    @property
    def fields(self) -> list[str]:
        return [str(column) for column in self.features.columns if column != "geometry"]

    def texts(self, key: str, field: str) -> list[str]:
        """Each bar's value of a field of the layer."""
        values = field_texts(self.input, self.features, key, field) or []
        return [values[row] for row in self.parent]

    def named(self, picked: Mask | Ints, most: int = 12) -> str:
        return listing(np.array(self.ids)[picked], most)

    def parent_sum(self, values: Floats) -> Floats:
        """For each cell, the sum over all cells of its bar."""
        return group_sums(self.parent, values)[self.parent]


def read_bars(study: Study, findings: Findings) -> Bars:
    input = Input(study.layers.bars, ("layers", "bars"), study, findings)
    features = read_features(input)
    if len(features) > limits.BARS:
        raise input.refusal("", f"It has {len(features):,} bars.", f"Keep at most {limits.BARS:,}.")
    if (features.geometry.is_empty | features.geometry.isna()).all():
        raise input.refusal("", "It holds no polygons.", "Use a polygon layer.")
    degrees = degree_bounds(input, tuple(features.total_bounds), features.crs)
    if not 0 <= degrees[2] - degrees[0] <= _WIDEST_DEGREES:
        cause = f"The bars span longitudes {degrees[0]:.2f} to {degrees[2]:.2f}, too wide for one study."
        raise input.refusal("extent", cause, "Look for misplaced features, or filter with `where`.")
    frame = Frame(working_crs(degrees), degrees)
    if are_points(features):
        features = _circles(input, features.to_crs(frame.crs))
        frame = Frame(frame.crs, degree_bounds(input, tuple(features.total_bounds), frame.crs))
    features, ids, covered = identified_polygons(input, features, study.layers.bars.id, frame)
    given_names = field_texts(input, features, "name", study.layers.bars.name) or ids
    names = [name or id for name, id in zip(given_names, ids, strict=True)]
    findings.note(
        f"{input.name}: {len(ids):,} bars covering {features.area.sum() / 1e6:,.3f} km2, measured in {frame.crs.name}."
    )
    shapes = features.geometry.to_numpy()
    bars = Bars(
        input,
        frame,
        features.reset_index(drop=True),
        ids,
        ids,
        names,
        np.arange(len(ids)),
        shapes,
        [""] * len(ids),
        len(ids),
        covered,
    )
    return bars if study.landscape.cell_size_m is None else _cut(bars, study.landscape.cell_size_m)


def _circles(input: Input, points: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Reefs known only by a position and an area."""
    layer = input.study.layers.bars
    usual = [
        name for name in points if re.fullmatch(rf"((area|size)_?\(?)?{_AREA_UNIT}", column_key(str(name)))
    ]
    field = find_field(input, points, "area", layer.area) if layer.area or not usual else usual[0]
    if field is None:
        fix = "Use polygons, or name the field of each reef's area with `area`."
        raise input.setting_refusal("area", "It holds no polygons, and its points have no areas.", fix)
    named = re.search(rf"(?:^|[_(]|area){_AREA_UNIT}$", column_key(field))
    unit = layer.area_unit or (named[1] if named else "")
    if not unit or (factors := conversion(unit, "m2")) is None:
        fix = 'Set `area_unit`, such as "acres", "ha" or "m2".'
        raise input.setting_refusal("area_unit", f"The unit of '{field}' is not known.", fix)
    table = (
        frame_table(input, points)
        if input.suffix not in TABLE_SUFFIXES
        else read_table(input).with_columns([field])
    )
    assert table is not None
    areas = table.numbers(table.column(field), 0, _LARGEST_REEF_M2 / factors[0]) * factors[0]
    input.findings.note(
        f"{input.name} holds points, so each reef is a circle with the area in '{field}', in {unit}."
    )
    radii = np.sqrt(areas / shapely.Point(0, 0).buffer(1, quad_segs=16).area)
    return points.set_geometry(
        shapely.buffer(points.centroid.to_numpy(), radii, quad_segs=16), crs=points.crs
    )


def identified_polygons(
    input: Input, features: gpd.GeoDataFrame, field: str | None, frame: Frame
) -> tuple[gpd.GeoDataFrame, list[str], dict[str, shapely.Geometry]]:
    """Valid polygons that do not overlap, in the working system; their unique ids; and those they wholly cover."""
    ids = _ids(input, features, field)
    whole = repaired(input, features, ids, frame.crs)
    features = _counted_once(input, whole, ids)
    covered = {ids[row]: shape for row, shape in whole.geometry.drop(features.index).items()}
    return features, [ids[row] for row in features.index], covered


def _ids(input: Input, features: gpd.GeoDataFrame, field: str | None) -> list[str]:
    ids = field_texts(input, features, "id", field)
    if ids is None:
        input.findings.note(
            f"{input.name} has no `id` field, so its polygons are numbered from 1 in file order."
        )
        return [str(row + 1) for row in range(len(features))]
    if blank := [row + 1 for row, id in enumerate(ids) if not id]:
        raise input.refusal(f"features {listing(blank)}", "The id is empty.", "Give every bar an id.")
    if twice := repeated(ids):
        fix = "Make them unique, merge those features, or name another field with `id`."
        raise input.refusal("ids", f"Duplicate ids: {listing(twice)}.", fix)
    return ids


def _counted_once(input: Input, features: gpd.GeoDataFrame, all_ids: list[str]) -> gpd.GeoDataFrame:
    ids = np.array(all_ids)[features.index]
    trimmed = without_overlaps(features.geometry.to_numpy(), np.argsort(np.argsort(ids)))
    before, after = features.area.to_numpy(), shapely.area(trimmed)
    # Reprojection alone leaves hairline overlaps between neighbours.
    if (overlapped := before - after > 1e-5 * before).any():
        input.findings.warn(
            f"{input.name}: {(before - after).sum():,.0f} m2 lie in more than one bar and are counted once, "
            f"in the smaller. Trimmed: {listing(ids[overlapped])}."
        )
    if (gone := after <= 1e-6 * before).any():
        input.findings.warn(f"{input.name}: left out, as other bars cover them wholly: {listing(ids[gone])}.")
    return features.set_geometry(trimmed, crs=features.crs)[~gone]


def _cut(bars: Bars, size: float) -> Bars:
    study, place = bars.input.study, ("landscape", "cell_size_m")
    if (expected := bars.area.sum() / size**2) > limits.BARS:
        cause = f"It would make about {expected:,.0f} cells; the limit is {limits.BARS:,}."
        raise study.refusal(place, cause, "Use larger cells.")
    ids, names, parent, shapes = [], [], [], []
    for row, shape in enumerate(bars.shapes):
        cells = planning_cells(shape, size)
        for number, cell in enumerate(cells, start=1):
            ids.append(f"{bars.ids[row]}#{number}" if len(cells) > 1 else bars.ids[row])
            names.append(f"{bars.names[row]}, cell {number}" if len(cells) > 1 else bars.names[row])
            parent.append(row)
            shapes.append(cell)
    if twice := repeated(ids):
        raise study.refusal(
            place, f"Cell ids clash with bar ids: {listing(twice)}.", "Remove '#' from bar ids."
        )
    bars.input.findings.note(f"The bars are cut into {len(ids):,} planning cells of about {size:g} m.")
    return replace(
        bars, ids=ids, names=names, parent=np.array(parent), shapes=np.array(shapes), site=[""] * len(ids)
    )
