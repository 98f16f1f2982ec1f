"""What goes into results.gpkg and results.qgz, and how it is styled."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import xarray as xr

from spatialoyster.outputs.colour_scales import (
    LAND,
    NOTHING,
    SHORE,
    WATER,
    larval_scales,
    scale_for,
    views_of,
)
from spatialoyster.outputs.gis.geopackage import GeoPackage
from spatialoyster.outputs.gis.qgis.project import Group, Layer, Project, write_project
from spatialoyster.outputs.gis.qgis.styles import Style, Symbol
from spatialoyster.outputs.tables import bar_tables
from spatialoyster.outputs.wording import illustrative, scenario_tags
from spatialoyster.results.geometry import polygons, results_crs
from spatialoyster.results.overlays import Overlay, overlays_in

_CONTEXT = {
    "ports": Layer("Ports", "ports", Style(Symbol("marker", "#222222", "#ffffff"), label_field="name")),
    "larval_links": Layer(
        "Strongest larval links",
        "larval_links",
        Style(Symbol("line", "#0072b2", width_mm=0.25), aliases={"share": "Share of the source's larvae"}),
        visible=False,
    ),
    "water": Layer("Water", "water", Style(Symbol("fill", WATER, SHORE, 0.15))),
}
_CLOSED = Style(Symbol("fill", "#b2182b", width_mm=0.2, pattern="b_diagonal"))
_PLANTED = Style(Symbol("fill", "#009e73", width_mm=0.6, pattern="no"))
_IS_PLANTED = "planted_shell + planted_substrate + planted_spat > 0"


def _overlay_layer(overlay: Overlay) -> Layer:
    symbol = Symbol("marker", overlay.colour, "#ffffff", 0.2, shape="circle")
    if overlay.kind == "arrows":
        length = f'1 + 7 * min("speed" / {overlay.full_speed}, 1)'
        symbol = replace(symbol, shape="arrow", expressions={"angle": '"bearing"', "size": length})
    aliases = {name: field.label for name, field in overlay.fields.items()}
    return Layer(overlay.title, overlay.name, Style(symbol, aliases=aliases), overlay.visible)


def _context(results: xr.Dataset) -> Iterator[tuple[Layer, gpd.GeoDataFrame]]:
    for name, features in bar_tables.context_frames(results).items():
        yield _CONTEXT[name], features
    for overlay in overlays_in(results):
        columns, points = (
            {name: f.values for name, f in overlay.fields.items()},
            shapely.points(overlay.places),
        )
        yield _overlay_layer(overlay), gpd.GeoDataFrame(columns, geometry=points, crs=results_crs(results))


def add_context(package: GeoPackage, results: xr.Dataset) -> None:
    for layer, features in _context(results):
        package.add_layer(layer.table, features, layer.style)
    package.add_table("about", bar_tables.about_frame(results))


def project_over(results: xr.Dataset, members: list[Layer | Group]) -> Project:
    """A project that shows `members` between the study's ports and overlays and its water."""
    context = {layer.table: layer for layer, _ in _context(results)}
    water = [context.pop("water")] if "water" in context else []
    years, made_up = results["year"].values, bool(illustrative(results))
    return Project(
        results.attrs["title"] + (" (illustrative data)" if made_up else ""),
        [*context.values(), *members, *water],
        results_crs(results),
        polygons(results).total_bounds,
        LAND if water else WATER,
        range(years[0], years[-1] + 1),
        made_up,
    )


