"""The `serve` command."""

import threading
import webbrowser
from typing import Annotated

import typer

from spatialoyster.cli.options import StudyFile


def serve(
    study: StudyFile,
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", show_default=False, help="Default: any free port.")
    ] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Open the workbench: draw a scenario on the map and see its result at once."""
    from spatialoyster.cli import terminal
    from spatialoyster.workbench.server import Workbench

    with terminal.working("Reading the study"):
        workbench = Workbench(study, port)
    print(workbench.url, flush=True)
    terminal.say(
        "The workbench is at that address, on this computer only. Ctrl+C stops it; unsaved work is kept."
    )
    if not no_browser:
        # A text browser would not return until it was closed.
        threading.Thread(target=webbrowser.open, args=(workbench.url,), daemon=True).start()
    workbench.serve()
