"""Loops over oysters per m2, held by replicate, age and bar."""

import numpy as np

from spatialoyster.arrays import Floats, compiled
from spatialoyster.lanes import load, store, zeros

# The bars that are taken through all their ages together.
_BARS = 32


def initial_ages(
    spat: Floats, small: Floats, market: Floats, market_share: Floats, shape: Floats | float = 1.0
) -> Floats:
    """Densities by age and bar. Adults fall off geometrically with age, at the rate that gives each bar's
    mix of small and market oysters, or as near to it as the spread of length at age allows.
    `shape`, by adult age and bar, is what else is known of the ages."""
    adults = small + market
    wanted = market / np.where(adults > 0, adults, 1)
    steps = np.arange(len(market_share) - 1.0)[:, None]
    low, high = np.full(len(adults), -12.0), np.full(len(adults), 2.0)
    for _ in range(50):
        middle = (low + high) / 2
        weights = shape * np.exp(middle * steps)
        weights /= weights.sum(axis=0)
        too_young = (market_share[1:, None] * weights).sum(axis=0) < wanted
        low, high = np.where(too_young, middle, low), np.where(too_young, high, middle)
    return np.vstack([spat, adults * weights])


@compiled
def survive_and_count(
    oysters: Floats, survival: Floats | None, killed: Floats, eggs: Floats, market: Floats, weight: Floats
) -> Floats:
    """A year older, less natural deaths and a die-off. With no `survival`, only the die-off acts, on adults.

    Gives the number, fecundity, market oysters and dry weight of the adults, each by replicate and bar.
    `eggs` and `market` are by age, and `weight` by replicate and age. Age 0 waits for `add_spat`.
    """
    replicates, ages, bars = oysters.shape
    totals = np.empty((4, replicates, bars))
    for r in range(replicates):
        for b in range(0, bars, _BARS):
            spared = 1.0 - load(killed, (b,), _BARS)
            adults = fecundity = marketable = biomass = survivors = zeros(_BARS)
            for age in range(ages):
                number = load(oysters, (r, age, b), _BARS)
                if survival is None:
                    number = number * spared
                else:
                    number, survivors = survivors, number * load(survival, (r, age, b), _BARS) * spared
                    if age == ages - 1:  # the plus group
                        number = number + survivors
                if age:
                    store(oysters, (r, age, b), number)
                    adults = adults + number
                    fecundity = fecundity + number * eggs[age]
                    marketable = marketable + number * market[age]
                    biomass = biomass + number * weight[r, age]
            for row, total in enumerate((adults, fecundity, marketable, biomass)):
                store(totals, (row, r, b), total)
    return totals


@compiled
def add_spat(
    oysters: Floats, settled: Floats, killed: Floats, adult_biomass: Floats, weight: Floats
) -> tuple[Floats, Floats]:
    """Age 0 becomes the set, less a die-off. Gives those spat, and the dry weight of all ages."""
    spat, biomass = np.empty(settled.shape), np.empty(settled.shape)
    for r in range(len(oysters)):
        youngest, its_weight = oysters[r, 0], weight[r, 0]
        for b in range(len(killed)):
            youngest[b] = spat[r, b] = settled[r, b] * (1 - killed[b])
        for b in range(len(killed)):
            biomass[r, b] = adult_biomass[r, b] + spat[r, b] * its_weight
    return spat, biomass
