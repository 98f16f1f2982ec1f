"""Coordinate systems: a layer's own, the one all work is done in, and whether layers meet."""

from typing import Any

import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from spatialoyster.layers.files import Input

Bounds = tuple[float, float, float, float]
DEGREES = CRS.from_epsg(4326)
# The names that tables give to their columns of degrees.
LONGITUDE, LATITUDE = (
    (name, *short, f"ActivityLocation/{name}Measure", f"{name}Measure", f"Location_{name}", usgs)
    for name, short, usgs in (
        ("longitude", ("lon", "long", "lng"), "dec_long_va"),
        ("latitude", ("lat",), "dec_lat_va"),
    )
)


def layer_crs(input: Input, own: Any) -> CRS:
    """The `crs` key if given, else the file's own."""
    given = input.source.crs
    try:
        found = CRS.from_user_input(own) if own else None
        if found is not None and not _on_earth(found):
            found = None
        crs = found if given is None else CRS.from_user_input(int(given) if given.isdigit() else given)
    except ProjError:
        crs = None
    if crs is None or not _on_earth(crs):
        cause = (
            f"'{given}' is not a known coordinate system."
            if given
            else "It names no coordinate system (CRS)."
        )
        raise input.setting_refusal("crs", cause, 'Give the one it was made in, such as crs = "EPSG:26985".')
    if given and found is not None and not found.equals(crs, ignore_axis_order=True):
        input.findings.warn(
            f"{input.name} says it is in {found.name}, but `crs` overrides that with {crs.name}."
        )
    return crs


def _on_earth(crs: CRS) -> bool:
    return (crs.is_geographic or crs.is_projected) and not crs.name.startswith("Undefined")


def reproject_bounds(bounds: Bounds, source: CRS, target: CRS) -> Bounds:
    try:
        return Transformer.from_crs(source, target, always_xy=True).transform_bounds(*bounds)
    except ProjError:
        return (np.inf,) * 4


def degree_bounds(input: Input, bounds: Bounds, crs: CRS) -> Bounds:
    """The layer's extent in longitude and latitude, which must be on the globe."""
    west, south, east, north = found = reproject_bounds(bounds, crs, DEGREES)
    if not (
        np.isfinite(found).all() and max(abs(south), abs(north)) <= 90.5 and max(abs(west), abs(east)) <= 361
    ):
        cause = f"Its coordinates ({_show(bounds)}) are not possible in {crs.name}."
        raise input.setting_refusal("crs", cause, "Set `crs` to the system it was made in, or swap x and y.")
    return found


def working_crs(degrees: Bounds) -> CRS:
    """The UTM zone of the bars' centre, so that the input's own system never changes a result."""
    west, south, east, north = degrees
    zone = int(((west + east) / 2 + 180) % 360 // 6) + 1
    return CRS.from_epsg((32600 if south + north >= 0 else 32700) + zone)


def require_meeting(
    input: Input, bounds: Bounds, crs: CRS, bars: Bounds, within_degrees: float = 0.0
) -> None:
    """Refuse a layer whose extent misses the bars' extent, given in degrees."""
    target = shapely.box(*bars)

    def meets(extent: Bounds) -> bool:
        box = shapely.envelope(shapely.multipoints([extent[:2], extent[2:]]))
        return bool(np.isfinite(extent).all() and box.distance(target) <= within_degrees)

    own = reproject_bounds(bounds, crs, DEGREES)
    if meets(own):
        return
    swapped = meets(reproject_bounds((bounds[1], bounds[0], bounds[3], bounds[2]), crs, DEGREES))
    if not swapped:
        degree_bounds(input, bounds, crs)
    cause = f"It does not meet the bars. In degrees it spans {_show(own)}; the bars span {_show(bars)}."
    fix = (
        "Swap x and y: that would make them meet."
        if swapped
        else "Check the file and the `crs` of both layers."
    )
    raise input.refusal("extent", cause, fix)


def _show(bounds: Bounds) -> str:
    return f"x {bounds[0]:.7g} to {bounds[2]:.7g}, y {bounds[1]:.7g} to {bounds[3]:.7g}"
