"""Polygons in a dataset, as CF 1.8 simple geometries."""

from typing import Any

import geopandas as gpd
import numpy as np
import shapely
import xarray as xr
from pyproj import CRS

from spatialoyster.core.arrays import Shapes


def encode_polygons(shapes: Shapes, name: str) -> dict[str, Any]:
    """The variables that hold `shapes` along the dimension `name`."""
    # CF wants outer rings anticlockwise and holes clockwise.
    parts, owner = shapely.get_parts(shapely.orient_polygons(shapes), return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    points, sizes = shapely.get_coordinates(rings), shapely.get_num_coordinates(rings)
    variables: dict[str, Any] = {
        f"{name}_{axis}": (f"{name}_node", values, {"long_name": f"{axis} of polygon nodes", "units": "m"})
        for axis, values in zip("xy", points.T, strict=True)
    }
    for suffix, dimension, values, title in (
        ("node_count", name, np.bincount(owner[part], sizes, len(shapes)), "Nodes in each polygon"),
        ("part_node_count", f"{name}_part", sizes, "Nodes in each ring"),
        ("interior_ring", f"{name}_part", np.diff(part, prepend=-1) == 0, "1 if the ring is a hole"),
    ):
        variables[f"{name}_{suffix}"] = (dimension, values.astype(np.int32), {"long_name": title})
    return variables


def encode_bars(shapes: Shapes) -> dict[str, Any]:
    """The bars' polygons, declared as the file's CF geometry. A grid mapping may have only one."""
    variables = encode_polygons(shapes, "bar")
    for axis in "xy":
        _, _, attributes = variables[f"bar_{axis}"]
        attributes.update(standard_name=f"projection_{axis}_coordinate", axis=axis.upper())
    container = {
        "long_name": "Polygons of each bar",
        "geometry_type": "polygon",
        "node_coordinates": "bar_x bar_y",
        "node_count": "bar_node_count",
        "part_node_count": "bar_part_node_count",
        "interior_ring": "bar_interior_ring",
        "grid_mapping": "crs",
    }
    return {"bar_geometry": ((), np.int32(0), container)} | variables


def results_crs(results: xr.Dataset) -> CRS:
    return CRS.from_wkt(results["crs"].attrs["crs_wkt"])


def polygons(results: xr.Dataset, name: str = "bar") -> gpd.GeoSeries:
    """The bars, the `water` or each planting's `outline`, as multipolygons."""
    points = np.column_stack([results[f"{name}_x"], results[f"{name}_y"]])
    ring_starts = np.r_[0, np.cumsum(results[f"{name}_part_node_count"].values)]
    shape_starts = np.r_[0, np.cumsum(results[f"{name}_node_count"].values)]
    if shape_starts[-1] != len(points):
        raise ValueError("Polygons need every bar: draw or write the whole results, not a selection of bars.")
    part_starts = np.flatnonzero(np.r_[results[f"{name}_interior_ring"].values, 0] == 0)
    offsets = (ring_starts, part_starts, np.searchsorted(ring_starts[part_starts], shape_starts))
    shapes = shapely.from_ragged_array(shapely.GeometryType.MULTIPOLYGON, points, offsets)
    return gpd.GeoSeries(shapes, crs=results_crs(results))
