"""The fate of what is planted: a part stays exposed, its surface fouls, and it is lost or buried."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spatialoyster.arrays import Floats, Ints, ratio
from spatialoyster.models.contract import Schedule
from spatialoyster.study.plantings import PlantingFate


@dataclass(frozen=True)
class Layer:
    """One action's material, laid in each of some years on a share `cover` of each of some bars."""

    years: Ints
    bars: Ints
    cover: float
    # On the part that is planted.
    litres_per_m2: float
    # The litres of exposed shell that a litre of it is worth, and the share of those lost each year.
    worth: float
    loss: float
    # None where the habitat tells.
    soft: bool | None


def burial(layers: Sequence[Layer], habitat: Floats, years: int, fate: PlantingFate) -> Floats:
    """By year and bar, the share of a planted reef that is buried by the next year.

    rate x softness x (1 - (height / escape height)^2). Layers on a bar are taken to lie on top of each other.
    """
    softness = np.clip(1 - habitat / fate.firm_bottom_litres_per_m2, 0, 1)
    litres, cover = np.zeros((2, years, len(habitat)))
    for layer in layers:
        at = np.ix_(layer.years, layer.bars)
        litres[at] += layer.litres_per_m2 * layer.cover
        cover[at] = np.maximum(cover[at], layer.cover)
        if layer.soft is not None:
            softness[layer.bars] = layer.soft
    height = ratio(litres.cumsum(axis=0), np.maximum.accumulate(cover)) / 1000
    return np.asarray(fate.burial_rate * softness * (1 - (height / fate.burial_height_m) ** 2).clip(min=0))


def follow(layers: Sequence[Layer], habitat: Floats, fate: PlantingFate, schedule: Schedule) -> None:
    """Fills in what the schedule's plantings leave exposed, and what is buried."""
    years = len(schedule.exposed)
    if not layers:
        return
    buried = burial(layers, habitat, years, fate)
    for layer in layers:
        for first in layer.years:
            kept = (1 - layer.loss) * (1 - buried[first:-1, layer.bars])
            left = np.vstack([np.ones(len(layer.bars)), kept.cumprod(axis=0)])
            # A thick layer renews its surface as it wears down.
            exposed = layer.cover * np.minimum(
                layer.litres_per_m2 * layer.worth * left, fate.surface_litres_per_m2
            )
            advantage = (fate.fresh_cultch_factor - 1) * fate.freshness_kept ** np.arange(years - first)[
                :, None
            ]
            schedule.exposed[first:, layer.bars] += exposed
            schedule.newly_exposed[first, layer.bars] += exposed[0]
            schedule.freshness[first:, layer.bars] += exposed * advantage
    # Oysters lie where the cultch is, so only those on the planting go down with it.
    schedule.buried[1:] = (buried * ratio(schedule.exposed, schedule.exposed + habitat))[:-1]
