"""Loops over oysters per m2, held by replicate, age and bar."""

import numpy as np

from spatialoyster.arrays import Floats, Ints, compiled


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
def survive_and_age(oysters: Floats, survival: Floats, killed: Floats) -> None:
    """A year older, less natural deaths and a die-off. The plus group accumulates and age 0 is left empty."""
    replicates, ages, bars = oysters.shape
    spared, aged = 1 - killed, np.empty(bars)
    for r in range(replicates):
        for age in range(ages - 1, 0, -1):
            older, younger, older_survival, younger_survival = (
                oysters[r, age],
                oysters[r, age - 1],
                survival[r, age],
                survival[r, age - 1],
            )
            for b in range(bars):
                aged[b] = younger[b] * younger_survival[b] * spared[b]
            if age == ages - 1:
                for b in range(bars):
                    aged[b] += older[b] * older_survival[b] * spared[b]
            for b in range(bars):
                older[b] = aged[b]
        oysters[r, 0] = 0.0


@compiled
def sum_over_adults(oysters: Floats, per_oyster: Floats) -> Floats:
    """By quantity, replicate and bar, the totals over ages 1 and up of quantities given by replicate and age."""
    replicates, ages, bars = oysters.shape
    totals = np.zeros((len(per_oyster), replicates, bars))
    for r in range(replicates):
        for age in range(1, ages):
            cohort = oysters[r, age]
            for quantity in range(len(per_oyster)):
                total, weight = totals[quantity, r], per_oyster[quantity, r, age]
                for b in range(bars):
                    total[b] += cohort[b] * weight
    return totals


@compiled
def harvestable(oysters: Floats, kept_bushels: Floats) -> Floats:
    """Bushels per m2 that the gear would keep, given the bushels kept per oyster by age and bar."""
    replicates, ages, bars = oysters.shape
    total = np.zeros((replicates, bars))
    for r in range(replicates):
        for age in range(ages):
            for b in range(bars):
                total[r, b] += oysters[r, age, b] * kept_bushels[age, b]
    return total


@compiled
def remove_catch(
    oysters: Floats, taken: Floats, rule: Ints, kept: Floats, kept_nitrogen: Floats
) -> tuple[Floats, Floats]:
    """Remove a share of each bar's harvestable oysters. Gives the oysters and grams of nitrogen landed per m2."""
    replicates, ages, bars = oysters.shape
    landed, nitrogen = np.zeros((replicates, bars)), np.zeros((replicates, bars))
    for r in range(replicates):
        for b in range(bars):
            if taken[r, b] > 0:
                for age in range(ages):
                    exposed = oysters[r, age, b] * taken[r, b]
                    landed[r, b] += exposed * kept[rule[b], age]
                    nitrogen[r, b] += exposed * kept_nitrogen[rule[b], age]
                    oysters[r, age, b] -= exposed * kept[rule[b], age]
    return landed, nitrogen
