"""What the gear keeps of each age under a season's size limits and compliance."""

from typing import NamedTuple

import numpy as np

from spatialoyster.arrays import Floats, Ints
from spatialoyster.models.bushels import oysters_per_bushel
from spatialoyster.models.contract import Schedule
from spatialoyster.models.oysterfutures import equations
from spatialoyster.models.oysterfutures.parameters import Parameters


class Gear(NamedTuple):
    """Selectivity summed over each age's lengths: what is kept of each oyster present, by rule and age."""

    # By bar.
    rule: Ints
    kept: Floats
    kept_bushels: Floats
    kept_nitrogen: Floats
    # By age: the most under any rule.
    most_bushels: Floats


def gear_by_year(schedule: Schedule, parameters: Parameters) -> list[Gear]:
    """Years with the same limits as the one before share its gear."""
    limits = (schedule.min_size_mm, schedule.max_size_mm, schedule.compliance)
    changed, gears = np.any([(each[1:] != each[:-1]).any(axis=1) for each in limits], axis=0), list[Gear]()
    for year, new in enumerate([True, *changed]):
        gears.append(
            _gear(np.column_stack([each[year] for each in limits]), parameters) if new else gears[-1]
        )
    return gears


def _gear(limits: Floats, parameters: Parameters) -> Gear:
    # Sorting rows is slow, and neighbouring bars mostly share a rule, so only the first of each run is sorted.
    starts = np.r_[True, (limits[1:] != limits[:-1]).any(axis=1)]
    rules, rule_of_run = np.unique(limits[starts], axis=0, return_inverse=True)
    rule = rule_of_run.ravel()[starts.cumsum() - 1]
    lengths, at_age = equations.LENGTHS, equations.length_at_age(parameters)
    kept = np.array(
        [at_age * equations.selectivity(lengths, low, high, share, parameters) for low, high, share in rules]
    )
    nitrogen = equations.meat_nitrogen(lengths, parameters.meat_nitrogen_coefficient)
    bushels = (kept / oysters_per_bushel(lengths)).sum(axis=2)
    return Gear(
        rule.astype(np.uintp), kept.sum(axis=2), bushels, (kept * nitrogen).sum(axis=2), bushels.max(axis=0)
    )
