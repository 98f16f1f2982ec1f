"""From a study and its limits to a plan, with the evidence for it."""

from dataclasses import replace
from itertools import count

import geopandas as gpd
import numpy as np
import pandas as pd

from spatialoyster.analysis.siting.candidates import NOTHING, read_choices
from spatialoyster.analysis.siting.clashes import require_a_plan
from spatialoyster.analysis.siting.goals import (
    FIRST_SEARCH_REPLICATE,
    begin_search,
    drawing,
    other_aims,
    other_limits,
)
from spatialoyster.analysis.siting.limit_values import limit_table
from spatialoyster.analysis.siting.limits import limits_of, money_left
from spatialoyster.analysis.siting.own_plan import at_its_own_cost, broken_rules, read_own_plan
from spatialoyster.analysis.siting.own_sites import prepare_siting
from spatialoyster.analysis.siting.plan_file import PlanFile, PlanSource
from spatialoyster.analysis.siting.plan_trials import (
    Trials,
    gain_table,
    plan_study,
    proved_totals,
    site_gains,
    stages,
)
from spatialoyster.analysis.siting.request import with_request
from spatialoyster.analysis.siting.search import Goal, Search, scores_about
from spatialoyster.analysis.siting.survey_next import survey_table
from spatialoyster.analysis.siting.tables import delivery_table, option_tables, plan_layer
from spatialoyster.core.arrays import Floats, Ints
from spatialoyster.core.problems import Findings, InputError
from spatialoyster.engine.cached_scenarios import Progress
from spatialoyster.engine.dataset.place_variables import context_dataset
from spatialoyster.engine.prepared_study import Experiment, assemble
from spatialoyster.engine.run_study import run_experiment
from spatialoyster.engine.streams import CommonRandomNumbers
from spatialoyster.engine.workers.interface import Workers
from spatialoyster.engine.workers.opening import open_workers
from spatialoyster.results.siting import Judgement, Siting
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
    given = None
    if own:
        choices, given = read_own_plan(experiment, own)
        experiment = at_its_own_cost(experiment, choices, given)
        search, goal = begin_search(experiment, choices, limits_of(experiment, choices), workers)
    else:
        search, goal = ready_search(experiment, workers)
    # The number of rounds is not known beforehand.
    rounds = count(1)
    search.on_round = lambda: progress(0.55 * (1 - 0.7 ** next(rounds)))
    best = search.thorough(goal) if given is None else _best_if_any(experiment, search, goal)
    search.on_round = lambda: None
    plan = _accepted(experiment.study, search, goal, best) if given is None else given
    return _with_evidence(experiment, search, goal, plan, best, own is not None, progress)


def _best_if_any(experiment: Experiment, search: Search, goal: Goal) -> Ints | None:
    try:
        require_a_plan(experiment.study, search.choices, goal.limits)
        return _accepted(experiment.study, search, goal, search.thorough(goal))
    except InputError as error:
        experiment.findings.warn(f"There is no best plan to set beside yours. {error.problems[0].cause}")
        return None


def _accepted(study: Study, search: Search, goal: Goal, plan: Ints | None) -> Ints:
    locked = search.choices.locked_in.any()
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


