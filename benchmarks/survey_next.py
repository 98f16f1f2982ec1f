"""What a plan gains from sampling where siting advises, beside sampling at random.

python -m benchmarks.survey_next
"""

from dataclasses import replace

import numpy as np
import pandas as pd

import spatialoyster
from benchmarks.support import CHOPTANK
from spatialoyster.analysis.siting.own_sites import prepare_siting
from spatialoyster.analysis.siting.request import with_request
from spatialoyster.analysis.siting.schedules import taken
from spatialoyster.analysis.siting.search import scores_about
from spatialoyster.analysis.siting.site import ready_search, site_experiment
from spatialoyster.core.arrays import Floats, Ints
from spatialoyster.engine.streams import CommonErrors, CommonRandomNumbers
from spatialoyster.engine.workers.opening import open_workers
from spatialoyster.study.schema import Study


def gains_from_sampling(study: Study, budget: float, days: int, truths: int) -> pd.DataFrame:
    """A row for each simulated truth: the adults that re-planning after `days` of sampling adds, as a share of
    the first plan's mean gain. The truths are futures that the advice never saw."""
    experiment, _ = prepare_siting(with_request(study, budget, "adults", None))
    with open_workers() as workers:
        advice = site_experiment(experiment, workers).survey_next
        search, goal = ready_search(experiment, workers)

        def scores(kind: type[CommonRandomNumbers]) -> Floats:
            simulator = search.simulator.drawing_from(replace(experiment, kind_of_streams=kind))
            found = scores_about(simulator, search.empty, experiment.batches(truths), workers)
            return np.tensordot(goal.weights, found.by_future, 1)

        by_truth, expected = scores(CommonRandomNumbers), scores(CommonErrors).mean(axis=0)
        selection = search.selection(goal, search.scores(search.empty))
    assert advice is not None
    choices, generator = search.choices, np.random.default_rng(1)
    day_sd = study.siting.survey_day_log_sd
    # A sample tells how a bar stands beside the others.
    standing = np.log(by_truth.sum(axis=1).clip(min=1e-9))
    standing -= standing.mean(axis=0) + standing.mean(axis=1, keepdims=True) - standing.mean()
    variance = standing.var(axis=0)
    trust = variance / (variance + day_sd**2)

    def gain(truth: int, sampled: Ints, noise: Floats) -> float:
        factor = np.ones(len(choices.ids))
        factor[sampled] = np.exp(trust * (standing[truth] + noise) - trust * variance / 2)[sampled]
        rows = selection.best(expected * factor)
        assert rows is not None
        return float(taken(by_truth[truth], rows).sum())

    advised, rows = np.array([choices.ids.index(id) for id in advice["bar"][:days]]), []
    for truth in range(truths):
        noise = generator.normal(0, day_sd, len(choices.ids))
        at_random = generator.choice(len(choices.ids), days, replace=False)
        rows.append([gain(truth, sampled, noise) for sampled in (advised[:0], advised, at_random)])
    table = pd.DataFrame(rows, columns=["first", "advised", "at random"])
    return table[["advised", "at random"]].sub(table["first"], axis=0) / table["first"].mean()


if __name__ == "__main__":
    found = gains_from_sampling(spatialoyster.load_study(CHOPTANK), 1e6, days=20, truths=100)
    for name, shares in found.items():
        print(f"20 days, {name}: {shares.mean():+.1%} ± {2 * shares.sem():.1%}")
