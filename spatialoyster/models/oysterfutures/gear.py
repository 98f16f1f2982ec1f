"""What the gear keeps of each age under a season's size limits and compliance."""

from dataclasses import dataclass

import numpy as np

from spatialoyster.arrays import Floats, Ints
from spatialoyster.models.bushels import oysters_per_bushel
from spatialoyster.models.contract import Schedule
from spatialoyster.models.oysterfutures import equations
from spatialoyster.models.oysterfutures.parameters import Parameters


@dataclass(frozen=True)
class Gear:
    """Selectivity summed over each age's lengths. Bars with the same limits and compliance share a rule."""

    limits: Floats
    rule: Ints
    # By rule and age: the share kept, and the grams of nitrogen kept per oyster present.
    kept: Floats
    kept_nitrogen: Floats
    # By age and bar: the bushels kept per oyster present.
    kept_bushels: Floats


def gear_for(schedule: Schedule, year: int, parameters: Parameters, last: Gear | None) -> Gear:
    limits = np.column_stack(
        [schedule.min_size_mm[year], schedule.max_size_mm[year], schedule.compliance[year]]
    )
    if last is not None and np.array_equal(limits, last.limits):
        return last
    rules, rule = np.unique(limits, axis=0, return_inverse=True)
    lengths, at_age = equations.LENGTHS, equations.length_at_age(parameters)
    kept = np.array(
        [at_age * equations.selectivity(lengths, low, high, share, parameters) for low, high, share in rules]
    )
    nitrogen = equations.meat_nitrogen(lengths, parameters.meat_nitrogen_coefficient)
    bushels = (kept / oysters_per_bushel(lengths)).sum(axis=2)
    return Gear(
        limits, rule, kept.sum(axis=2), (kept * nitrogen).sum(axis=2), np.ascontiguousarray(bushels[rule].T)
    )
