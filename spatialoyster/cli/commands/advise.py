"""The `advise` command."""

from pathlib import Path
from typing import Annotated

import typer

import spatialoyster
from spatialoyster.cli.options import Folder, Replicates, Seed, StudyFile, Workers


def advise(
    study: StudyFile,
    output: Folder,
    previous: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Last year's advice, to say what has changed.")
    ] = None,
    year: Annotated[
        int | None, typer.Option(help="Advise for this autumn, from the data up to it. Default: start_year.")
    ] = None,
    replicates: Replicates = None,
    seed: Seed = None,
    workers: Workers = None,
) -> None:
    """Say how the bars stand, whether the plantings took, and what may be harvested. See [advice] in the study file."""
    from spatialoyster.analysis.advice.advise import advise_experiment, for_advice
    from spatialoyster.cli import terminal
    from spatialoyster.outputs.advice.sentences import answers
    from spatialoyster.outputs.folders import names
    from spatialoyster.outputs.protection import refuse_inputs
    from spatialoyster.outputs.staging import require_folder

    require_folder(output)
    refuse_inputs(
        [output / name for name in names.ADVICE],
        [previous / name for name in names.ADVICE] if previous else (),
    )
    experiment = terminal.prepared(study, lambda read: for_advice(read, year, replicates, seed))
    require_folder(output, names.ADVICE)
    terminal.list_findings(experiment.findings, notes=False)
    with terminal.busy("Advising", experiment.findings, workers, None) as (team, advance):
        advice = advise_experiment(experiment, previous, team, advance)
    with terminal.working("Writing pages and layers"):
        spatialoyster.write_advice(advice, output)
    print("\n".join(f"{heading}: {text}" for heading, text in answers(advice).items()))
    terminal.say(f"Open {output / 'advice.html'}.")
