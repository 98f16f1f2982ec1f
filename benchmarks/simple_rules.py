"""Plans that an analyst could make with a spreadsheet: rank the bars, and plant down the list within the limits."""

from collections.abc import Iterator
from itertools import permutations

import numpy as np
from scipy.stats import rankdata

from spatialoyster.analysis.siting.candidates import NOTHING, Choices
from spatialoyster.analysis.siting.limits import DOLLARS, Limit, Share
from spatialoyster.core.arrays import Floats, Ints, Mask
from spatialoyster.engine.prepared_study import Experiment

# A group is given a little more than its least share, as sites come whole.
_SAFETY = 1.03


def merits(experiment: Experiment, objective: str) -> dict[str, Floats]:
    """Each rule's merit per m2."""
    landscape, area = experiment.landscape, experiment.landscape.productive_area
    adults, local_set = landscape.initial_densities[1:].sum(axis=0), experiment.model.facts["local_set"]
    supply = landscape.transport((adults * area)[None])[0]
    factors = [
        landscape.habitat.litres_per_m2,
        local_set * supply,
        -experiment.inputs.regional["natural_mortality"],
    ]
    factors += [-landscape.port_distance] * (objective == "harvest")
    return {
        "Random": np.random.default_rng(1).random(len(area)),
        "Best habitat": landscape.habitat.litres_per_m2,
        "Suitability index": np.prod([rankdata(factor) for factor in factors], axis=0) ** (1 / len(factors)),
        "Best set": local_set,
        "Larval source": adults * landscape.transport.source_value(area[None])[0],
    }


def versions(choices: Choices, limits: tuple[Limit, ...], merit: Floats, suits: Mask) -> Iterator[Ints]:
    """Per dollar, with the treatments in each order of preference, and with or without the bars that `suit` first."""
    for order in permutations(range(choices.offered)):
        for first in (0, len(merit) * suits):
            cost = choices.cost + choices.mobilisation[0]
            priority = rankdata(merit * choices.planted_m2 / cost, axis=1) + first
            plan = _filled(choices, limits, priority, order)
            if all(limit.met_by(choices, plan) for limit in limits):
                yield plan


def _filled(choices: Choices, limits: tuple[Limit, ...], priority: Floats, order: tuple[int, ...]) -> Ints:
    """Year by year. Each group first gets its least share of the year's money and supplies."""
    plan, everywhere = choices.empty, np.ones(len(choices.ids), dtype=bool)
    caps = [limit for limit in limits if not isinstance(limit, Share)]
    groups = [(limit.inside, _SAFETY * limit.allowed) for limit in limits if isinstance(limit, Share)]
    for year in range(len(plan)):
        now = [limit for limit in caps if limit.year == choices.years[year]]
        whole = np.array([limit.allowed - limit.used(choices, plan) for limit in now])
        for among, share in (*groups, (everywhere, 1.0)):
            left = np.array([limit.allowed - limit.used(choices, plan) for limit in now])
            room = np.minimum(left, share * whole)
            recent = np.array(choices.years) > choices.years[year] - choices.rest_years
            for option in order:
                use = np.array(
                    [x.amounts[option] + (x.unit == DOLLARS) * choices.mobilisation[year] for x in now]
                )
                free = np.flatnonzero(among & (plan[recent] == NOTHING).all(axis=0))
                free = free[np.argsort(-priority[option, free], kind="stable")]
                while len(free := free[(use[:, free] <= room[:, None]).all(axis=0)]):
                    fit = (use[:, free].cumsum(axis=1) <= room[:, None]).all(axis=0)
                    plan[year, free[fit]], room, free = (
                        option,
                        room - use[:, free[fit]].sum(axis=1),
                        free[~fit],
                    )
    return plan
