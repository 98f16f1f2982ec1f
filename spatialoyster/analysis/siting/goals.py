"""What the search is asked for: the study's own goal, and those that are shown beside it."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from spatialoyster.analysis.siting.balanced_years import CYCLE, BalancedYears
from spatialoyster.analysis.siting.candidates import Choices
from spatialoyster.analysis.siting.caution import WORST_SHARE
from spatialoyster.analysis.siting.limits import DOLLARS, Limit, money_left
from spatialoyster.analysis.siting.objective import ADULTS, HARVEST, objective_of
from spatialoyster.analysis.siting.scoring import Simulator
from spatialoyster.analysis.siting.search import Goal, Search
from spatialoyster.core import cache
from spatialoyster.engine.cached_scenarios import scenario_keys
from spatialoyster.engine.prepared_study import Experiment
from spatialoyster.engine.streams import CommonErrors, KeyedStreams
from spatialoyster.engine.workers.interface import Workers
from spatialoyster.study.limits import REPLICATES, SITING_SCORES

# The search's replicates are numbered from here, so no run of the plan can meet them.
FIRST_SEARCH_REPLICATE = REPLICATES
_MULTIPLES = (0.25, 0.5, 1.0, 1.5, 2.0)
_ADULT_WEIGHTS = (0.0, 0.25, 0.5, 0.75, 1.0)


def drawing(experiment: Experiment, kind: type[KeyedStreams]) -> Experiment:
    """Where plantings have a fate, the set's luck is so large that it would choose the sites."""
    return replace(experiment, kind_of_streams=kind) if experiment.study.planting_fate() else experiment


def _search_futures(experiment: Experiment, choices: Choices) -> tuple[Experiment, int]:
    siting = experiment.study.siting
    if not experiment.study.study.stochastic:
        return experiment, 1
    # Caution is about bars failing apart, so it needs their own luck, and a fifth of the futures to be enough.
    if siting.cautious:
        return experiment, 5 * siting.search_replicates
    if len(choices.so_far.open_years) == 1:
        return drawing(experiment, CommonErrors), siting.search_replicates
    worlds = math.ceil(siting.search_replicates / CYCLE)
    return replace(experiment, kind_of_streams=partial(BalancedYears, worlds)), worlds * CYCLE


def begin_search(
    experiment: Experiment, choices: Choices, limits: tuple[Limit, ...], workers: Workers
) -> tuple[Search, Goal]:
    study, siting = experiment.study, experiment.study.siting
    futures, count = _search_futures(experiment, choices)
    if (size := len(choices.ids) * choices.offered * len(choices.years) * count) > SITING_SCORES:
        cause = f"Candidates x treatments x years x futures come to {size:,}; the limit is {SITING_SCORES:,}."
        raise study.refusal(("siting",), cause, "Use fewer of them.")
    objective = objective_of(study, experiment.landscape.plantable_area)
    own = experiment.landscape.transport.within_groups(choices.of_bar)
    simulator = Simulator(futures, choices, objective, own)
    content = (choices.options, choices.years, choices.reasons, choices.headroom)
    key = cache.digest("siting", scenario_keys(experiment), siting, experiment.findings.hashes, content)
    search = Search(simulator, experiment.batches(count, FIRST_SEARCH_REPLICATE), workers, key)
    given = {str(term): weight for term, weight in siting.objective.items()}
    weights = np.array([given.get(term, 0.0) for term in objective.terms])
    if len(siting.objective) == 1:
        weights = np.sign(weights)
    elif ((baseline := search.terms(search.empty))[weights > 0] <= 0).any():
        cause = "A mix weighs percentage gains, but one of its terms is zero without a plan."
        raise study.refusal(("siting", "objective"), cause, "Use that term alone.")
    else:
        weights = 100 * weights / weights.sum() / np.where(weights > 0, baseline, 1)
    return search, Goal(weights, limits, siting.max_harvest_loss, WORST_SHARE if siting.cautious else 1.0)


def other_limits(goal: Goal) -> list[tuple[float, Goal]]:
    """With more and less money, or harvest to lose, and how much that is. The other limits stay."""
    if goal.most_loss is not None:
        return [(min(m * goal.most_loss, 1), replace(goal, most_loss=m * goal.most_loss)) for m in _MULTIPLES]
    if (money := money_left(goal.limits)) is None:
        return []

    def scaled(limit: Limit, multiple: float) -> Limit:
        return (
            replace(limit, allowed=limit.before + multiple * limit.room) if limit.unit == DOLLARS else limit
        )

    return [
        (m * money, goal if m == 1 else replace(goal, limits=tuple(scaled(each, m) for each in goal.limits)))
        for m in _MULTIPLES
    ]


def other_aims(goal: Goal, options: pd.DataFrame) -> list[tuple[float, Goal]]:
    """From harvest alone to adults alone, each term in units of its best return on a dollar."""
    if goal.most_loss is not None or options.empty:
        return []
    cost, rest = options["cost"].clip(lower=0.01), [0.0] * (len(goal.weights) - 2)
    best = [max((options[f"{term}_gain"] / cost).max(), 1e-12) for term in ("adults", "harvest")]
    return [
        (share, replace(goal, weights=np.array([share / best[ADULTS], (1 - share) / best[HARVEST], *rest])))
        for share in _ADULT_WEIGHTS
    ]
