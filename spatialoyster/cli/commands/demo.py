"""The `demo` command."""

from pathlib import Path
from typing import Annotated

import typer

from spatialoyster.cli.commands.run import run
from spatialoyster.cli.options import Replicates, Workers


def demo(
    name: Annotated[str, typer.Argument(help="choptank, apalachicola or seasons.")] = "choptank",
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="DIR", help="Default: NAME-demo.")
    ] = None,
    replicates: Replicates = None,
    workers: Workers = None,
) -> None:
    """Copy a bundled study to a folder and run it there."""
    from spatialoyster.cli import starters

    folder = output or Path(f"{name}-demo")
    run(starters.copy_example(name, folder), folder, replicates, None, workers)
