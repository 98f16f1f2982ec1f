"""The atlas: a sheet for each site of a plan."""

import xarray as xr

from spatialoyster.outputs.gis.printed_maps import GREY, credit_line, one_line
from spatialoyster.outputs.gis.qgis.layer_tree import Layer, Theme
from spatialoyster.outputs.gis.qgis.layouts import (
    PORTRAIT,
    Box,
    Item,
    Label,
    Layout,
    Legend,
    Map,
    NorthArrow,
    ScaleBar,
)
from spatialoyster.outputs.gis.siting.sheets import FACTS
from spatialoyster.outputs.gis.surroundings import Surroundings
from spatialoyster.outputs.tables.schedule import NOT_FOR_NAVIGATION
from spatialoyster.outputs.wording import illustrative

_LEFT, _WIDTH, _TABLES = 15, 188, 162
_HEIGHTS = {"quantity": 11, "spread": 11, "area": 15.5, "depth": 15.5, "haul": 11}
_CORNER_COLUMNS = (
    ("corners", "Corner", 132, 16),
    ("latitudes", "Latitude", 148, 27),
    ("longitudes", "Longitude", 175, 28),
)


def study_label(results: xr.Dataset) -> Label:
    notice = "ILLUSTRATIVE DATA: do not work from this sheet. " * bool(illustrative(results))
    text = notice + one_line(results.attrs["title"], 70)
    return Label("Study", Box(_LEFT, 8, _WIDTH, 5), text, colour="#b2182b" if notice else GREY)


def credits_label(results: xr.Dataset) -> Label:
    return Label(
        "Credits",
        Box(_LEFT, 258, _WIDTH, 15),
        credit_line(results, NOT_FOR_NAVIGATION),
        points=7,
        colour=GREY,
    )


def atlas(sheets: Layer, close: Theme, locator: Theme, keyed: list[Layer], around: Surroundings) -> Layout:
    results, scene = around.results, (around.bounds, around.background)
    site = Map("Map", Box(_LEFT, 34, 128, 118), close, *scene, "attribute(@atlas_feature, 'graticule')", True)
    items: list[Item] = [
        site,
        Map("Locator", Box(147, 34, 56, 62), locator, *scene),
        study_label(results),
        Label("Title", Box(_LEFT, 12.5, _WIDTH, 9), field="title", points=18, bold=True),
        Label("Task", Box(_LEFT, 21.5, _WIDTH, 7), field="task", points=13),
        Label("Remark", Box(_LEFT, 28, _WIDTH, 5), field="remark", points=10.5),
        Legend(Box(147, 100, 56, 30), site, keyed),
        ScaleBar(Box(147, 135, 42, 7), site, "feet"),
        ScaleBar(Box(147, 145, 42, 7), site, "meters"),
        NorthArrow(Box(195, 138, 8, 13), site),
    ]
    top: float = _TABLES
    for field, heading in FACTS.items():
        height = _HEIGHTS.get(field, 7)
        items += [
            Label(f"{heading} heading", Box(_LEFT, top, 19, 6), heading, points=10.5, bold=True),
            Label(heading, Box(_LEFT + 19, top, 92, height), field=field, points=10.5),
        ]
        top += height
    items.append(Label("Boundary", Box(_LEFT, top + 1, 111, 13), field="boundary", points=8.5))
    for field, heading, left, width in _CORNER_COLUMNS:
        items += [
            Label(f"{heading} heading", Box(left, _TABLES, width, 5), heading, points=10.5, bold=True),
            Label(heading, Box(left, _TABLES + 5, width, 88), field=field, points=10.5),
        ]
    items += [
        Label("Datum", Box(132, _TABLES - 4.5, 71, 4), "WGS 84, degrees and decimal minutes", points=8.5),
        credits_label(results),
    ]
    return Layout("Site sheets (atlas)", PORTRAIT, items, sheets)
