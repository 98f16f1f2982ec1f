"""A polygon that is written in the study file itself, as corners in degrees."""

from functools import lru_cache
from typing import Annotated

import shapely
from pydantic import AfterValidator, Field

from spatialoyster.study import limits
from spatialoyster.study.sources import PolygonsLayer


def _is_a_polygon(corners: list[list[float]]) -> list[list[float]]:
    if not all(len(each) == 2 and abs(each[0]) <= 180 and abs(each[1]) <= 90 for each in corners):
        raise ValueError("A corner is not in degrees. Give each as [longitude, latitude].")
    if not shapely.Polygon(corners).is_valid:
        raise ValueError(
            "The outline crosses itself or encloses nothing. Give its corners in order round it."
        )
    return corners


Outline = Annotated[
    list[list[float]], Field(min_length=3, max_length=limits.OUTLINE_CORNERS), AfterValidator(_is_a_polygon)
]


def outline_layer(corners: list[list[float]]) -> PolygonsLayer:
    return _layer(shapely.Polygon(corners))


@lru_cache(256)
def _layer(shape: shapely.Polygon) -> PolygonsLayer:
    # Imported here, so that a study is read without it.
    import geopandas as gpd

    return PolygonsLayer(path=gpd.GeoDataFrame(geometry=[shape], crs=4326))
