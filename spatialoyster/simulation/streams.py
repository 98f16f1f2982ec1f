"""Random draws keyed by seed, replicate and process; never by worker, batch or scenario."""

import zlib
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from spatialoyster.arrays import Floats, Ints, compiled
from spatialoyster.lanes import aligned
from spatialoyster.models.contract import TABULATED

# The middle of each of 2^16 equally likely slices of the normal, scaled to a variance of 1.
_QUANTILES = ndtri((np.arange(2**16) + 0.5) / 2**16)
_QUANTILES /= _QUANTILES.std()


@lru_cache(maxsize=1)
def _lognormal_quantiles(log_sd: float) -> Floats:
    return np.asarray(np.exp(log_sd * _QUANTILES))


@compiled
def _look_up(picks: Ints, table: Floats, out: Floats) -> None:
    """`table[picks]`, several times quicker than NumPy's."""
    for i in range(len(out)):
        out[i] = table[picks[i]]


class KeyedStreams:
    """`bar_rank` is each bar's place among the sorted ids, so a bar's luck does not depend on file order."""

    def __init__(self, seed: int, replicates: Sequence[int], bar_rank: Ints, stochastic: bool) -> None:
        # The values of uncertain parameters, by replicate and then by bar or for all bars at once.
        self.parameters: dict[str, Floats] = {}
        self.size, self.stochastic = len(replicates), stochastic
        self._seed, self._replicates, self._bar_rank = seed, replicates, bar_rank
        self._in_order = bool((np.diff(bar_rank) == 1).all())
        self._generators: dict[str, list[np.random.Generator]] = {}

    def drawn(self, parameter: str, usual: Floats | float) -> Floats:
        return self.parameters.get(parameter, np.atleast_2d(usual))

    def normal(self, process: str, *shape: int) -> Floats:
        if not self.stochastic:
            return np.zeros((self.size, *shape))
        return self._draw(process, shape, _QUANTILES if process.startswith(TABULATED) else None)

    def _lognormal(self, process: str, log_sd: float, *shape: int) -> Floats:
        if self.stochastic and process.startswith(TABULATED):
            return self._draw(process, shape, _lognormal_quantiles(log_sd))
        return np.asarray(np.exp(log_sd * self.normal(process, *shape)))

    def _draw(self, process: str, shape: tuple[int, ...], table: Floats | None) -> Floats:
        """From a table of equally likely values, or else from the normal curve."""
        if process not in self._generators:
            keys = [(replicate, zlib.crc32(process.encode())) for replicate in self._replicates]
            seeds = [np.random.SeedSequence(self._seed, spawn_key=key) for key in keys]
            self._generators[process] = [np.random.Generator(np.random.SFC64(seed)) for seed in seeds]
        draws = aligned((self.size, *shape))
        for generator, row in zip(self._generators[process], draws, strict=True):
            if table is not None:
                words = generator.bit_generator.random_raw(-(-row.size // 4))
                _look_up(words.view(np.uint16), table, row.reshape(-1))
            else:
                generator.standard_normal(out=row)
        return draws

    def _on_bars(self, draw: Callable[[int], Floats]) -> Floats:
        draws = draw(len(self._bar_rank))
        return draws if self._in_order else np.take(draws, self._bar_rank, axis=-1)

    def normal_by_bar(self, process: str, *shape: int) -> Floats:
        return self._on_bars(lambda bars: self.normal(process, *shape, bars))

    def lognormal_by_bar(self, process: str, log_sd: float, *shape: int) -> Floats:
        return self._on_bars(lambda bars: self._lognormal(process, log_sd, *shape, bars))

    def normal_by_region(self, process: str, region: Ints) -> Floats:
        return self.normal(process, region.max() + 1)[:, region]

    def unknown_by_place(self, process: str, place: Ints | None = None) -> Floats:
        place = self._bar_rank if place is None else place
        return self.normal(process, place.max() + 1)[:, place]


class SameLuck(KeyedStreams):
    """Every bar has the same luck, with the spread that it would have had, so that few futures can rank them."""

    def _on_bars(self, draw: Callable[[int], Floats]) -> Floats:
        return np.repeat(draw(1), len(self._bar_rank), axis=-1)

    def normal_by_region(self, process: str, region: Ints) -> Floats:
        return self.normal_by_bar(process)


class SameDraws(SameLuck):
    """And every place errs the same way in what is not known of it."""

    def unknown_by_place(self, process: str, place: Ints | None = None) -> Floats:
        return self.normal_by_bar(process)
