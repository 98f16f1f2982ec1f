"""The `init` command."""

from pathlib import Path
from typing import Annotated

import typer


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write study.toml.")],
    example: Annotated[str | None, typer.Option(metavar="NAME", help="Start from a bundled study.")] = None,
    bars: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Start from your own bar polygons.")
    ] = None,
) -> None:
    """Write a commented study file to edit."""
    from spatialoyster.cli import starters, terminal

    if example and bars:
        raise typer.BadParameter("Give --example or --bars, not both.")
    path = starters.copy_example(example, folder) if example else starters.write_template(folder, bars)
    terminal.say(f"Wrote {path}. Edit it, then: spatialoyster check {path}")
