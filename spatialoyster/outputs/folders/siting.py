"""The files that siting leaves: layers, a web map, a report and the plan as a study."""

from os import PathLike
from pathlib import Path

import pandas as pd

from spatialoyster.outputs import wording
from spatialoyster.outputs.figures.siting import PLAN_COLOUR, field_titles, siting_figures, siting_scales
from spatialoyster.outputs.gis.geopackage import GeoPackage
from spatialoyster.outputs.gis.qgis.project import Group, Layer, write_project
from spatialoyster.outputs.gis.qgis.styles import Style, Symbol
from spatialoyster.outputs.gis.result_layers import add_context, project_over
from spatialoyster.outputs.protection import earlier_figures, inputs_of
from spatialoyster.outputs.staging import staged
from spatialoyster.outputs.tables import bar_tables
from spatialoyster.outputs.tables.spreadsheets import write_csv
from spatialoyster.outputs.web.report import write_page
from spatialoyster.outputs.web.siting_map import write_siting_map
from spatialoyster.results.siting import Siting
from spatialoyster.study.file.saving import save_study

_SITES_LISTED = 40
_SURVEY_COLOUR = "#0072b2"
_SURVEY_TITLES = {
    "log_sd": "SD of the log of its gain",
    "expected_gain": "Expected gain from a day of sampling",
    "expected_dollars": "Worth of that, in dollars of planting",
}
_QUANTITIES = [
    "area_acres",
    "volume_m3",
    "volume_bushels",
    "volume_cubic_yards",
    "spat",
    "material_cost",
    "cost",
]


def write_siting(siting: Siting, folder: str | PathLike[str]) -> None:
    """Write siting.gpkg, siting.qgz, siting_map.html, siting_report.html, plan.csv and plan.toml, all or none."""
    place = siting._place
    stale = earlier_figures(Path(folder, "siting_report.html"), ["siting_curves"])
    with staged(Path(folder), inputs_of(place, Path(folder)), stale) as scratch:
        heading = "The study with its siting plan. Run it as it is: spatialoyster run plan.toml -o results"
        save_study(siting.study, scratch / "plan.toml", Path(folder), heading)
        write_csv(
            bar_tables.labelled(pd.DataFrame(siting.plan.drop(columns="geometry")), place),
            scratch / "plan.csv",
        )
        _write_layers(siting, scratch)
        write_siting_map(siting, scratch / "siting_map.html")
        excluded = siting.candidates["excluded"]
        write_page(
            "siting_report.html",
            place,
            siting_figures(siting, scratch / "figures"),
            scratch / "siting_report.html",
            siting=siting,
            settings=siting.study.siting,
            order=_order(siting).to_dict("records"),
            sites=siting.plan.head(_SITES_LISTED).to_dict("records"),
            excluded=excluded[excluded != ""].value_counts().to_dict(),
        )


def _order(siting: Siting) -> pd.DataFrame:
    """The quantities to order, by year and material."""
    groups = siting.plan.groupby(["year", "material"])
    return groups[_QUANTITIES].sum().assign(sites=groups.size()).reset_index().astype({"year": int})


def _write_layers(siting: Siting, folder: Path) -> None:
    place, titles = siting._place, field_titles(siting)
    package = GeoPackage(folder / "siting.gpkg", wording.illustrative(place))
    styles = [Style(by=name, scale=scale, aliases=titles) for name, scale in siting_scales(siting).items()]
    outline = Style(Symbol("fill", PLAN_COLOUR, width_mm=0.7, pattern="no"), aliases=titles)
    for name, features, style in (
        ("candidates", siting.candidates, styles[0]),
        ("plan", siting.plan, outline),
    ):
        package.add_layer(name, bar_tables.labelled(features, place), style, "MultiPolygon")
    for name, table in (
        ("options", siting.options),
        ("order_quantities", _order(siting)),
        ("gain", siting.gain),
        ("budget_curve", siting.budget_curve),
        ("trade_off", siting.trade_off),
    ):
        package.add_table(name, table)
    add_context(package, place)
    views: list[Layer | Group] = [
        Layer(titles[style.by], "candidates", style, style is styles[0]) for style in styles
    ]
    plain = Style(Symbol("fill", "#ffffff", "#6b7176", 0.15), aliases=titles)
    members: list[Layer | Group] = [
        Layer("Plan", "plan", outline),
        Group("Scores", views, exclusive=True),
        Layer("Candidates", "candidates", plain),
    ]
    if siting.survey_next is not None and len(siting.survey_next):
        marked = Style(Symbol("fill", _SURVEY_COLOUR, width_mm=0.5, pattern="no"), aliases=_SURVEY_TITLES)
        package.add_layer(
            "survey_next", bar_tables.labelled(siting.survey_next, place), marked, "MultiPolygon"
        )
        members.insert(1, Layer("Where to survey next", "survey_next", marked, False))
    write_project(project_over(place, members), "siting.gpkg", folder / "siting.qgz")
