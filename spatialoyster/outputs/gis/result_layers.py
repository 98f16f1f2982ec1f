"""What goes into results.gpkg, and how it is styled."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from spatialoyster.outputs.colour_scales import NOTHING, scale_for, views_of, years_scale
from spatialoyster.outputs.gis.footprint_layer import footprints
from spatialoyster.outputs.gis.geopackage import GeoPackage
from spatialoyster.outputs.gis.qgis.project import write_project
from spatialoyster.outputs.gis.qgis.styles import Style, Symbol
from spatialoyster.outputs.gis.questions import is_comparison, results_project
from spatialoyster.outputs.gis.surroundings import Surroundings
from spatialoyster.outputs.tables import bar_tables
from spatialoyster.outputs.wording import illustrative, scenario_tags
from spatialoyster.results.plantings import unplanted
from spatialoyster.results.ports import port_table
from spatialoyster.results.rule_scores import has_rules
from spatialoyster.results.variables import MEASURES

_YEARS_OPEN = "Years open to harvest so far"


def write_gis(
    results: xr.Dataset, summary: pd.DataFrame, package_path: Path, project_path: Path | None = None
) -> None:
    variables, titles = bar_tables.outcome_variables(results), bar_tables.field_titles(results)
    # Each year has the count so far, so that the last has the whole.
    open_share = results["open_share"] if "open_share" in results else 1 - results["closed"]
    results = results.assign(years_open=open_share.cumsum("year"))
    variables, titles = [*variables, "years_open"], titles | {"years_open": _YEARS_OPEN}
    bars = bar_tables.bars_frame(results)
    facts = [name for name in bars.columns if name != "geometry"]
    with GeoPackage(package_path, illustrative(results), bar_tables.about_frame(results)) as package:
        around = Surroundings(results, package, port_table(results))
        plain = Style(
            Symbol("fill", NOTHING, "#6b7176", 0.2, dot_mm=around.dot_mm),
            aliases={name: titles[name] for name in facts},
            labels=around.names("bar_name"),
        )
        package.add_layer("bars", bars, plain, "MultiPolygon")
        _add_outcomes(package, results, variables)
        package.add_table("summary", summary)
        coloured = replace(
            plain,
            symbol=Symbol("fill", NOTHING, dot_mm=around.dot_mm),
            aliases={name: titles[name] for name in (*facts, "scenario", "year", *variables)},
        )
        mapped = [
            *bar_tables.headline_measures(results),
            MEASURES["meets_target"],
            *[MEASURES["open_share"]] * has_rules(results),
        ]
        styles = {
            name: replace(coloured, by=name, scale=scale_for(results, measure, view))
            for measure in mapped
            if measure.name in results
            for view, name in views_of(measure, results).items()
        }
        if np.ptp(results["years_open"].values[:, -1]):
            styles["years_open"] = replace(
                coloured, by="years_open", scale=years_scale(_YEARS_OPEN, results.sizes["year"])
            )
        _add_scenario_views(package, results, facts, variables, list(styles.values()))
        outlines, features = footprints(results) or ([], None)
        if features is not None:
            package.add_layer(
                "footprints", bar_tables.labelled(features, results), outlines[0], "MultiPolygon"
            )
            package.add_style("footprints", outlines[1].title, outlines[1])
    if project_path:
        write_project(results_project(around, plain, styles, outlines), package_path.name, project_path)


def _add_outcomes(package: GeoPackage, results: xr.Dataset, variables: list[str]) -> None:
    """The numbers are stored once, without geometry; views join them to the bars."""
    years, count = results["year"].to_index().to_frame(index=False), results.sizes["bar"]
    keys = {
        "year": np.repeat(years["year"].to_numpy(), count),
        "bar_fid": np.tile(np.arange(count) + 1, len(years)),
    }
    cubes = {name: results.variables[name].transpose("scenario", "year", "bar") for name in variables}
    # A scenario at a time, so that the results are not held twice.
    for i in range(results.sizes["scenario"]):
        columns = {"scenario_fid": np.full(len(years) * count, i + 1)} | keys
        rows = pd.DataFrame(columns | {n: cube[i].values.ravel() for n, cube in cubes.items()}, copy=False)
        if not i:
            package.add_table("outcomes", rows[:0], index="scenario_fid, year")
        package.add_rows("outcomes", rows)
    package.add_table("scenarios", results["scenario"].to_index().to_frame(index=False))
    # A year's frame in QGIS may start a little off New Year, so each year keeps clear of both ends.
    years["start"], years["end"] = (
        years["year"].astype(str) + f"-{day}T00:00:00.000Z" for day in ("01-03", "12-29")
    )
    package.add_table("years", years, times=("start", "end"))


def _add_scenario_views(
    package: GeoPackage, results: xr.Dataset, facts: list[str], variables: list[str], styles: list[Style]
) -> None:
    last, first, timed = int(results["year"][-1]), styles[0], replace(styles[0], timed=True)
    query = (
        f"SELECT o.fid AS fid, b.geom AS geom, {', '.join(f'b.{name}' for name in facts)}, "
        's.scenario AS scenario, o.year AS year, y.start AS start, y."end" AS "end", '
        f"{', '.join(f'o.{name} AS {name}' for name in variables)} "
        "FROM outcomes o JOIN bars b ON b.fid = o.bar_fid JOIN scenarios s ON s.fid = o.scenario_fid "
        "JOIN years y ON y.year = o.year WHERE o.scenario_fid = {number}"
    )
    for number, (scenario, tag) in enumerate(scenario_tags(results).items(), start=1):
        rows = query.format(number=number)
        # Another scenario's footprint could hide this one's.
        if len(others := np.flatnonzero(unplanted(results, "footprint")[number - 1]) + 1):
            rows += f" AND b.fid NOT IN ({', '.join(map(str, others))})"
        package.add_view(
            f"final_{tag}", f"{rows} AND o.year = {last}", "bars", f"{scenario}, in {last}.", first
        )
        package.add_view(f"timeline_{tag}", rows, "bars", f"{scenario}, year by year.", timed)
        for style in styles[1:]:
            if number > 1 or not is_comparison(style):
                package.add_style(f"final_{tag}", style.title, style)
