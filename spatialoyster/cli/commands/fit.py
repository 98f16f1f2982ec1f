"""The `fit` command."""

from typing import Annotated

import typer

import spatialoyster
from spatialoyster.cli.options import Folder, StudyFile


def fit(
    study: StudyFile,
    output: Folder,
    starts: Annotated[
        int | None, typer.Option(help="Override the study's number of starting points.")
    ] = None,
) -> None:
    """Fit the model to the observations in the study's [fit] table, and write parameters that `run` uses."""
    from spatialoyster.cli import terminal
    from spatialoyster.outputs.folders import names
    from spatialoyster.outputs.staging import require_folder

    require_folder(output)
    read = spatialoyster.load_study(study)
    require_folder(output, names.FIT)
    with terminal.progress_bar("Fitting") as advance:
        found = spatialoyster.fit(read, starts=starts, progress=advance)
    spatialoyster.write_fit(found, output)
    terminal.list_findings(found.findings, notes=True)
    terminal.print_frame(found.errors)
    terminal.say(f"Open {output / 'fit.html'}, or: spatialoyster run {output / 'fitted_study.toml'} -o DIR")
