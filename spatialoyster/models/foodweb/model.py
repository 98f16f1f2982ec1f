"""The food web on every bar, fed by the oysters of any population model. It does not act back on them."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from typing import Any, Self

import numpy as np

from spatialoyster.core.arrays import Floats
from spatialoyster.core.problems import Findings
from spatialoyster.management.actions.environment import EnvironmentAction
from spatialoyster.management.calendar import MONTHS
from spatialoyster.management.controls import Controls
from spatialoyster.management.cultch import Cultch
from spatialoyster.management.rules.survey import Census
from spatialoyster.models.contract import (
    OPTIONAL,
    BarInputs,
    Exchange,
    Model,
    Population,
    Streams,
    YearResult,
)
from spatialoyster.models.foodweb import web
from spatialoyster.models.foodweb.parameters import FoodWeb
from spatialoyster.models.foodweb.study import StudyWithFoodWeb
from spatialoyster.models.water_quality import (
    Ranges,
    warn_of_changed_extremes,
    warn_of_extremes,
    warn_of_idle_actions,
)

_NAME = "the Louisiana reef that the food web was fitted to"
_RANGES: Ranges = {"temperature": (12.5, 32, "°C")}
# The thesis's largest scenario, in gC/m2.
_MOST_OYSTERS = 1200.0
_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])[MONTHS - 1]


class WithFoodWeb:
    """A model that adds fish and crabs to the results of another."""

    def __init__(self, model: Model, study: StudyWithFoodWeb, inputs: BarInputs, findings: Findings) -> None:
        self.model, self.initial_habitat, self.findings = model, model.initial_habitat, findings
        self.settings, self.inputs = study.food_web or FoodWeb(), inputs
        self.facts = model.facts
        self.count_errors, self.first_densities, self.entry, self.shell_change, self.shell_making = (
            getattr(model, name, None) for name in OPTIONAL
        )
        self.web = web.build_web(self.settings)
        findings.note(
            "The food web's parameters are from one Louisiana reef, and it is coupled one way: fish and crabs do "
            "not reduce the oysters. Bare bottom has fish too, and crabs drift for decades from their first "
            "biomass, so judge a scenario by its difference."
        )
        warn_of_extremes(inputs.environment, _RANGES, _NAME, findings)
        self._warn_of_doomed_groups()
        warn_of_idle_actions(study, inputs, findings)
        changes = [
            action.changed for _, action in study.all_actions() if isinstance(action, EnvironmentAction)
        ]
        if set().union(*changes) & set(_RANGES) - study.felt():
            findings.warn(
                f"The {study.study.model} model does not feel the temperature, so warming changes "
                "fish and crabs but not oysters."
            )

    def _warn_of_doomed_groups(self) -> None:
        paces = [web.pace_at(month, self.settings) for month in self.inputs.water(0)["temperature"][:, 0]]
        with_plenty = np.mean([self.web.kept[:, None] * p.feeding - p.respiration for p in paces], axis=0)
        for group, growth, mortality in zip(web.CONSUMERS, with_plenty, self.web.mortality, strict=True):
            if doomed := (growth <= mortality).sum():
                self.findings.warn(
                    f"At the temperatures of {doomed:,} bars the food web's {group.replace('_', ' ')} die faster "
                    "than they can grow, however much food there is. Their results there are not estimates; "
                    f"give local rates in [food_web.{group}]."
                )

    def conditions(self, streams: Streams) -> Iterator[Any]:
        return self.model.conditions(streams)

    def population(self, replicates: int) -> "Community":
        return Community(self, self.model.population(replicates))


class Community:
    """A population of oysters and the web that lives on it."""

    def __init__(self, model: WithFoodWeb, oysters: Population) -> None:
        self.model, self.oysters, self.web = model, oysters, _Web(model)
        # Bare bottom has fish whether it is planted or not, so there only what oysters add counts.
        self.without_oysters = _Web(model) if model.inputs.productive_area[model.inputs.bare].any() else None

    def summer(self, controls: Controls, cultch: Cultch, conditions: Any, exchange: Exchange) -> Census:
        census = self.oysters.summer(controls, cultch, conditions, exchange)
        self.carbon = census["biomass"] * self.model.settings.carbon_per_dry_gram
        return census

    def winter(self, controls: Controls, conditions: Any, exchange: Exchange) -> YearResult:
        """The twelve months from the census, on the oysters counted at it."""
        result, model, carbon = self.oysters.winter(controls, conditions, exchange), self.model, self.carbon
        if carbon.max() > _MOST_OYSTERS:
            model.findings.warn(
                f"Oysters pass {_MOST_OYSTERS:,.0f} gC/m2 on some bars, twice the capacity of {_NAME}. "
                "Fish and crabs there are extrapolated."
            )
        water = controls.changed(usual := model.inputs.water(controls.year))
        warn_of_changed_extremes(water, usual, _RANGES, _NAME, model.findings)
        temperatures = [usual["temperature"]] * (0 if controls.year else model.settings.spin_up_years)
        temperatures.append(water["temperature"])
        added = self.web.year(carbon, controls, temperatures)
        anyway = (
            self.without_oysters.year(0 * carbon, controls, temperatures) if self.without_oysters else added
        )
        by_bar = {
            name: np.broadcast_to(
                (values - anyway[name] * model.inputs.bare).clip(min=0), carbon.shape
            ).copy()
            for name, values in added.items()
        }
        return replace(result, by_bar=result.by_bar | by_bar)

    def fork(self) -> Self:
        twin = copy(self)
        twin.oysters, twin.web, twin.without_oysters = (
            self.oysters.fork(),
            copy(self.web),
            copy(self.without_oysters),
        )
        return twin


class _Web:
    def __init__(self, model: WithFoodWeb) -> None:
        self.model, first = model, web.initial_biomass(model.settings)
        first[web.OUTSIDE] = model.web.outside_prey_capacity
        self.colonists = model.settings.colonist_share * first[:, None, None]
        # By pool, replicate and bar. One replicate stands for all until their oysters differ.
        self.biomass = np.tile(first[:, None, None], (1, 1, len(model.inputs.ids)))

    def year(self, carbon: Floats, controls: Controls, temperatures: list[Floats]) -> dict[str, Floats]:
        """The results of the last of some years of `temperatures`, on oysters that hold this `carbon`."""
        apart = self.biomass.shape[1] < len(carbon) and (
            controls.replicates > 1 or (carbon != carbon[0]).any()
        )
        # A copy either way, since forks share the old one.
        self.biomass = np.repeat(self.biomass, len(carbon) if apart else 1, axis=1)
        self.biomass[web.OYSTERS] = carbon[: self.biomass.shape[1]]
        for months in temperatures:
            gram_days, production = self._live(months)
        return {
            "fish_biomass": gram_days[web.FISH].sum(axis=0) / _DAYS.sum(),
            "fish_production": production[web.FISH].sum(axis=0).clip(min=0),
            "crab_biomass": gram_days[web.CRABS] / _DAYS.sum(),
            "crab_production": production[web.CRABS].clip(min=0),
        }

    def _live(self, temperatures: Floats) -> Floats:
        """A year. Gives gram-days and production, each by consumer, replicate and bar."""
        _, replicates, bars = self.biomass.shape
        for pools in (slice(web.OYSTERS), web.INVERTEBRATES):
            self.biomass[pools] = np.maximum(self.biomass[pools], self.colonists[pools])
        flat = self.biomass.reshape(len(web.POOLS), -1)
        sums = np.zeros((2, len(web.CONSUMERS), replicates * bars))
        for temperature, days in zip(temperatures, _DAYS, strict=True):
            pace = web.pace_at(temperature.ravel(), self.model.settings)
            tiled = web.Pace(*(np.tile(rate, replicates // len(temperature)) for rate in pace))
            sums += web.live_on_oysters(flat, self.model.web, tiled, days)
        self.biomass = flat.reshape(self.biomass.shape)
        return sums.reshape(2, -1, replicates, bars)
