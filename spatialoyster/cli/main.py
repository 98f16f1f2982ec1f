"""The `spatialoyster` command."""

import atexit
import gc
import sys
from typing import Annotated

import typer

import spatialoyster
from spatialoyster.cli.commands.backtest import backtest
from spatialoyster.cli.commands.check import check
from spatialoyster.cli.commands.demo import demo
from spatialoyster.cli.commands.export import export
from spatialoyster.cli.commands.fit import fit
from spatialoyster.cli.commands.init import init
from spatialoyster.cli.commands.redraw import redraw
from spatialoyster.cli.commands.reproduce import reproduce
from spatialoyster.cli.commands.run import run
from spatialoyster.cli.commands.sensitivity import sensitivity
from spatialoyster.cli.commands.serve import serve
from spatialoyster.cli.commands.site import site
from spatialoyster.problems import InputError

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"spatialoyster {spatialoyster.__version__}")
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Simulate oyster restoration and fishery options, bar by bar. Start with: spatialoyster demo"""


for _command in (demo, init, check, run, serve, site, fit, backtest, reproduce, sensitivity):
    app.command()(_command)
app.command("map")(redraw)
app.command()(export)


def _tune_interpreter() -> None:
    """For the command alone: a library must leave these to the program that imports it."""
    # Searching the libraries' many objects for cycles costs a second, and as much again on the way out.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    # A thread back from compiled code would otherwise wait 5 ms for its turn, thousands of times.
    sys.setswitchinterval(0.0003)


def main() -> None:
    _tune_interpreter()
    try:
        app(prog_name="spatialoyster")
    except InputError as error:
        count = len(error.problems)
        print(f"{count} problem{'s' * (count > 1)} with the input:\n{error}", file=sys.stderr)
        sys.exit(2)
    except (OSError, MemoryError) as error:
        print(f"Stopped: {error or 'out of memory'}. Earlier results are untouched.", file=sys.stderr)
        sys.exit(1)
