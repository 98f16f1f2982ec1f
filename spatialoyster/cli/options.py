"""The arguments and options that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

FIGURES = "spatialoyster.outputs.figures.scenarios"

StudyFile = Annotated[Path, typer.Argument(metavar="STUDY", help="The study file.")]
ResultsFile = Annotated[Path, typer.Argument(metavar="RESULTS.nc", help="The results of a run.")]
Folder = Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to write.")]
Replicates = Annotated[int | None, typer.Option(help="Override the study's replicates.")]
Seed = Annotated[int | None, typer.Option(help="Override the study's seed.")]
Workers = Annotated[
    int | None, typer.Option(min=1, help="Cores to use. Default: all. Results do not depend on it.")
]


Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Use the Dask cluster at this address.")
]
