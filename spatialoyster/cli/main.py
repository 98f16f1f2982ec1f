"""The `spatialoyster` command."""

import atexit
import gc
import io
import os
import sys
from typing import Annotated, NoReturn

import typer

import spatialoyster
from spatialoyster.cli.commands.advise import advise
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
from spatialoyster.core.problems import InputError
from spatialoyster.core.text import printable
from spatialoyster.study.file.input_files import command_scope

# How the loader, threads, GEOS and GDAL say it.
_SIGNS_OF_NO_MEMORY = ("failed to map segment", "can't start new thread", "bad_alloc", "annot allocate")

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


for _command in (demo, init, check, run, serve, site, advise, fit, backtest, reproduce, sensitivity):
    app.command()(_command)
app.command("map")(redraw)
app.command()(export)


def _tune_interpreter() -> None:
    """For the command alone: a library must leave these to the program that imports it."""
    # Searching the libraries' many objects for cycles costs a second, and as much again on the way out.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    # A thread back from compiled code would otherwise wait 5 ms for its turn, thousands of times.
    # Windows counts that wait in whole milliseconds, and spins at none.
    sys.setswitchinterval(0.001 if os.name == "nt" else 0.0003)
    # Idle OpenBLAS threads would spin for a tenth of a second at a time, on cores that have work.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")


def _stop(error: Exception) -> NoReturn:
    if isinstance(error, MemoryError) or any(sign in str(error) for sign in _SIGNS_OF_NO_MEMORY):
        reason = "out of memory"
    elif isinstance(error, OSError):
        reason = str(error) if error.filename else error.strerror or str(error)
    else:
        raise error
    print(f"Stopped: {reason}. Earlier results are untouched.", file=sys.stderr)
    sys.exit(1)


def main() -> None:
    _tune_interpreter()
    # Output sent to a file on Windows is in a code page that lacks most letters.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        with command_scope():
            app(prog_name="spatialoyster")
    except InputError as error:
        count = len(error.problems)
        print(f"{count} problem{'s' * (count > 1)} with the input:\n{printable(str(error))}", file=sys.stderr)
        sys.exit(2)
    except Exception as error:
        _stop(error)
