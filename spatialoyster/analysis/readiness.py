"""Takes every command that a study has settings for as far as its start."""

from collections.abc import Callable

from spatialoyster.analysis.advice.advise import check_advice
from spatialoyster.analysis.backtest.backtest import can_backtest
from spatialoyster.analysis.fitting.fit import check_fit
from spatialoyster.analysis.sensitivity.screening import check_sensitivity
from spatialoyster.analysis.siting.site import check_siting
from spatialoyster.core.problems import Findings
from spatialoyster.engine.prepared_study import Experiment, prepare
from spatialoyster.study.file.load import case_study, with_variants
from spatialoyster.study.schema import Study

# For each command that has a table of its own, what takes it to its start.
_STARTS: dict[str, Callable[[Study, Findings], None]] = {
    "site": check_siting,
    "advise": check_advice,
    "sensitivity": check_sensitivity,
    "fit": check_fit,
}


def ready_commands(experiment: Experiment) -> list[str]:
    """Those besides `run` that would start. Raises InputError with the problems of all."""
    study, findings = experiment.study, experiment.findings
    ready = study.commands()
    with findings.collecting():
        if (tuned := with_variants(study)) is not study:
            findings.note(f"`tune` adds {len(tuned.scenarios) - len(study.scenarios):,} scenarios to a run.")
            prepare(tuned)
    for index in range(len(study.cases)):
        with findings.collecting():
            prepare(case_study(study, index))
    for command in ready:
        with findings.collecting():
            _STARTS[command](study, said := Findings())
            findings.absorb(Findings(warnings=said.warnings))
    with findings.collecting():
        ready += ["backtest"] if can_backtest(experiment) else []
    findings.raise_problems()
    return ready
