"""The `site` command."""

from typing import Annotated

import typer

import spatialoyster
from spatialoyster.cli.options import Folder, Replicates, Scheduler, Seed, StudyFile, Workers, dollars, share


def site(
    study: StudyFile,
    output: Folder,
    budget: Annotated[
        float | None, typer.Option(metavar="DOLLARS", parser=dollars, help="What the plan may cost.")
    ] = None,
    objective: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="adults, harvest, revenue, nitrogen, habitat, fish, meets_threshold, meets_target, "
            "or a mix: adults=2,harvest=1.",
        ),
    ] = None,
    max_harvest_loss: Annotated[
        float | None,
        typer.Option(
            metavar="SHARE",
            parser=share,
            help="Site closures in place of plantings, at this loss of legal harvest.",
        ),
    ] = None,
    cautious: Annotated[
        bool, typer.Option("--cautious", help="Seek the best gain in the worst fifth of futures.")
    ] = False,
    plan: Annotated[
        str | None,
        typer.Option(
            metavar="FILE", help="Judge a plan of your own: an edited plan.csv, a table or a layer."
        ),
    ] = None,
    replicates: Replicates = None,
    seed: Seed = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Find the best plan within a budget and other limits, and prove it by simulation. See [siting] in the study file."""
    from spatialoyster.analysis.siting.own_sites import prepare_siting
    from spatialoyster.analysis.siting.request import with_request
    from spatialoyster.analysis.siting.site import site_experiment
    from spatialoyster.cli import terminal
    from spatialoyster.outputs.folders import names
    from spatialoyster.outputs.staging import require_folder

    require_folder(output)
    options = (budget, objective, max_harvest_loss, replicates, seed, cautious or None, plan is not None)
    with terminal.working("Reading the study"):
        experiment, own = prepare_siting(
            *terminal.requested(study, lambda read: with_request(read, *options)), plan
        )
    require_folder(output, names.SITING)
    terminal.list_findings(experiment.findings, notes=False)
    with terminal.busy("Siting", experiment.findings, workers, scheduler) as (team, advance):
        siting = site_experiment(experiment, team, advance, own)
    with terminal.working("Writing maps and layers"):
        spatialoyster.write_siting(siting, output)
    terminal.plan_table(siting)
    terminal.say(
        f"Open {output / 'brief.html'} and {output / 'siting_report.html'}, "
        f"or simulate the plan: spatialoyster run {output / 'plan.toml'} -o DIR"
    )
