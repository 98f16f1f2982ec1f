"""Which option does most for a measure and how surely, and who loses. All is judged future by future."""

import json
from dataclasses import dataclass
from itertools import product
from typing import Literal

import numpy as np
import scipy
import xarray as xr

from spatialoyster.core.arrays import Floats
from spatialoyster.results.comparison import (
    given,
    has_poaching,
    leading,
    scored,
    study_totals,
    titled,
)
from spatialoyster.results.derived import has_totals, totals_of
from spatialoyster.results.stress_tests import options
from spatialoyster.results.variables import MEASURES, Measure

# A lead is sure, or likely, if it holds in this share of futures.
SURE, LIKELY = 0.9, 2 / 3
# And if a fair coin would give that record no more often than this.
_BY_CHANCE = 0.05
# What is left after a collapse differs wildly among futures, and is nothing beside the stock's own size.
_NEGLIGIBLE_SHARE = 1e-5
# A loss is told from this share of a place's own baseline, and a loss of harvest also from these bushels a year.
LEAST_LOSS, LEAST_BUSHELS = 0.01, 100.0
Sureness = Literal["sure", "likely", ""]


def harvest_measure(results: xr.Dataset) -> Measure:
    in_pounds = any(measure.name == "landed_pounds" for measure in leading(results))
    return given(results, "landed_pounds" if in_pounds else "legal_harvest")[0]


def main_measures(results: xr.Dataset) -> list[Measure]:
    """The study's first headline measure, then oysters and harvest."""
    own = [measure for measure in leading(results) if measure.better > 0][:1]
    return list(dict.fromkeys([*own, MEASURES["adult_density"], harvest_measure(results)]))


def has_luck(results: xr.Dataset) -> bool:
    return bool(json.loads(results.attrs["study"])["study"]["stochastic"])


def is_counted(measure: Measure) -> bool:
    """Whether a fraction of its unit means nothing. A fraction of a licence or a job does."""
    return measure.summed_unit.label in ("oysters", "bushels", "pounds", "dollars")


def negligible(results: xr.Dataset, measure: Measure) -> float:
    """A total, or a change in one, that is too small to speak of. Of what is counted, that is at least one."""
    usual = np.median(abs(study_totals(results, measure)), axis=1).max()
    return float(np.fmax(_NEGLIGIBLE_SHARE * usual, 1.0 * is_counted(measure)))


def without_noise(values: Floats, least: float) -> Floats:
    return np.where(abs(values) < least, 0.0, values)


@dataclass(frozen=True)
class Spread:
    """The median future, and the range that holds four futures in five."""

    median: float
    low: float
    high: float

    @classmethod
    def of(cls, values: Floats, least: float) -> "Spread":
        return cls(*without_noise(np.quantile(values, [0.5, 0.1, 0.9]), least).tolist())

    def __mul__(self, factor: float) -> "Spread":
        return Spread(self.median * factor, self.low * factor, self.high * factor)


@dataclass(frozen=True)
class Record:
    """In how many futures one scenario is ahead of another, and in how many behind."""

    ahead: int
    behind: int
    futures: int
    by_luck: bool = True

    @classmethod
    def of(cls, gains: Floats, least: float, by_luck: bool) -> "Record":
        gains = without_noise(gains, least)
        return cls(int((gains > 0).sum()), int((gains < 0).sum()), len(gains), by_luck)

    @property
    def sureness(self) -> Sureness:
        fluke = self.by_luck and scipy.special.bdtr(self.behind, self.ahead + self.behind, 0.5) > _BY_CHANCE
        if fluke or self.ahead < LIKELY * self.futures:
            return ""
        return "sure" if self.ahead >= SURE * self.futures else "likely"


class Standing:
    """The scenarios on one measure. `best` is the option with the highest median gain, or 0 if none has a gain."""

    def __init__(self, results: xr.Dataset, measure: Measure) -> None:
        self.measure, self._by_luck = measure, has_luck(results)
        self.values, self._least = scored(results, measure)[0], negligible(results, measure)
        gains = {i: self.gains(i) for i in options(results)}
        # The options, the best first. A rule that seldom acts has a median of 0, so the mean breaks a tie.
        self.ranked = sorted(gains, key=lambda i: (-self.change(i).median, -gains[i].mean()))
        self.best = next((i for i in self.ranked if self.change(i).median > 0), 0)

    def gains(self, one: int, other: int = 0) -> Floats:
        return without_noise(self.values[one] - self.values[other], self._least)

    def level(self, scenario: int) -> Spread:
        return Spread.of(self.values[scenario], self._least)

    def change(self, one: int, other: int = 0) -> Spread:
        return Spread.of(self.gains(one, other), self._least)

    def record(self, one: int, other: int = 0) -> Record:
        return Record.of(self.gains(one, other), self._least, self._by_luck)

    @property
    def helped(self) -> bool:
        """Whether any option is at least likely to beat the baseline."""
        return any(self.record(i).sureness for i in self.ranked)

    @property
    def rival(self) -> int | None:
        """The option that the best beats in the fewest futures."""
        others = [i for i in self.ranked if i != self.best]
        return min(others, key=lambda i: self.record(self.best, i).ahead, default=None)

    @property
    def sureness(self) -> Sureness:
        """That the best beats the baseline and each other option."""
        each = {self.record(self.best, i).sureness for i in (0, *self.ranked) if i != self.best}
        return "" if "" in each or not self.best else "likely" if "likely" in each else "sure"


