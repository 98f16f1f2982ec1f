"""Loops over oysters per m2, held by replicate, age and bar."""

import numpy as np

from spatialoyster.arrays import Floats, compiled
from spatialoyster.models.oysterfutures.gear import Gear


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
def _age(oysters: Floats, survival: Floats, spared: Floats) -> None:
    """One replicate a year older. The plus group accumulates, and age 0 waits for `add_spat`."""
    oldest, bars = len(oysters) - 1, len(spared)
    plus_group, plus_survival = oysters[oldest], survival[oldest]
    for b in range(bars):
        plus_group[b] = plus_group[b] * plus_survival[b] * spared[b]
    for age in range(oldest, 0, -1):
        older, younger, surviving = oysters[age], oysters[age - 1], survival[age - 1]
        for b in range(bars):
            older[b] = younger[b] * surviving[b] * spared[b] + (older[b] if age == oldest else 0.0)


@compiled
def _count(oysters: Floats, eggs: Floats, market: Floats, weight: Floats, totals: Floats, r: int) -> None:
    adults, fecundity, marketable, biomass = totals[0, r], totals[1, r], totals[2, r], totals[3, r]
    adults[:] = fecundity[:] = marketable[:] = biomass[:] = 0.0
    for age in range(1, len(oysters)):
        cohort, its_eggs, its_market, its_weight = oysters[age], eggs[age], market[age], weight[age]
        for b in range(len(cohort)):
            number = cohort[b]
            adults[b] += number
            fecundity[b] += number * its_eggs
            marketable[b] += number * its_market
            biomass[b] += number * its_weight


@compiled
def count_adults(oysters: Floats, eggs: Floats, market: Floats, weight: Floats) -> Floats:
    """By replicate and bar: the number, fecundity, market oysters and dry weight of ages 1 and up.

    `eggs` and `market` are by age, and `weight` by replicate and age.
    """
    totals = np.empty((4, len(oysters), oysters.shape[2]))
    for r in range(len(oysters)):
        _count(oysters[r], eggs, market, weight[r], totals, r)
    return totals


@compiled
def survive_and_count(
    oysters: Floats, survival: Floats, killed: Floats, eggs: Floats, market: Floats, weight: Floats
) -> Floats:
    """A year's natural deaths and a die-off, then `count_adults` while each replicate is at hand."""
    totals, spared = np.empty((4, len(oysters), oysters.shape[2])), 1 - killed
    for r in range(len(oysters)):
        _age(oysters[r], survival[r], spared)
        _count(oysters[r], eggs, market, weight[r], totals, r)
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


@compiled
def harvestable(oysters: Floats, kept_bushels: Floats, patchiness: Floats) -> Floats:
    """Bushels per m2 that the gear would keep where boats fish, given the bushels kept per oyster by age and bar."""
    replicates, ages, bars = oysters.shape
    total = np.zeros((replicates, bars))
    for r in range(replicates):
        for age in range(ages):
            for b in range(bars):
                total[r, b] += oysters[r, age, b] * kept_bushels[age, b]
        for b in range(bars):
            total[r, b] *= patchiness[b]
    return total


@compiled
def remove_catch(
    oysters: Floats,
    adults: Floats,
    bushels: Floats,
    stock: Floats,
    fished_area: Floats,
    area: Floats,
    gear: Gear,
) -> tuple[Floats, Floats, Floats]:
    """Remove the `bushels` that were caught of `stock` per m2 of the fished area.

    Gives the oysters and the kg of nitrogen landed, and what is left of the `adults` per m2.
    """
    replicates, ages, bars = oysters.shape
    landed, nitrogen, left = np.zeros((replicates, bars)), np.zeros((replicates, bars)), adults.copy()
    rule, kept, kept_nitrogen = gear.rule, gear.kept, gear.kept_nitrogen
    for r in range(replicates):
        for b in range(bars):
            if bushels[r, b] > 0:
                taken = bushels[r, b] / (stock[r, b] * fished_area[b])
                number = grams = remaining = 0.0
                for age in range(ages):
                    exposed = oysters[r, age, b] * taken
                    caught = exposed * kept[rule[b], age]
                    number, grams = number + caught, grams + exposed * kept_nitrogen[rule[b], age]
                    oysters[r, age, b] -= caught
                    remaining += oysters[r, age, b] if age else 0.0
                landed[r, b], nitrogen[r, b], left[r, b] = number * area[b], grams * (area[b] / 1000), remaining
    return landed, nitrogen, left
