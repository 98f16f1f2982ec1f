"""Planted cultch on each bar. The schedule has its exposed share and yearly loss; storms take more."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from spatialoyster.arrays import Floats, ratio
from spatialoyster.models.contract import Schedule
from spatialoyster.models.shell_budget.parameters import Parameters


@dataclass(frozen=True)
class Planted:
    """By replicate and bar."""

    # The share of the schedule's exposed litres that storms and culling have left.
    spared: Floats
    # Litres per m2 if all were spared, and what freshness adds to their worth.
    scheduled: Floats
    freshness: Floats

    @classmethod
    def nothing(cls, shape: tuple[int, ...]) -> Self:
        return cls(np.ones(shape), np.zeros(shape), np.zeros(shape))

    @property
    def exposed(self) -> Floats:
        return self.spared * self.scheduled

    def in_year(self, schedule: Schedule, year: int, effectiveness: Floats) -> Self:
        new = ratio(schedule.newly_exposed[year], schedule.exposed[year])
        return replace(
            self,
            spared=self.spared + (1 - self.spared) * new,
            scheduled=effectiveness * schedule.exposed[year],
            freshness=effectiveness * schedule.freshness[year],
        )

    def thinned(self, kept: Floats) -> Self:
        return replace(self, spared=self.spared * kept)

    def worth(self, p: Parameters) -> Floats:
        """In litres of suitable shell. Larvae reach only the surface of a thick layer."""
        reached = p.surface_litres_per_m2 / np.maximum(self.exposed, p.surface_litres_per_m2)
        return p.fouled_shell_worth * self.spared * (self.scheduled + self.freshness) * reached
