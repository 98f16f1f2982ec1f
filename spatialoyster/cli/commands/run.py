"""The `run` command."""

from typing import Annotated

import typer

from spatialoyster.cli.options import Folder, Replicates, Scheduler, Seed, StudyFile, Workers
from spatialoyster.outputs.figures.drawing_process import FIGURES, open_drawing_process


def run(
    study: StudyFile,
    output: Folder,
    replicates: Replicates = None,
    seed: Seed = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    case: Annotated[str | None, typer.Option(help="Run this one of the study's cases in its place.")] = None,
    every_replicate: Annotated[
        list[str] | None,
        typer.Option(metavar="MEASURE", help="Keep its every future on every bar; repeat for more."),
    ] = None,
    preview: Annotated[
        bool, typer.Option("--preview", help="Write only the web map, as preview.html, for a quick look.")
    ] = False,
) -> None:
    """Simulate every scenario, and write results, maps, layers, a brief and a report."""
    with open_drawing_process(FIGURES, wanted=workers != 1 and not preview) as drawing:
        from spatialoyster.cli import terminal
        from spatialoyster.engine.run_study import run_experiment
        from spatialoyster.outputs.folders import names
        from spatialoyster.outputs.staging import require_folder, staged
        from spatialoyster.study.file.load import with_options, with_variants

        require_folder(output)
        experiment = terminal.prepared(
            study, lambda read: with_variants(with_options(read, case, replicates=replicates, seed=seed))
        )
        require_folder(output, ["preview.html"] if preview else names.RUN)
        terminal.list_findings(experiment.findings, notes=True)
        with terminal.busy("Simulating", experiment.findings, workers, scheduler) as (team, advance):
            results = run_experiment(experiment, team, advance, every_replicate or ())
        if preview:
            from spatialoyster.outputs.web.results_map import write_map

            # Under its own name, so that an earlier run's files still agree with each other.
            with staged(output) as scratch:
                write_map(results, scratch / "preview.html")
            advice = f"Open {output / 'preview.html'}. No other file was changed."
        else:
            from spatialoyster.outputs.folders.run import write_folder

            with terminal.working("Writing maps and layers"):
                write_folder(results, output, drawing)
            advice = (
                f"Open {output / 'brief.html'} for the answer, then {output / 'map.html'}, "
                f"{output / 'report.html'} or, in QGIS, {output / 'results.qgz'}."
            )
    terminal.scenario_table(results)
    terminal.say(advice)
