"""Where a site may lie: off the excluded layers, on the right bottom, and at the right depth."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from spatialoyster.core.arrays import Floats, Mask, Shapes, group_sums
from spatialoyster.core.problems import listing, suggestion
from spatialoyster.core.shapes import covered_area
from spatialoyster.landscape.bars import Bars
from spatialoyster.landscape.water.depths import Depths, depths_of
from spatialoyster.landscape.zones import NEAR_DEGREES
from spatialoyster.layers.crs import require_meeting
from spatialoyster.layers.files import Input
from spatialoyster.layers.ids import as_text, join
from spatialoyster.layers.rasters import RASTER_SUFFIXES, open_raster
from spatialoyster.layers.vectors import field_texts, polygons_near, read_features, read_polygons
from spatialoyster.study.new_reefs import BottomLayer, KeepOff, Zone

# The share of each shape that a rule forbids.
Rule = Callable[[Shapes], Floats]
# Rounding, and the slivers where two outlines meet.
_HAIRLINE = 1e-6


@dataclass(frozen=True)
class Suitability:
    bars: Bars
    # By the reason that each gives.
    rules: dict[str, Rule]

    @classmethod
    def read(cls, bars: Bars) -> "Suitability":
        """Its problems are left in the bars' findings."""
        study, findings, rules = bars.input.study, bars.input.findings, {}
        for i, source in enumerate(study.siting.exclude):
            with findings.collecting():
                input = Input(source, ("siting", "exclude", i), study, findings)
                name = f"exclusion layer {i + 1}" if input.in_memory else input.name
                reason = f"too near {name}" if source.distance_m else f"overlaps {name}"
                rules[reason + f" ({i + 1})" * (reason in rules)] = _keeping_off(bars, input, source)
        with findings.collecting():
            if layer := study.siting.bottom:
                input = Input(layer, ("siting", "bottom"), study, findings)
                on_kinds = _in_raster if input.suffix in RASTER_SUFFIXES else _in_polygons
                rules["not on the bottom asked for"] = on_kinds(bars, input, layer)
        return cls(bars, rules)

    def depths(self, shapes: Shapes) -> Depths | None:
        layer = self.bars.input.study.siting.depth
        return depths_of(shapes, self.bars, layer) if layer else None

    def ruled_out(
        self, shapes: Shapes, depths: Depths | None, new: bool = False
    ) -> Iterator[tuple[str, Mask]]:
        """Each reason, with the shapes that it rules out. A `new` reef can go anywhere, so all of it must suit."""
        siting = self.bars.input.study.siting
        for reason, rule in self.rules.items():
            yield reason, rule(shapes) > (0 if new else siting.max_overlap) + _HAIRLINE
        if siting.depth and depths:
            yield "no depth data", np.isnan(depths.mean) | (new & (depths.sounded < 1 - 1e-4))
            yield "too shallow", (depths.least if new else depths.mean) < siting.depth.min_m
            yield "too deep", (depths.greatest if new else depths.mean) > siting.depth.max_m

    def outside(self, zone: Zone, shapes: Shapes) -> Floats:
        """The share of each shape."""
        input = Input(zone, ("siting", "zone"), self.bars.input.study, self.bars.input.findings)
        return 1 - _covering(read_polygons(input, self.bars.frame, NEAR_DEGREES).geometry.to_numpy())(shapes)

    def headroom(self, depths: Depths | None, count: int) -> Floats:
        """The metres that a planting may rise at each site."""
        layer = self.bars.input.study.siting.depth
        if not (layer and depths):
            return np.full(count, np.inf)
        # With no clearance asked for, it must only stay under water.
        room = depths.mean - 1e-9 if layer.clearance_m is None else depths.least - layer.clearance_m + 1e-6
        return np.where(np.isnan(room), np.inf, room)


def _covering(polygons: Shapes) -> Rule:
    parts = shapely.get_parts(shapely.union_all(polygons))

    def share(shapes: Shapes) -> Floats:
        shape, _, area = covered_area(shapes, parts)
        return np.asarray(group_sums(shape, area, len(shapes)) / shapely.area(shapes))

    return share


def _keeping_off(bars: Bars, input: Input, source: KeepOff) -> Rule:
    features = read_features(input)
    given = features.geometry.dropna().make_valid()
    # A closed line is the outline of an area, as in any polygon layer.
    is_area = (shapely.get_dimensions(given) == 2) | (
        given.is_closed & (shapely.length(given.to_numpy()) > 0)
    )
    if source.distance_m is None and not is_area.all():
        fix = "Give `distance_m` to keep away from them, or use polygons."
        raise input.setting_refusal("distance_m", "It holds lines or points, which cover no bottom.", fix)
    require_meeting(input, tuple(features.total_bounds), features.crs, bars.frame.degrees, NEAR_DEGREES)
    areas = features.loc[given.index[is_area]]
    shapes = polygons_near(input, areas, bars.frame, 360).geometry.to_numpy() if len(areas) else np.array([])
    if source.distance_m is None:
        return _covering(shapes)
    tree = shapely.STRtree([*shapes, *given[~is_area].to_crs(bars.frame.crs)])

    def too_near(sites: Shapes) -> Floats:
        near = tree.query(sites, predicate="dwithin", distance=source.distance_m)[0]
        return np.isin(np.arange(len(sites)), near).astype(float)

    return too_near


def _in_polygons(bars: Bars, input: Input, layer: BottomLayer) -> Rule:
    features = read_polygons(input, bars.frame, NEAR_DEGREES)
    if (layer.field is None) != (layer.values is None):
        raise input.setting_refusal("field", "Only one of `field` and `values` is given.", "Give both.")
    if layer.values:
        known, kind = np.unique(field_texts(input, features, "field", layer.field) or [], return_inverse=True)
        wanted = join(layer.values, known.tolist(), input.name, input.findings)
        if unknown := [as_text(value) for value, at in zip(layer.values, wanted, strict=True) if at < 0]:
            cause = f"No polygon has {layer.field} = {listing(map(repr, unknown))}."
            raise input.setting_refusal("values", cause, suggestion(unknown[0], known.tolist()))
        features = features[np.isin(kind, wanted)]
    covered = _covering(features.geometry.to_numpy())
    return lambda shapes: 1 - covered(shapes)


def _in_raster(bars: Bars, input: Input, layer: BottomLayer) -> Rule:
    codes = [value for value in layer.values or () if not isinstance(value, str)]
    if not codes or len(codes) < len(layer.values or ()):
        fix = "Give the numbers of those that will do, as in `values = [1, 4]`."
        raise input.setting_refusal("values", "A raster's kinds of bottom are numbers.", fix)

    def off(shapes: Shapes) -> Floats:
        with open_raster(input, bars.frame, None, None, NEAR_DEGREES) as raster:
            raster.classes = codes
            table = raster.summarise(shapes, {"suits": lambda cells: np.isin(cells, codes) * 1.0}, ["sum"])
        # The shares of cells are in single precision.
        return np.asarray((1 - table["sum"] / table["cells"]).to_numpy(float).round(4))

    return off
