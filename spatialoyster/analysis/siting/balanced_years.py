"""Futures in which no year of a programme is luckier than another.

Among 20 ordinary futures, one year's sets may average twice the next one's, and a search would save its money for it.
"""

import zlib
from collections import Counter
from collections.abc import Sequence
from typing import Self

import numpy as np
from scipy.special import ndtri

from spatialoyster.core.arrays import Floats, Ints
from spatialoyster.engine.streams import CommonErrors
from spatialoyster.management.patches import Patches

CYCLE = 5


class BalancedYears(CommonErrors):
    """Each `CYCLE` futures are one world, with the same unknowns. Its good and bad years come round in a cycle,
    which each of them enters at another point. Values are spread evenly over the normal curve."""

    def __init__(
        self, worlds: int, seed: int, replicates: Sequence[int], bar_rank: Ints, stochastic: bool
    ) -> None:
        super().__init__(seed, replicates, bar_rank, stochastic)
        self._worlds, self._calls = worlds, Counter[str]()

    def on(self, patches: Patches) -> Self:
        twin = super().on(patches)
        twin._calls = Counter()
        return twin

    def normal(self, process: str, *shape: int) -> Floats:
        """A process draws first what holds from the start, and then once for each year."""
        call, self._calls[process] = self._calls[process], self._calls[process] + 1
        world, entry = np.divmod(np.array(self._replicates) % (CYCLE * self._worlds), CYCLE)
        order = np.random.default_rng([self._seed, zlib.crc32(process.encode())])
        by_world, in_fifth, fifth = (
            order.random((*size, *shape)).argsort(axis=0)
            for size in ((self._worlds,), (self._worlds, CYCLE), (CYCLE, self._worlds))
        )
        if call == 0:
            return _evenly(self._worlds)[by_world[world]]
        # Every world has a year from each fifth of the curve.
        which = fifth[(call + entry) % CYCLE, world]
        slot = which * self._worlds + np.take_along_axis(in_fifth[world], which[:, None], axis=1)[:, 0]
        return np.asarray(_evenly(CYCLE * self._worlds)[slot])

    def _lognormal(self, process: str, log_sd: float, *shape: int) -> Floats:
        return np.asarray(np.exp(log_sd * self.normal(process, *shape)))


def _evenly(count: int) -> Floats:
    values = ndtri((np.arange(count) + 0.5) / count)
    return np.asarray(values / (values.std() or 1))
