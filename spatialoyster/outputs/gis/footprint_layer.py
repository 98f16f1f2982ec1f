"""The footprints layer of a run: the outline of each planting that has one, with its figures."""

import geopandas as gpd
import xarray as xr

from spatialoyster.outputs.colour_scales import NOTHING, share_scale
from spatialoyster.outputs.gis.qgis.styles import Labels, Style, Symbol
from spatialoyster.results.geometry import polygons
from spatialoyster.results.plantings import (
    CHANCES_OF_FAILING,
    CHECKED_AFTER_YEARS,
    PLANTING_FACTS,
    planting_table,
)

_OUTLINE = "#00694c"


def footprints(results: xr.Dataset) -> tuple[list[Style], gpd.GeoDataFrame] | None:
    """Its styles are an outline, and the chance of failing. None if no planting has a footprint."""
    if "outline_planting" not in results:
        return None
    rows = planting_table(results).iloc[results["outline_planting"].values].reset_index(drop=True)
    numbers = {name: i for i, name in enumerate(results["scenario"].values.tolist(), start=1)}
    rows.insert(1, "scenario_number", rows["scenario"].map(numbers).fillna(0).astype("int32"))
    facts = PLANTING_FACTS | CHANCES_OF_FAILING
    aliases = {name: fact.title.replace("`", "") for name, fact in facts.items() if name in rows}
    failing, title = next(iter(CHANCES_OF_FAILING)), f"Chance of failing at {CHECKED_AFTER_YEARS[0]} years"
    labels = Labels('"material" || \', \' || "first_year"', distance_mm=3) if len(rows) <= 40 else None
    styles = [
        Style(
            Symbol("fill", _OUTLINE, width_mm=0.5, pattern="f_diagonal", dot_mm=3),
            aliases=aliases,
            labels=labels,
        ),
        Style(
            Symbol("fill", NOTHING, _OUTLINE, dot_mm=3),
            failing,
            share_scale(title, "Oranges"),
            aliases=aliases,
            labels=labels,
        ),
    ]
    return styles, gpd.GeoDataFrame(rows, geometry=polygons(results, "outline"))
