"""The `export` command."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import spatialoyster
from spatialoyster.cli.options import ResultsFile


def export(
    results: ResultsFile,
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="PATH",
            help="Ends in .gpkg, .qgz, .geojson, .shp, .tif, .csv, .xlsx or .nc.",
        ),
    ],
    scenario: Annotated[list[str] | None, typer.Option(help="A scenario to keep; repeat for more.")] = None,
    measure: Annotated[list[str] | None, typer.Option(help="A measure to keep; repeat for more.")] = None,
    year: Annotated[
        int | None, typer.Option(help="Default: all years in CSV and NetCDF, else the last.")
    ] = None,
    cell_size_m: Annotated[
        float | None, typer.Option(help="The cell size of a GeoTIFF or NetCDF grid.")
    ] = None,
) -> None:
    """Write results in another format."""
    opened = spatialoyster.open_results(results)
    spatialoyster.export(
        opened, output, scenarios=scenario or (), measures=measure or (), year=year, cell_size_m=cell_size_m
    )
    print(f"Wrote {output}.", file=sys.stderr)