def write_gis(
    results: xr.Dataset, summary: pd.DataFrame, package_path: Path, project_path: Path | None = None
) -> None:
    package, variables = (
        GeoPackage(package_path, illustrative(results)),
        bar_tables.outcome_variables(results),
    )
    bars, titles, last = (
        bar_tables.bars_frame(results),
        bar_tables.field_titles(results),
        int(results["year"][-1]),
    )
    aliases = {
        name: titles[name] for name in (*bars.columns, "scenario", "year", *variables) if name in titles
    }
    plain = Style(
        Symbol("fill", NOTHING, "#6b7176", 0.2), aliases={n: t for n, t in aliases.items() if n in bars}
    )
    package.add_layer("bars", bars, plain, "MultiPolygon")
    _add_outcomes(package, results, variables)
    add_context(package, results)
    package.add_table("summary", summary)

    styles = {
        (view, name): Style(by=name, scale=scale_for(results, measure, view), aliases=aliases)
        for measure in bar_tables.headline_measures(results)
        for view, name in views_of(measure, results).items()
    }
    first = next(iter(styles.values()))
    facts = ", ".join(f"b.{name}" for name in bars.columns if name != "geometry")
    query = (
        f"SELECT o.fid AS fid, b.geom AS geom, {facts}, s.scenario AS scenario, o.year AS year, "
        f'y.start AS start, y."end" AS "end", {", ".join(f"o.{name} AS {name}" for name in variables)} '
        "FROM outcomes o JOIN bars b ON b.fid = o.bar_fid JOIN scenarios s ON s.fid = o.scenario_fid "
        "JOIN years y ON y.year = o.year WHERE o.scenario_fid = {number}"
    )
    final: list[Layer | Group] = []
    timeline: list[Layer | Group] = []
    for number, (scenario, tag) in enumerate(scenario_tags(results).items(), start=1):
        rows = query.format(number=number)
        package.add_view(
            f"final_{tag}", f"{rows} AND o.year = {last}", "bars", f"{scenario}, in {last}.", first
        )
        package.add_view(
            f"timeline_{tag}", rows, "bars", f"{scenario}, year by year.", replace(first, timed=True)
        )
        shown = [style for (view, _), style in styles.items() if view == "value" or number > 1]
        for style in shown[1:]:
            package.add_style(f"final_{tag}", _title(style), style)
        choices: list[Layer | Group] = [
            Layer(_title(style), f"final_{tag}", style, style is first) for style in shown
        ]
        final.append(Group(scenario, choices, number == 1, exclusive=True))
        through_time: list[Layer | Group] = [
            Layer("Planted", f"timeline_{tag}", replace(_PLANTED, timed=True), where=_IS_PLANTED),
            Layer("Closed to harvest", f"timeline_{tag}", replace(_CLOSED, timed=True), False, "closed = 1"),
            Layer(_title(first), f"timeline_{tag}", replace(first, timed=True)),
        ]
        timeline.append(Group(scenario, through_time, number == 1))
    if project_path:
        larval: list[Layer | Group] = [
            Layer(scale.title, "bars", replace(plain, by=name, scale=scale), name == "larval_export")
            for name, scale in larval_scales(results).items()
        ]
        members: list[Layer | Group] = [
            Layer("Sanctuaries before any action", "bars", _CLOSED, False, "sanctuary = 1"),
            Group("Year by year (use the temporal controller)", timeline, False, exclusive=True),
            Group(f"Outcomes in {last}", final, exclusive=True),
            Group("Larval sources and sinks", larval, False, exclusive=True),
            Layer("Bars", "bars", plain, visible=False),
        ]
        write_project(project_over(results, members), package_path.name, project_path)


def _title(style: Style) -> str:
    return style.scale.title if style.scale else style.by


def _add_outcomes(package: GeoPackage, results: xr.Dataset, variables: list[str]) -> None:
    """The numbers are stored once, without geometry; views join them to the bars."""
    numbered = results[variables].assign_coords(
        {name: np.arange(results.sizes[name]) + 1 for name in ("scenario", "bar")}
    )
    # A scenario at a time, so that the results are not held twice.
    outcomes = (
        bar_tables.outcomes_frame(numbered.isel(scenario=[i]), variables).rename(
            columns={"scenario": "scenario_fid", "bar": "bar_fid"}
        )
        for i in range(results.sizes["scenario"])
    )
    package.add_table("outcomes", next(outcomes), index="scenario_fid, year")
    for rows in outcomes:
        package.add_rows("outcomes", rows)
    package.add_table("scenarios", results["scenario"].to_index().to_frame(index=False))
    years = results["year"].to_index().to_frame(index=False)
    # A year's frame in QGIS may start a little off New Year, so each year keeps clear of both ends.
    years["start"], years["end"] = (
        years["year"].astype(str) + f"-{day}T00:00:00.000Z" for day in ("01-03", "12-29")
    )
    package.add_table("years", years, times=("start", "end"))
