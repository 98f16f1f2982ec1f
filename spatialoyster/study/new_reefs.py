"""The layers that say where a site may lie."""

from typing import Literal

from spatialoyster.study.declarations import key
from spatialoyster.study.sources import Source


class Zone(Source):
    """Polygons in which new reefs may be built. See [New reefs](new-reefs.md)."""

    site_ha: float = key(..., "The area of each site", ge=0.01, le=10_000)


class KeepOff(Source):
    """Polygons, lines or points to keep off."""

    distance_m: float | None = key(
        None, "No part of a site may come nearer than this. Lines and points need it", ge=0, le=1e5
    )


class BottomLayer(Source):
    """Polygons or a raster of the kinds of bottom."""

    field: str | None = key(None, "For polygons: the field that gives the kind")
    values: list[str | float] | None = key(
        None, "The kinds that will do. Default: all the polygons", min_length=1, max_length=100
    )


class DepthLayer(Source):
    """A raster of depth in metres, and the range that a site's mean depth, or all of a new reef, must lie in."""

    positive: Literal["down", "up"] = key(..., "`down` for depths, `up` for elevations")
    band: int | None = key(None, "The band, from 1, where there are several", ge=1)
    nodata: float | None = key(None, "A further value that means no data")
    min_m: float = key(-100.0, "The shallowest depth allowed")
    max_m: float = key(11_000.0, "The deepest depth allowed")
    clearance_m: float | None = key(
        None, "The water that must be left over a planting, where the site is shallowest", ge=0, le=100
    )
