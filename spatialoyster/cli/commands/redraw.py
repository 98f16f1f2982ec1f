"""The `map` command."""

import spatialoyster
from spatialoyster.cli.options import Folder, ResultsFile
from spatialoyster.outputs.figures.drawing_process import FIGURES, open_drawing_process


def redraw(results: ResultsFile, output: Folder) -> None:
    """Redraw maps, layers, the brief and the report without simulating."""
    with open_drawing_process(FIGURES) as drawing:
        from spatialoyster.cli import terminal
        from spatialoyster.outputs.folders.run import write_folder

        opened = spatialoyster.open_results(results)
        with terminal.working("Drawing"):
            write_folder(opened, output, drawing, with_netcdf=False)
    terminal.say(f"Open {output / 'map.html'}.")
