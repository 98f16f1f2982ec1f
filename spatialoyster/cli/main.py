"""The `spatialoyster` command. Heavy imports wait until a command runs, so that `--help` is quick."""

import atexit
import gc
import sys
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Annotated

import typer

import spatialoyster
from spatialoyster.outputs.sideline import open_sideline
from spatialoyster.problems import Findings, InputError, refusal, suggestion

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)

_FIGURES = "spatialoyster.outputs.figures"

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


@app.command()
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


@app.command()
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


@app.command()
def check(
    study: StudyFile,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="DIR", help="Where check.png goes. Default: the cache."),
    ] = None,
) -> None:
    """List every problem in a study and what was understood, and draw how its layers line up."""
    from spatialoyster.cache import cache_folder
    from spatialoyster.cli import picture, terminal
    from spatialoyster.study.load import salvage_study

    folder = output or cache_folder()
    # A cache that cannot be written is no fault of the study.
    with nullcontext() if output else suppress(InputError, OSError):
        if folder and picture.draw_layers(salvage_study(study, Findings()), folder / "check.png"):
            terminal.say(f"See how the layers line up in {folder / 'check.png'}.")
    terminal.describe(terminal.prepared(study))


@app.command()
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
        typer.Option(metavar="MEASURE", help="Keep its every replicate on every bar; repeat for more."),
    ] = None,
    preview: Annotated[
        bool, typer.Option("--preview", help="Write only the web map, as preview.html, for a quick look.")
    ] = False,
) -> None:
    """Simulate every scenario, and write results, maps, layers and a report."""
    with open_sideline(_FIGURES, wanted=workers != 1 and not preview) as sideline:
        from spatialoyster.cli import terminal
        from spatialoyster.outputs.staging import require_folder, staged
        from spatialoyster.outputs.webmap import write_map
        from spatialoyster.simulation.run import run_experiment
        from spatialoyster.study.load import with_options

        require_folder(output)
        experiment = terminal.prepared(
            study, lambda read: with_options(read, case, replicates=replicates, seed=seed)
        )
        terminal.list_findings(experiment.findings, notes=True)
        with terminal.busy("Simulating", experiment.findings, workers, scheduler) as (team, advance):
            results = run_experiment(experiment, team, advance, every_replicate or ())
        if preview:
            # Under its own name, so that an earlier run's files still agree with each other.
            with staged(output) as scratch:
                write_map(results, scratch / "preview.html")
            advice = f"Open {output / 'preview.html'}. No other file was changed."
        else:
            from spatialoyster.outputs.folder import write_folder

            with terminal.working("Writing maps and layers"):
                write_folder(results, output, sideline)
            advice = (
                f"Open {output / 'map.html'}, {output / 'report.html'} or, in QGIS, {output / 'results.qgz'}."
            )
    terminal.scenario_table(results)
    terminal.say(advice)


@app.command()
def site(
    study: StudyFile,
    output: Folder,
    budget: Annotated[float | None, typer.Option(metavar="DOLLARS", help="What the plan may cost.")] = None,
    objective: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="adults, harvest, revenue, nitrogen, habitat, fish, or a mix: adults=2,harvest=1.",
        ),
    ] = None,
    max_harvest_loss: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="Site closures in place of plantings, at this loss of harvest."),
    ] = None,
    replicates: Replicates = None,
    seed: Seed = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Find the best plan for a budget, and prove it by simulation. See [siting] in the study file."""
    from spatialoyster.analysis.siting.request import with_request
    from spatialoyster.analysis.siting.site import site_experiment
    from spatialoyster.cli import terminal
    from spatialoyster.outputs.staging import require_folder

    require_folder(output)
    experiment = terminal.prepared(
        study,
        lambda read: with_request(read, budget, objective, max_harvest_loss, replicates, seed),
        plant_anywhere=True,
    )
    terminal.list_findings(experiment.findings, notes=False)
    with terminal.busy("Siting", experiment.findings, workers, scheduler) as (team, advance):
        siting = site_experiment(experiment, team, advance)
    with terminal.working("Writing maps and layers"):
        spatialoyster.write_siting(siting, output)
    terminal.plan_table(siting)
    terminal.say(
        f"Open {output / 'siting_report.html'}, or simulate the plan: spatialoyster run {output / 'plan.toml'} -o DIR"
    )


@app.command()
def fit(
    study: StudyFile,
    output: Folder,
    starts: Annotated[
        int | None, typer.Option(help="Override the study's number of starting points.")
    ] = None,
) -> None:
    """Fit the model to the observations in the study's [fit] table, and write parameters that `run` uses."""
    from spatialoyster.cli import terminal
    from spatialoyster.outputs.staging import require_folder

    require_folder(output)
    read = spatialoyster.load_study(study)
    with terminal.progress_bar("Fitting") as advance:
        found = spatialoyster.fit(read, starts=starts, progress=advance)
    spatialoyster.write_fit(found, output)
    terminal.list_findings(found.findings, notes=True)
    terminal.print_frame(found.errors)
    terminal.say(f"Open {output / 'fit.html'}, or: spatialoyster run {output / 'fitted_study.toml'} -o DIR")


