"""The depth of the water over polygons."""

from typing import NamedTuple

from spatialoyster.core.arrays import Floats, Shapes
from spatialoyster.landscape.bars import Bars
from spatialoyster.landscape.zones import NEAR_DEGREES
from spatialoyster.layers.files import Input
from spatialoyster.layers.rasters import RASTER_SUFFIXES, open_raster
from spatialoyster.layers.units import declared_conversion
from spatialoyster.study.new_reefs import DepthLayer


class Depths(NamedTuple):
    """Metres over each shape, where the raster has data; NaN where it has none."""

    mean: Floats
    least: Floats
    greatest: Floats
    # The share of the shape that has data.
    sounded: Floats


def depths_of(shapes: Shapes, bars: Bars, layer: DepthLayer) -> Depths:
    input = Input(layer, ("siting", "depth"), bars.input.study, bars.input.findings)
    if input.suffix not in RASTER_SUFFIXES:
        raise input.setting_refusal("path", "This is not a raster.", "Give depth as a GeoTIFF.")
    # New reefs may lie well away from the bars.
    off_bars = input.study.siting.zone or input.study.layers.sites
    with open_raster(input, bars.frame, layer.band, layer.nodata, NEAR_DEGREES * bool(off_bars)) as raster:
        statistics = ["mean", *(("min", "max") if layer.positive == "down" else ("max", "min"))]
        table = raster.summarise(shapes, {"depth": lambda cells: cells}, [*statistics, "count"])
        values = table[statistics].to_numpy(float).T
        values = values * declared_conversion(input, raster.unit, "m", "Correct the unit of its band.")[0]
        for axis in raster.vertical_axes:
            if axis.direction != layer.positive:
                input.findings.warn(
                    f"{input.name} says that its values rise {axis.direction}ward, but `positive` says {layer.positive}."
                )
    depth, least, greatest = values if layer.positive == "down" else -values
    if (depth < 0).mean() > 0.9:
        input.findings.warn(f"{input.name} puts most bars above the water; check `positive` and `nodata`.")
    return Depths(depth, least, greatest, (table["count"] / table["cells"]).to_numpy(float))
