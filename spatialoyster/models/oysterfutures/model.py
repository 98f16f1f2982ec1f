"""The OysterFutures model set up for one study: the tables that every year and scenario use."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from spatialoyster.core.arrays import Floats, ratio
from spatialoyster.core.problems import Findings, listing
from spatialoyster.management.rules.survey import Census
from spatialoyster.models.contract import YEARS_REPLAYED, BarInputs, Exchange, PlantedShell, Streams
from spatialoyster.models.oysterfutures import equations
from spatialoyster.models.oysterfutures.conditions import Conditions, yearly_conditions
from spatialoyster.models.oysterfutures.first_oysters import FirstOysters
from spatialoyster.models.oysterfutures.fishing.finite import FiniteFleet
from spatialoyster.models.oysterfutures.fishing.grounds import fleets_of
from spatialoyster.models.oysterfutures.fishing.open_access import OpenAccess
from spatialoyster.models.oysterfutures.fishing.parameters import FiniteFishing
from spatialoyster.models.oysterfutures.fishing.todays_fleet import todays_fleet
from spatialoyster.models.oysterfutures.learning.estimate import learn
from spatialoyster.models.oysterfutures.learning.learnt import Learnt
from spatialoyster.models.oysterfutures.population import Population, Setup
from spatialoyster.models.oysterfutures.settlement.cultch import CultchRule
from spatialoyster.models.oysterfutures.settlement.local_set import SOURCES, describe
from spatialoyster.models.oysterfutures.settlement.published import PublishedRule
from spatialoyster.models.oysterfutures.study import AS_MEDIANS, ONLY_FOR, OysterFuturesStudy

# Two-year-olds per m2 whose eggs are all fertilised: about what twenty adults come to.
_ORDINARY_SPAWNERS = 5.0
# Even a rare year seldom sets this many times the usual.
_RAREST_SET = 20


class OysterFutures:
    study_type = OysterFuturesStudy

    def __init__(
        self, study: OysterFuturesStudy, inputs: BarInputs, exchange: Exchange, findings: Findings
    ) -> None:
        history = inputs.history
        self.initial_habitat = history.habitat if history else inputs.habitat
        self.learnt: Learnt | None = None
        if history and inputs.survey and inputs.survey.counts_oysters:
            self.learnt = learn(study, inputs.bars, history.past, fleets_of(study, inputs.bars), findings)
        elif history and inputs.survey:
            findings.warn(
                f"The survey counts no oysters in the {YEARS_REPLAYED} years up to the start, so no rate is learnt from it."
            )
        self.start = FirstOysters(study, inputs, self.learnt, findings)
        initial, eggs_at_age = self.start.oysters, self.start.sizes.eggs[0]
        spawn = (
            (eggs_at_age * initial).sum(axis=0)
            * equations.fertilisation(initial[1:].sum(axis=0))
            * inputs.productive_area
        )
        arrivals = exchange(spawn[None])[0]
        self.rule: CultchRule | PublishedRule
        self.facts: dict[str, Any] = {}
        if study.on_cultch:
            # An ordinary stock stands in for today's where there is none.
            ordinary = exchange((eggs_at_age[2] * _ORDINARY_SPAWNERS * inputs.reef_area)[None])[0]
            self.rule = CultchRule(study, inputs, self.learnt, arrivals, ordinary, findings)
            per_litre, source = self.rule.local.per_litre * self.start.set_now, self.rule.local.source
            describe(per_litre, source, inputs, findings)
            self.facts = {"local_set": per_litre, "set_source": np.array(SOURCES)[source]}
        else:
            self.rule = PublishedRule(study, inputs, arrivals, findings)
        _describe_rule(study, findings)
        if not self.learnt:
            _warn_of_rare_set(study, inputs, self.rule.usual_set, findings)
        fishery = self._fishery(study, inputs, findings)
        self.setup, self.entry = Setup(inputs, initial, fishery, self.start.by_size), fishery.entry
        self.first_densities = self.start.classes
        self.shell_making = None
        if isinstance(self.rule, CultchRule):
            self.shell_making = partial(self.rule.shell_making, self.start.sizes)
        self.count_errors = self.learnt.count_errors if self.learnt else None
        # A survey that counted no oysters leaves the study as unsure as one with no survey.
        self._unlearnt = study.spreads_without_survey() if study.layers.survey and not self.learnt else {}

    def _fishery(
        self, study: OysterFuturesStudy, inputs: BarInputs, findings: Findings
    ) -> FiniteFleet | OpenAccess:
        if study.parameters.finite_fleet:
            return todays_fleet(study, inputs, self.learnt, self.start.oysters, self.start.sizes, findings)
        if unused := sorted(study.stated_parameters & set(FiniteFishing.model_fields)):
            findings.warn(f'Open access does not use: {listing(unused)}. Set `fishing = "finite"`.')
        matched: Floats = np.ones((2, len(inputs.ids)))
        if self.learnt and (history := inputs.history):
            matched = np.array(self.learnt.fleets[:2])[:, history.past.place[history.plot]]
        return OpenAccess(study, inputs, *np.ascontiguousarray(matched))

    def conditions(self, streams: Streams) -> Iterator[Conditions]:
        if isinstance(self.rule, PublishedRule):
            return yearly_conditions(self.start.sizes, self.rule.summers(streams), streams, None)
        for name, sd in self._unlearnt.items() if streams.draws_unknowns else ():
            usual = self.setup.inputs.regional.get(name, getattr(self.rule.parameters, name))
            streams.parameters.setdefault(
                name, usual * np.exp(sd * streams.unknown(name, 1) - sd**2 / 2 * (name not in AS_MEDIANS))
            )
        learnt, sizes, start = self.start.draw(streams)
        summers = self.rule.summers(streams, learnt, sizes, start)
        return yearly_conditions(sizes, summers, streams, start, usual_luck=not learnt)

    def shell_change(self, seen: Census, planted: PlantedShell, year: int, usual: Conditions) -> Floats:
        return self.rule.shell_change(seen, planted, year, usual.settlement)

    def population(self, replicates: int) -> Population:
        return Population(self.setup, self.rule.reef(replicates), replicates)


def _describe_rule(study: OysterFuturesStudy, findings: Findings) -> None:
    given = study.stated_parameters
    own, other = (
        sorted(given & ONLY_FOR[rule]) for rule in (("cultch", "published")[:: 1 if study.on_cultch else -1])
    )
    if not study.on_cultch:
        reason = f" The study sets {listing(own)}, which only that rule uses." if own else ""
        findings.note(
            f'Settlement follows the published rule, the lesser of settlers and capacity.{reason} `settlement = "cultch"` '
            "agrees better with real plantings."
        )
    if not study.on_cultch and any(name != "shell" for _, name in study.planted_materials()):
        findings.warn(
            "Under the published rule, substrate counts by its volume alone, and its worth is not used."
        )
    if other:
        findings.warn(f"The {study.parameters.settlement} rule of settlement does not use: {listing(other)}.")


def _warn_of_rare_set(
    study: OysterFuturesStudy, inputs: BarInputs, usual_set: Floats, findings: Findings
) -> None:
    if (excess := ratio(inputs.spat, usual_set)).max() > _RAREST_SET:
        bar, key = excess.argmax(), "spat_per_litre" if study.on_cultch else "max_spat_per_litre"
        findings.warn(
            f"The initial spat reach {excess[bar]:.0f} times the set that a bar's habitat is given: {inputs.spat[bar]:,.0f} "
            f"against {usual_set[bar]:.3g} per m2, on {inputs.habitat[bar]:.3g} L/m2. Later sets will be far smaller. "
            f"Check the habitat and `{key}`, or give the counts as [layers.survey]."
        )
