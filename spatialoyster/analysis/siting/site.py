"""From a study and its limits to a plan, with the evidence for it."""

from itertools import count

from spatialoyster.analysis.siting.candidates import read_choices
from spatialoyster.analysis.siting.clashes import require_a_plan
from spatialoyster.analysis.siting.evidence import Evidence
from spatialoyster.analysis.siting.goals import (
    begin_search,
)
from spatialoyster.analysis.siting.limits import limits_of
from spatialoyster.analysis.siting.own_plan import at_its_own_cost, read_own_plan
from spatialoyster.analysis.siting.own_sites import prepare_siting
from spatialoyster.analysis.siting.plan_file import PlanFile, PlanSource
from spatialoyster.analysis.siting.request import with_request
from spatialoyster.analysis.siting.search import Goal, Search
from spatialoyster.core.arrays import Ints
from spatialoyster.core.problems import Findings, InputError
from spatialoyster.engine.cached_scenarios import Progress
from spatialoyster.engine.prepared_study import Experiment, prepare
from spatialoyster.engine.workers.interface import Workers
from spatialoyster.engine.workers.opening import open_workers
from spatialoyster.results.siting import Siting
from spatialoyster.study.file.load import revised
from spatialoyster.study.schema import Study
from spatialoyster.study.siting import MOST_DOLLARS

# A gain under this share of the baseline is not worth recommending.
_LEAST_GAIN = 1e-6


def site(
    study: Study,
    budget: float | None = None,
    objective: str | dict[str, float] | None = None,
    *,
    max_harvest_loss: float | None = None,
    cautious: bool | None = None,
    plan: PlanSource | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Siting:
    """Find the best plantings for `budget` dollars, or the best closures for `max_harvest_loss`.

    A `cautious` plan seeks the best mean gain in the worst fifth of futures.
    With `plan`, a file or table of your own, the result is that plan's, and its `judgement` sets it beside the best.
    The arguments override the study's `[siting]` table, which holds the treatments and the limits.
    """
    request = with_request(
        study, budget, objective, max_harvest_loss, replicates, seed, cautious, plan is not None
    )
    experiment, own = prepare_siting(request, plan=plan)
    with experiment.findings.logged(), open_workers(workers, scheduler) as team:
        return site_experiment(experiment, team, own=own)


def check_siting(study: Study, findings: Findings) -> None:
    """Raises InputError where siting could not start. A budget that the study leaves to the command is taken as ample."""
    limited = study.siting.limits_planting or study.siting.closes
    experiment, _ = prepare_siting(
        with_request(study, None if limited else MOST_DOLLARS, None, None), findings
    )
    with open_workers(1) as alone:
        ready_search(experiment, alone)


def ready_search(experiment: Experiment, workers: Workers) -> tuple[Search, Goal]:
    choices = read_choices(experiment)
    require_a_plan(experiment.study, choices, limits := limits_of(experiment, choices))
    return begin_search(experiment, choices, limits, workers)


def site_experiment(
    experiment: Experiment,
    workers: Workers,
    progress: Progress = lambda share: None,
    own: PlanFile | None = None,
) -> Siting:
    found = (
        _judged(experiment, own, workers, progress) if own else _best(experiment, workers, progress).siting()
    )
    progress(1)
    return found


def _best(experiment: Experiment, workers: Workers, progress: Progress) -> Evidence:
    search, goal = ready_search(experiment, workers)
    plan = _searched(experiment.study, search, goal, progress)
    return Evidence(experiment, search, goal, plan, plan, progress)


def _judged(experiment: Experiment, own: PlanFile, workers: Workers, progress: Progress) -> Siting:
    choices, plan = read_own_plan(experiment, own)
    experiment = at_its_own_cost(experiment, choices, plan)
    search, goal = begin_search(experiment, choices, limits_of(experiment, choices), workers)
    best = elsewhere = None
    try:
        if own.study_without_it:
            # Its polygons took the place of some sites, which the best plan must be free to choose.
            budgets = {"budget_per_year": experiment.study.siting.budget_per_year}
            other = prepare(revised(own.study_without_it, {"siting": budgets}), plant_anywhere=True)
            elsewhere = _best(other, workers, lambda share: progress(0.55 * share)).of_best()
        else:
            require_a_plan(experiment.study, choices, goal.limits)
            best = _searched(experiment.study, search, goal, progress)
    except InputError as error:
        experiment.findings.warn(f"There is no best plan to set beside yours. {error.problems[0].cause}")
    evidence = Evidence(experiment, search, goal, plan, best, progress)
    return evidence.siting(evidence.judgement(elsewhere or evidence.of_best()))


def _searched(study: Study, search: Search, goal: Goal, progress: Progress) -> Ints:
    # The number of rounds is not known beforehand.
    rounds, locked = count(1), search.choices.locked_in.any()
    search.on_round = lambda: progress(0.55 * (1 - 0.7 ** next(rounds)))
    plan, search.on_round = search.thorough(goal), lambda: None
    if plan is None:
        cause = f"No plan{' with the locked-in sites' * int(locked)} was found that keeps within the limits."
        raise study.refusal(
            ("siting", *["locked_in"] * int(locked)), cause, "Raise a limit, or lock fewer in."
        )
    if (
        search.gains(goal, plan).mean() <= _LEAST_GAIN * abs(goal.weights @ search.terms(search.empty))
        and not locked
    ):
        cause = "No plan within the limit and the constraints improves the objective."
        raise study.refusal(
            ("siting",), cause, "Try another objective, treatment or limit, or a longer horizon."
        )
    return plan
