"""The random side of each year, drawn once and shared by all scenarios."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spatialoyster.arrays import Floats
from spatialoyster.models.contract import Bottom, Streams
from spatialoyster.models.nitrogen import Denitrification
from spatialoyster.models.oysterfutures import equations
from spatialoyster.models.oysterfutures.parameters import Parameters


@dataclass(frozen=True)
class Conditions:
    """Replicates run along the first axis of every array."""

    # By age and bar: the share that lives to the next census.
    survival: Floats
    larval_survival_factor: Floats
    capacity_factor: Floats
    shell_per_adult: Floats
    # Uncertain regressions, fixed for the whole of a replicate.
    dry_weight_at_age: Floats
    denitrification: Denitrification


def yearly_conditions(parameters: Parameters, bottom: Bottom, streams: Streams) -> Iterator[Conditions]:
    p, ages = parameters, parameters.oldest_age + 1
    median_mortality = np.vstack(
        [bottom.regional["spat_mortality"], *[bottom.regional["natural_mortality"]] * (ages - 1)]
    )
    weights = equations.dry_weight(equations.LENGTHS, *streams.normal("dry weight", 2, 1).swapaxes(0, 1))
    weight_at_age = (weights[:, None] * equations.length_at_age(p)).sum(axis=2)
    denitrification = Denitrification(p, streams)
    capacity_sd = p.spat_capacity_sd if streams.stochastic else 0.0

    # A stationary AR(1): the year effect has the stated SD from the first year on.
    year_effect = p.mortality_year_sd * streams.normal("mortality year", 1, 1)
    innovation_sd = p.mortality_year_sd * np.sqrt(1 - p.mortality_autocorrelation**2)
    while True:
        survival = streams.normal_by_bar("mortality", ages)
        survival *= p.mortality_bar_sd
        survival += year_effect
        np.exp(survival, out=survival)
        survival *= -median_mortality
        yield Conditions(
            np.exp(survival, out=survival),
            np.exp(-p.larval_mortality_sd * streams.normal("larval mortality", 1)),
            np.exp(capacity_sd * streams.normal_by_bar("spat capacity") - capacity_sd**2 / 2),
            p.shell_growth_litres + p.shell_growth_sd_litres * streams.normal_by_bar("shell growth"),
            weight_at_age,
            denitrification,
        )
        year_effect = p.mortality_autocorrelation * year_effect + innovation_sd * streams.normal(
            "mortality year", 1, 1
        )
