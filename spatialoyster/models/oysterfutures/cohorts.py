"""Loops over oysters per m2, held by replicate, age and bar."""

import numpy as np

from spatialoyster.arrays import Floats, compiled
from spatialoyster.lanes import fetch_next_block, full, spans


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
        for b in spans(0, bars):
            spared = 1.0 - killed[b]
            adults = fecundity = marketable = biomass = survivors = full(0.0)
            for age in range(ages):
                fetch_next_block(oysters, r, age, b)
                number = oysters[r, age, b]
                if survival is None:
                    number *= spared
                else:
                    number, survivors = survivors, number * survival[r, age, b] * spared
                    if age == ages - 1:  # the plus group
                        number += survivors
                if age:
                    oysters[r, age, b] = number
                    adults += number
                    fecundity += number * eggs[age]
                    marketable += number * market[age]
                    biomass += number * weight[r, age]
            totals[0, r, b], totals[1, r, b] = adults, fecundity
            totals[2, r, b], totals[3, r, b] = marketable, biomass
    return totals


@compiled
def add_spat(
    oysters: Floats, settled: Floats, killed: Floats, adult_biomass: Floats, weight: Floats
) -> tuple[Floats, Floats]:
    """Age 0 becomes the set, less a die-off. Gives those spat, and the dry weight of all ages."""
    spat, biomass = np.empty(settled.shape), np.empty(settled.shape)
    for r in range(len(oysters)):
        for b in spans(0, len(killed)):
            oysters[r, 0, b] = spat[r, b] = settled[r, b] * (1 - killed[b])
            biomass[r, b] = adult_biomass[r, b] + spat[r, b] * weight[r, 0]
    return spat, biomass