@app.command()
def reproduce(
    name: Annotated[str, typer.Argument(help="pine, powell or gomez.")],
    output: Folder,
    landings: Annotated[
        Path | None, typer.Option(metavar="FILE", help="For pine: FWC's monthly landings, to fit afresh.")
    ] = None,
    sizes: Annotated[
        Path | None, typer.Option(metavar="FILE", help="For pine: Cat Point's length frequencies.")
    ] = None,
) -> None:
    """Set a paper's published results beside computed ones, in NAME.csv."""
    from spatialoyster.analysis.reproduce import gomez, pine, powell
    from spatialoyster.cli import terminal
    from spatialoyster.outputs.spreadsheets import write_csv
    from spatialoyster.outputs.staging import staged

    papers = {
        "pine": lambda: pine.reproduce(landings, sizes),
        "powell": powell.reproduce,
        "gomez": gomez.reproduce,
    }
    if name not in papers:
        raise refusal("options", "NAME", f"There is no paper '{name}'.", suggestion(name, papers))
    if name != "pine" and (landings or sizes):
        raise refusal("options", "--landings, --sizes", "These are only for pine.", "Leave them out.")
    with terminal.working("Computing"):
        table = papers[name]()
    with staged(output) as scratch:
        write_csv(table, scratch / f"{name}.csv")
    terminal.print_frame(table[["quantity", "published", "computed"]])
    terminal.say(f"Wrote {output / name}.csv, with notes on each row.")


@app.command()
def sensitivity(
    study: StudyFile,
    output: Folder,
    method: Annotated[str | None, typer.Option(help="one-at-a-time, morris or sobol.")] = None,
    measure: Annotated[
        str | None, typer.Option(help="The result variable to watch, such as harvest.")
    ] = None,
    samples: Annotated[int | None, typer.Option(help="Morris trajectories, or Sobol base samples.")] = None,
    replicates: Replicates = None,
    seed: Seed = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Show which parameters move a measure, and which could change the ranking of scenarios."""
    from spatialoyster.analysis.sensitivity import analyse, with_request
    from spatialoyster.cli import terminal
    from spatialoyster.outputs.staging import require_folder

    require_folder(output)
    experiment = terminal.prepared(
        study,
        lambda read: with_request(
            read, seed, method=method, measure=measure, samples=samples, replicates=replicates
        ),
    )
    with terminal.busy("Varying parameters", experiment.findings, workers, scheduler) as (team, advance):
        found = analyse(experiment, team, advance)
    spatialoyster.write_sensitivity(found, output)
    terminal.sensitivity_table(found)
    terminal.say(f"Open {output / 'sensitivity_report.html'}.")


@app.command("map")
def redraw(results: ResultsFile, output: Folder) -> None:
    """Redraw maps, layers and the report without simulating."""
    with open_sideline(_FIGURES) as sideline:
        from spatialoyster.cli import terminal
        from spatialoyster.outputs.folder import write_folder

        opened = spatialoyster.open_results(results)
        with terminal.working("Drawing"):
            write_folder(opened, output, sideline, with_netcdf=False)
    terminal.say(f"Open {output / 'map.html'}.")


@app.command()
def export(
    results: ResultsFile,
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="PATH",
            help="Ends in .gpkg, .qgz, .geojson, .shp, .tif, .csv, .xlsx or .nc.",
        ),
    ],
    scenario: Annotated[list[str] | None, typer.Option(help="A scenario to keep; repeat for more.")] = None,
    measure: Annotated[list[str] | None, typer.Option(help="A measure to keep; repeat for more.")] = None,
    year: Annotated[
        int | None, typer.Option(help="Default: all years in CSV and NetCDF, else the last.")
    ] = None,
    cell_size_m: Annotated[
        float | None, typer.Option(help="The cell size of a GeoTIFF or NetCDF grid.")
    ] = None,
) -> None:
    """Write results in another format."""
    opened = spatialoyster.open_results(results)
    spatialoyster.export(
        opened, output, scenarios=scenario or (), measures=measure or (), year=year, cell_size_m=cell_size_m
    )
    print(f"Wrote {output}.", file=sys.stderr)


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