def _with_evidence(
    experiment: Experiment,
    search: Search,
    goal: Goal,
    plan: Ints,
    best: Ints | None,
    judged: bool,
    progress: Progress,
) -> Siting:
    study, choices, weights, objective = (
        experiment.study,
        search.choices,
        goal.weights,
        search.simulator.objective,
    )
    options, candidates = option_tables(experiment, choices, search.scores(search.empty), weights)
    curve, mixes = ([], []) if best is None else (other_limits(goal), other_aims(goal, options))
    for done, (_, other) in enumerate(curve + mixes, start=1):
        if best is not None and other is not goal:
            search.quick(other, best)
        progress(0.55 + 0.2 * done / len(curve + mixes))
    others = [best if other is goal else search.best(other) for _, other in curve + mixes]
    trials = Trials(search, experiment, [*others, *stages(plan), *(() if best is None else stages(best))])
    progress(0.85)

    planned = plan_study(experiment, choices, plan, judged)
    alone = assemble(revised(planned, {"cases": None}), experiment.landscape, Findings())
    before, after = proved_totals(alone, objective, search.workers)
    scores = search.scores(plan)
    selection, score = search.selection(goal, scores), np.tensordot(weights, scores.mean, 1)
    by_future = _scores_as_places_may_be(search, experiment, plan, weights)
    # The linear programme's choice, had each future been known.
    frequency = np.mean(
        [selection.by_row(selection.relaxed(each).taken).sum(axis=0) > 0.5 for each in by_future], 0
    )
    progress(0.95)

    def layer_of(plan: Ints, gain: Floats) -> gpd.GeoDataFrame:
        last = max(np.flatnonzero((plan != NOTHING).any(axis=1)))
        by_stage = [gain if year >= last else trials.gains(stage) for year, stage in enumerate(stages(plan))]
        gains = site_gains(search.scores(plan), np.mean(by_stage, axis=2), weights)
        return plan_layer(experiment, choices, plan, gains, frequency)

    layer, judgement = layer_of(plan, after - before), None
    if judged:
        judgement = Judgement(broken_rules(choices, plan))
    if judgement and best is not None:
        judgement = replace(
            judgement,
            best_plan=layer_of(best, trials.gains(best)),
            best_gain=gain_table(study, objective.terms, weights, before, before + trials.gains(best)),
            shortfall=gain_table(study, objective.terms, weights, trials.totals(plan), trials.totals(best)),
        )
    search.simulate([plan])
    searched = search.gains(goal, plan).mean()
    as_tested = max((weights @ (after - before)).mean() / searched, 0) if searched > 0 else 1.0
    candidates = _with_choice(candidates, frequency, plan)
    tested = trials.table(others, weights)
    budget_curve = _shown(tested[: len(curve)], "limit", curve)
    found = Siting(
        candidates,
        options,
        layer,
        gain_table(study, objective.terms, weights, before, after),
        budget_curve,
        budget_curve if study.siting.closes else _shown(tested[len(curve) :], "adult_weight", mixes),
        planned,
        context_dataset(experiment),
        choices.of_bar,
        None if study.siting.closes else survey_table(experiment, selection, candidates, score, by_future),
        run_experiment(alone, search.workers),
        limit_table(selection, score, plan, as_tested),
        delivery_table(choices, plan, layer),
        judgement,
        None if study.siting.closes else money_left(goal.limits),
    )
    progress(1)
    return found


def _scores_as_places_may_be(search: Search, experiment: Experiment, plan: Ints, weights: Floats) -> Floats:
    """By replicate, row of the plan's menu and candidate, in futures that differ by place in what is not known."""
    simulator = search.simulator.drawing_from(drawing(experiment, CommonRandomNumbers))
    futures = min(experiment.study.siting.search_replicates, sum(map(len, search.batches)))
    found = scores_about(simulator, plan, experiment.batches(futures, FIRST_SEARCH_REPLICATE), search.workers)
    return np.tensordot(weights, found.by_future, 1)


def _with_choice(candidates: gpd.GeoDataFrame, frequency: Floats, plan: Ints) -> gpd.GeoDataFrame:
    at = candidates.columns.get_loc("excluded")
    candidates.insert(at, "frequency", frequency)
    candidates.insert(at + 1, "in_plan", (plan != NOTHING).any(axis=0))
    return candidates


def _shown(tested: pd.DataFrame, name: str, goals: list[tuple[float, Goal]]) -> pd.DataFrame:
    table = tested.assign(**{name: [value for value, _ in goals]})
    return table.dropna(subset="gain").reset_index(drop=True)
