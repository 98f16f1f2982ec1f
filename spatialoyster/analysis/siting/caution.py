"""Plans that do well when things go badly: the mean of the worst futures, and a plan that seeks it."""

import math

import numpy as np

from spatialoyster.analysis.siting.candidates import NOTHING
from spatialoyster.analysis.siting.schedules import taken
from spatialoyster.analysis.siting.selection import Selection
from spatialoyster.core.arrays import Floats, Ints

WORST_SHARE = 0.2
_ROUNDS = 30


def mean_of_worst(values: Floats, share: float = WORST_SHARE) -> float:
    return float(np.sort(values)[: math.ceil(share * len(values))].mean())


def safest_plan(selection: Selection, scores: Floats, share: float) -> Ints | None:
    """From scores by replicate, row of the menu and candidate.

    Each round chooses the best plan for the futures that have so far been worst for the earlier rounds' plans
    taken together (fictitious play). The plans that result are then mixed: the schedules most often chosen are kept.
    """
    weights, gains, picks = np.ones(len(scores)), np.zeros(len(scores)), np.zeros(scores.shape[1:])
    plans = []
    for _ in range(_ROUNDS):
        if (rows := selection.best(np.tensordot(weights, scores, 1))) is None:
            return None
        plans.append(rows)
        gains += taken(scores, rows).sum(axis=1)
        picks[rows[rows != NOTHING], np.flatnonzero(rows != NOTHING)] += 1
        weights[np.argsort(gains, kind="stable")[: math.ceil(share * len(scores))]] += 1
    mixed = selection.best(picks * selection.size)
    best = max(
        plans if mixed is None else [mixed, *plans],
        key=lambda rows: mean_of_worst(taken(scores, rows).sum(axis=1), share),
    )
    return selection.menu.plan(best)