def deciding(standings: list[Standing]) -> Standing:
    """The measure that options are ranked by: the first that any of them helps."""
    return next((each for each in standings if each.helped), standings[0])


def featured(standings: list[Standing]) -> int:
    """The option that a brief speaks of, or 0 if there is none."""
    return next(iter(deciding(standings).ranked), 0)


@dataclass(frozen=True)
class Loss:
    scenario: int
    # "region", "fleet" or "total", and its name.
    kind: str
    name: str
    measure: Measure
    # The median fall, and that as a share of the median baseline: its own, and the whole study's.
    amount: float
    share: float
    weight: float
    # Whether oysters are those of an average year, and not of the last.
    on_the_way: bool = False


def poaching_stopped(results: xr.Dataset) -> Floats:
    """By scenario, the median in bushels a year, and negative where poaching grows. Zero where it is slight."""
    if not has_totals(results, "poached"):
        return np.zeros(results.sizes["scenario"])
    poached = scored(results, MEASURES["poached"])[0]
    return without_noise(np.median(poached[0] - poached, axis=1), LEAST_BUSHELS)


def losses(results: xr.Dataset) -> list[Loss]:
    """Under each option, who loses legal harvest and where oysters fall, the largest part of the whole first.

    The whole study is named only where no region or fleet is, as when each future hits another one. Oysters are
    those of the last year or, where that shows no loss, of an average year: a stock that dies out either way can
    still die sooner.
    """
    found: list[Loss] = []
    for wanted, kinds, periods in (
        ("legal_harvest", ("fleet", "region"), (False,)),
        ("adult_density", ("region",), (False, True)),
    ):
        told: set[int] = set()
        for on_the_way, tried in product(periods, (kinds, ("total",))):
            new = [
                x
                for kind in tried
                for x in _losses(results, wanted, kind, on_the_way)
                if x.scenario not in told
            ]
            found += new
            told |= {loss.scenario for loss in new}
    return sorted(found, key=lambda loss: -loss.weight)


def _losses(results: xr.Dataset, wanted: str, kind: str, on_the_way: bool) -> list[Loss]:
    name = wanted if wanted == "adult_density" or has_totals(results, wanted, kind) else "harvest"
    # A lone region is the whole study.
    if not has_totals(results, name, kind) or (kind == "region" and results.sizes["region"] == 1):
        return []
    # With no poaching, the whole harvest is the legal one.
    measure = titled(MEASURES[name], True) if has_poaching(results) else MEASURES[wanted]
    names = [""] if kind == "total" else results["region_name" if kind == "region" else kind].values
    base, found = _by_group(results, kind, 0, name, on_the_way), []
    own, whole = np.median(base, axis=0), np.median(base.sum(axis=1))
    least = np.fmax(LEAST_LOSS * own, LEAST_BUSHELS if measure.flow else negligible(results, measure))
    # Where only the whole harvest is known, poaching that stopped must not pass for a harvester's loss.
    stopped = poaching_stopped(results).clip(min=0) * (name != wanted)
    for scenario in options(results):
        fall = np.median(base - _by_group(results, kind, scenario, name, on_the_way), axis=0)
        found += [
            Loss(
                scenario, kind, str(names[i]), measure, fall[i], fall[i] / own[i], fall[i] / whole, on_the_way
            )
            for i in np.flatnonzero(fall >= least + stopped[scenario])
        ]
    return found


def _by_group(results: xr.Dataset, kind: str, scenario: int, name: str, on_the_way: bool) -> Floats:
    """By replicate, and region or fleet."""
    totals = np.atleast_3d(totals_of(results, name, kind, (scenario,)))
    return np.asarray(totals.mean(axis=1) if on_the_way or MEASURES[name].flow else totals[:, -1])
