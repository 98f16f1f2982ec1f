"""Results that follow from any model's: the Chesapeake Oyster Metrics, and the harvest of closed bars."""

import numpy as np

from spatialoyster.arrays import Floats
from spatialoyster.models.contract import Schedule

# The least oysters, and grams of dry tissue, per m2.
STANDARDS = {"meets_threshold": 15.0, "meets_target": 50.0}


def meets(standard: str, by_bar: dict[str, Floats]) -> Floats:
    least = np.minimum(by_bar["adult_density"] + by_bar["spat_density"], by_bar["biomass"])
    return np.asarray(least >= STANDARDS[standard], dtype=float)


def judged_by_standards(by_bar: dict[str, Floats], schedule: Schedule, year: int) -> dict[str, Floats]:
    return {name: meets(name, by_bar) for name in STANDARDS} | {
        "poached": by_bar["harvest"] * schedule.closed[year]
    }
