"""A plan as the rows of a ledger, for the user to take over once they are planted."""

import geopandas as gpd
import numpy as np
import shapely
from scipy.optimize import brentq

from spatialoyster.core.shapes import polygon_parts
from spatialoyster.results.siting import Siting


def ledger_rows(siting: Siting) -> gpd.GeoDataFrame:
    """One for each material. Where part of a site is planted, its polygon is that share of the site, from the west."""
    rows, plan = siting.deliveries, siting.plan
    cover = plan["area_ha"] / plan["bar"].map(siting.candidates.set_index("bar")["area_ha"])
    shapes = np.array([_part(shape, share) for shape, share in zip(plan.geometry, cover, strict=True)])
    table = rows[["bar", "year", "material", "area_acres"]].assign(
        volume_m3=rows["volume_m3"].where(rows["spat"] == 0),
        spat=rows["spat"].where(rows["spat"] > 0),
        cost=rows["cost"],
    )
    return gpd.GeoDataFrame(table, geometry=shapes[rows["site"] - 1], crs=plan.crs)


def _part(shape: shapely.Geometry, share: float) -> shapely.Geometry:
    if share > 0.999:
        return shape
    west, south, east, north = shape.bounds

    def up_to(x: float) -> shapely.Geometry:
        return shapely.multipolygons(
            polygon_parts(np.array([shape & shapely.box(west - 1, south, x, north)]))[0]
        )

    return up_to(
        brentq(
            lambda x: shapely.area(shape & shapely.box(west - 1, south, x, north)) - share * shape.area,
            west,
            east,
        )
    )
