"""The schedule as an atlas: a map and a table for each year, over as many pages as it needs."""

import geopandas as gpd
import pandas as pd

from spatialoyster.core.problems import counted
from spatialoyster.outputs.gis.printed_maps import one_line
from spatialoyster.outputs.gis.qgis.layer_tree import Layer, Theme
from spatialoyster.outputs.gis.qgis.layouts import (
    PORTRAIT,
    Box,
    Item,
    Label,
    Layout,
    Map,
    NorthArrow,
    ScaleBar,
)
from spatialoyster.outputs.gis.siting.atlas import credits_label, study_label
from spatialoyster.outputs.gis.surroundings import Surroundings
from spatialoyster.outputs.tables.schedule import area_heading, has_docks, schedule
from spatialoyster.outputs.wording import dollars, number
from spatialoyster.results.siting import Siting

# Outside the atlas, every site counts as on the page.
ON_THE_PAGE = "coalesce(\"site\" >= attribute(@atlas_feature, 'first') AND \"site\" <= attribute(@atlas_feature, 'last'), true)"
_ROWS, _LEFT, _WIDTH, _TABLE = 25, 15, 188, 150
# Each field's left edge and width, and whether it holds numbers.
_COLUMNS = {
    "sites": (15, 9, True),
    "names": (27, 46, False),
    "materials": (74, 24, False),
    "areas": (98, 15, True),
    "quantities": (114, 53, True),
    "hauls": (168, 14, True),
    "costs": (183, 20, True),
}


def schedule_pages(siting: Siting) -> gpd.GeoDataFrame:
    """A feature for each page, with the columns of its table as fields."""
    pages, area = list[dict[str, object]](), area_heading(siting.study)
    assumed = "" if has_docks(siting.study) else " The haul is assumed."
    for year, rows in schedule(siting).groupby("Year"):
        haul, starts = rows.filter(regex="^Haul, [kn]").iloc[:, 0], range(0, len(rows), _ROWS)
        cells = pd.DataFrame(
            {
                "sites": rows["Site"].astype(str),
                "names": [one_line(name, 28) for name in rows["Name"]],
                "materials": [one_line(name, 14) for name in rows["Material"]],
                "areas": rows[area].map(number),
                "quantities": [
                    _quantity(*each)
                    for each in zip(rows["Quantity"], rows["Unit"], rows["Spat"], strict=True)
                ],
                "hauls": haul.map("{:.1f}".format),
                "costs": rows["In all, $"].map(dollars),
            }
        )
        total = f"{counted(rows['Site'].nunique(), 'site')} for {dollars(rows['In all, $'].sum())}"
        for part, start in enumerate(starts, start=1):
            first, last = rows["Site"].iloc[start : start + _ROWS].agg(["min", "max"])
            pages.append(
                {"page": len(pages) + 1, "first": first, "last": last}
                | {"title": f"Schedule for {year}" + f", page {part} of {len(starts)}" * (len(starts) > 1)}
                | {"total": f"{total}. These sites are {rows['Status'].iloc[0]}.{assumed}"}
                | cells.iloc[start : start + _ROWS].agg("\n".join).to_dict()
                | {"geometry": siting.plan.iloc[first - 1 : last].union_all()}
            )
    return gpd.GeoDataFrame(pages, crs=siting.plan.crs)


def _quantity(amount: float, unit: str, spat: float) -> str:
    text = f"{amount:,.0f} {unit.removesuffix(' of shell')}"
    return f"{number(spat)} spat on {text}" if spat > 0 else text if amount else "none"


def schedule_atlas(siting: Siting, pages: Layer, theme: Theme, around: Surroundings) -> Layout:
    frame = Map(
        "Map", Box(_LEFT, 30, _WIDTH, 104), theme, around.bounds, around.background, follows_atlas=True
    )
    metric = siting.study.study.units == "metric"
    items: list[Item] = [
        frame,
        study_label(around.results),
        Label("Title", Box(_LEFT, 12.5, _WIDTH, 9), field="title", points=18, bold=True),
        Label("Total", Box(_LEFT, 21.5, _WIDTH, 7), field="total", points=13),
        ScaleBar(Box(_LEFT, 135, 50, 7), frame, "km" if metric else "mi"),
        NorthArrow(Box(193, 33, 8, 13), frame),
        credits_label(around.results),
    ]
    headings = (
        "Site",
        "Name",
        "Material",
        area_heading(siting.study),
        "Quantity",
        "Km" if metric else "N. miles",
        "Cost",
    )
    for (field, (left, width, right)), heading in zip(_COLUMNS.items(), headings, strict=True):
        items += [
            Label(
                f"{heading} heading",
                Box(left, _TABLE - 5, width, 5),
                heading,
                points=8.5,
                bold=True,
                right=right,
            ),
            Label(heading, Box(left, _TABLE, width, 107), field=field, points=8.5, right=right),
        ]
    return Layout("Schedule by year (atlas)", PORTRAIT, items, pages, "page")
