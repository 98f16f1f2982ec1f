"""The energy-flow model set up for one study."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from spatialoyster.core.arrays import Floats
from spatialoyster.core.problems import Findings
from spatialoyster.management.rules.survey import Census
from spatialoyster.models.contract import BarInputs, Exchange, PlantedShell, Streams
from spatialoyster.models.energy import sizes
from spatialoyster.models.energy.population import Conditions, Population, Setup
from spatialoyster.models.energy.study import EnergyStudy
from spatialoyster.models.energy.suitability import MODEL_NAME, RANGES
from spatialoyster.models.nitrogen import Denitrification
from spatialoyster.models.shell_pool import expected_change
from spatialoyster.models.water_quality import warn_of_extremes, warn_of_idle_actions


class Energy:
    study_type = EnergyStudy

    def __init__(self, study: EnergyStudy, inputs: BarInputs, exchange: Exchange, findings: Findings) -> None:
        self.facts: dict[str, Any] = {}
        p, self.initial_habitat = study.parameters, inputs.habitat
        warn_of_extremes(inputs.environment, RANGES, MODEL_NAME, findings)
        warn_of_idle_actions(study, inputs, findings)
        if "recruited_share" not in p.model_fields_set:
            findings.warn(
                "`recruited_share` is the paper's round figure. With mortality it decides whether the stock grows "
                "or collapses, so set both from local surveys before trusting a trend."
            )
        replicates_differ = study.study.stochastic and p.recruitment_sd > 0
        if not replicates_differ and study.study.replicates > 1:
            findings.note(
                "The energy model has no random term unless `recruitment_sd` is set, so every future has the "
                "same oysters, and an interval of no width does not mean certainty. More futures only vary "
                "the nitrogen figures."
            )
        if "fleets" in study.model_fields_set:
            findings.warn(
                "The energy model fishes at a fixed `fishing_mortality`: fleets only decide which bars are reached."
            )
        self.setup = Setup(
            p,
            inputs,
            _initial_oysters(study, inputs, findings),
            p.recruited_share / _retention(study, inputs, exchange, findings),
            replicates_differ,
            findings,
        )

    def conditions(self, streams: Streams) -> Iterator[Conditions]:
        p = self.setup.parameters
        denitrification = Denitrification(p, streams)
        while True:
            yield Conditions(
                np.exp(-p.recruitment_sd * streams.normal("larval mortality", 1)), denitrification
            )

    def shell_change(self, seen: Census, planted: PlantedShell, year: int, usual: Conditions) -> Floats:
        loss = self.setup.inputs.regional["shell_loss"]
        return expected_change(seen, planted, self.setup.parameters.shell_growth_litres, loss)

    def population(self, replicates: int) -> Population:
        return Population(self.setup, replicates)


def _initial_oysters(study: EnergyStudy, inputs: BarInputs, findings: Findings) -> Floats:
    if study.layers.initial or study.layers.survey:
        return sizes.from_counts(inputs.spat, inputs.small, inputs.market)
    p = study.parameters
    population = sizes.POPULATIONS[p.initial_population]
    findings.note(
        f"No initial oysters given: assumed Powell's {p.initial_population} population, {population.sum():,.0f} per "
        f"m2, on bars with {p.full_set_litres_per_m2:g} L/m2 of habitat or more, and fewer in proportion below that."
    )
    shelled = np.minimum(inputs.habitat / p.full_set_litres_per_m2, 1) * (inputs.productive_area > 0)
    return np.outer(shelled, population)


def _retention(study: EnergyStudy, inputs: BarInputs, exchange: Exchange, findings: Findings) -> float:
    """The paper's reef keeps its own larvae, so its `recruited_share` already counts those carried away."""
    if study.parameters.larval_retention is not None:
        return study.parameters.larval_retention
    area = inputs.reef_area
    retained = float(exchange(area[None])[0] @ area / area.sum())
    if study.layers.connectivity is None and retained > 0:
        findings.note(
            f"`larval_retention` is set to {retained:.3g}, the share of an even spawn that ends over a bar, so that "
            "the study as a whole recruits at `recruited_share`. This credits all recruitment to its own bars."
        )
        return retained
    if retained < 0.9:
        findings.warn(
            f"The connectivity layer brings {retained:.1%} of larvae to a bar, and that loss comes on top of "
            "`recruited_share`, which was published for a reef that keeps them all. Set `larval_retention` to allow "
            "for it."
        )
    return 1.0
