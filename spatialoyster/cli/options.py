"""The arguments and options that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

from spatialoyster.study.typed_numbers import typed_number

StudyFile = Annotated[Path, typer.Argument(metavar="STUDY", help="The study file.")]
ResultsFile = Annotated[Path, typer.Argument(metavar="RESULTS.nc", help="The results of a run.")]
Folder = Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to write.")]
Replicates = Annotated[int | None, typer.Option(help="How many futures to simulate. Default: the study's.")]
Seed = Annotated[int | None, typer.Option(help="Override the study's seed.")]
Workers = Annotated[
    int | None, typer.Option(min=1, help="Cores to use. Default: all. Results do not depend on it.")
]


Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Use the Dask cluster at this address.")
]


def _number(text: str, key: str, examples: str) -> float:
    try:
        return float(text if (typed := typed_number(text, key)) is None else typed)
    except ValueError:
        raise typer.BadParameter(f"'{text}' is not a number. Write it as {examples}.") from None


def dollars(text: str) -> float:
    return _number(text, "budget", "250000, or as '$250,000' in single quotes")


def share(text: str) -> float:
    return _number(text, "share", "0.1 or 10%")
