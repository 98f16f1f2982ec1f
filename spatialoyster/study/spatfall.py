"""The `[layers.spatfall]` table."""

from typing import Literal

from spatialoyster.study.declarations import key
from spatialoyster.study.sources import Source

# Each costs a search of the water.
MOST_SPATFALL_PLACES = 2000


class SpatfallLayer(Source):
    """The long-run spat set on old shell: points, a table with positions, polygons or a raster."""

    field: str | None = key(
        None, "The field of values. Default: `spat_per_litre`, or the only field of numbers"
    )
    band: int | None = key(None, "The raster band, from 1, where there are several", ge=1)
    nodata: float | None = key(None, "A further value that means not measured")
    unit: Literal["per litre", "per bushel", "per half bushel", "relative"] | None = key(
        None,
        "Spat on how much shell. A relative index is scaled to a mean of `spat_per_litre`. Default: as the "
        "field's name says, else per litre",
    )
    reach_m: float = key(30_000.0, "The farthest, by water, that a measurement informs a bar", gt=0, le=3e5)
