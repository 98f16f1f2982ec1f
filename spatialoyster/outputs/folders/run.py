"""The set of files that a run leaves in its output folder."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from os import PathLike, cpu_count
from pathlib import Path

import xarray as xr

from spatialoyster.outputs.backtest_verdict import with_verdict
from spatialoyster.outputs.figures.drawing_process import DrawingProcess
from spatialoyster.outputs.gis.result_layers import write_gis
from spatialoyster.outputs.protection import earlier_figures, inputs_of
from spatialoyster.outputs.staging import staged
from spatialoyster.outputs.tables.bar_tables import labelled
from spatialoyster.outputs.tables.netcdf import write_netcdf
from spatialoyster.outputs.tables.spreadsheets import write_csv
from spatialoyster.outputs.web.brief import keep_other_brief, outdated_briefs
from spatialoyster.outputs.web.report import write_report
from spatialoyster.outputs.web.results_map import write_map
from spatialoyster.results.benefit_cost import benefit_cost_table
from spatialoyster.results.comparison import compare
from spatialoyster.results.plantings import planting_table
from spatialoyster.results.ports import port_table
from spatialoyster.results.variables import MEASURES

# Written only if they have rows.
_TABLES = {
    "planting_results.csv": planting_table,
    "benefit_cost.csv": benefit_cost_table,
    "port_results.csv": port_table,
}
_FIGURES = (
    "time_series",
    "trade_off",
    "returns",
    "catch_and_risk",
    "one_future",
    "larvae",
    "survey",
    *MEASURES,
    *(f"{name}_difference" for name in MEASURES),
)


def write_results(results: xr.Dataset, folder: str | PathLike[str]) -> None:
    """Write results.nc, results.gpkg, results.qgz, map.html, brief.html, report.html, summary.csv and figures/.

    A study that plants gets planting_results.csv too, one whose options cost money benefit_cost.csv, and one
    whose fleets land oysters port_results.csv. All are written, or none.
    """
    write_folder(results, Path(folder), DrawingProcess())


def write_folder(
    results: xr.Dataset, folder: Path, drawing: DrawingProcess, with_netcdf: bool = True
) -> None:
    stale = [
        *earlier_figures(folder / "report.html", _FIGURES),
        *map(Path, _TABLES),
        *outdated_briefs(folder, "report.html"),
    ]
    with staged(folder, inputs_of(results, folder), stale) as scratch:
        _write(with_verdict(results, folder), scratch, drawing, with_netcdf)
        keep_other_brief(folder, scratch, "report.html")


def _write(results: xr.Dataset, folder: Path, drawing: DrawingProcess, with_netcdf: bool) -> None:
    """One thread waits for the figures. Compression and SQLite free the interpreter, so a third gains if it has a core."""

    def tables() -> None:
        summary = compare(results)
        write_gis(results, summary, folder / "results.gpkg", folder / "results.qgz")
        write_csv(labelled(summary, results), folder / "summary.csv")
        for name, table_of in _TABLES.items():
            if len(table := table_of(results)):
                write_csv(labelled(table, results), folder / name)

    jobs: list[Callable[[], None]] = [
        lambda: write_report(results, folder, drawing),
        tables,
        lambda: write_netcdf(results, folder / "results.nc") if with_netcdf else None,
        lambda: write_map(results, folder / "map.html"),
    ]
    with ThreadPoolExecutor(3 if (cpu_count() or 1) > 2 else 2) as pool:
        list(pool.map(lambda job: job(), jobs))
