"""The yearly step of the OysterFutures model. Start reading at `Population.advance`."""

from copy import copy
from dataclasses import dataclass
from typing import Self

import numpy as np

from spatialoyster.arrays import Floats
from spatialoyster.lanes import aligned
from spatialoyster.models.contract import Bottom, Exchange, Schedule, YearResult
from spatialoyster.models.oysterfutures import cohorts, equations, fishery
from spatialoyster.models.oysterfutures.conditions import Conditions
from spatialoyster.models.oysterfutures.gear import gear_by_year
from spatialoyster.models.oysterfutures.parameters import Parameters
from spatialoyster.models.oysterfutures.settlement.contract import Reef


@dataclass(frozen=True)
class Setup:
    parameters: Parameters
    bottom: Bottom
    initial_oysters: Floats
    eggs_at_age: Floats
    market_share: Floats
    fleets: fishery.Fleets
    grounds: fishery.Grounds
    # The share of the hours that would pay that an open bar draws.
    effort: Floats


class Population:
    """Oysters per m2 by replicate, age and bar, and the reef that they live on."""

    def __init__(self, setup: Setup, reef: Reef, schedule: Schedule, replicates: int) -> None:
        self.setup, self.reef, self.schedule, self.parameters = setup, reef, schedule, setup.parameters
        self.oysters = aligned((replicates, *setup.initial_oysters.shape))
        self.oysters[:] = setup.initial_oysters
        self._gear, self._rules = gear_by_year(schedule, self.parameters), self._rules_by_year()

    def advance(self, year: int, conditions: Conditions, exchange: Exchange) -> YearResult:
        """The warm half, the autumn census, then the cold half. Year 0 has only the summer's actions."""
        reef, draws, weight = self.reef, conditions.settlement, conditions.dry_weight_at_age
        area = self.setup.bottom.productive_area
        if year == 0:
            reef.start(self.oysters, draws)
            self._adults_left = sum(self.oysters.swapaxes(0, 1)[2:], self.oysters[:, 1])
        shell_budget = reef.build(year, self._adults_left, draws)
        adults, fecundity, market, adult_biomass = self._survive(year, conditions)
        arrivals = (
            exchange(equations.fertilised_eggs(adults, fecundity, area))
            if year
            else self.oysters[:, 0].copy()
        )
        settled, shell_limited = reef.settle(year, arrivals, adults, draws)
        spat, biomass = cohorts.add_spat(
            self.oysters, settled, self.schedule.spat_killed[year], adult_biomass, weight
        )
        census = {
            "adult_density": adults,
            "spat_density": spat,
            "market_density": market,
            "biomass": biomass,
            "habitat": reef.habitat(year),
            **conditions.denitrification.outputs(biomass, area),
        }
        season = self._fish(year, adults, exchange)
        return YearResult(
            census | shell_budget | season.by_bar | {"shell_limited": shell_limited},
            season.by_fleet,
            season.multiples | conditions.denitrification.multiples,
        )

    def fork(self) -> Self:
        twin = copy(self)
        twin.oysters, twin.reef = self.oysters.copy(), copy(self.reef)
        return twin

    def _survive(self, year: int, conditions: Conditions) -> Floats:
        """Gives the totals of the adults that reach the census."""
        survival, killed = (
            self.reef.hardship(year, conditions.survival) if year else (None, self.schedule.adults_killed[0])
        )
        per_adult = (self.setup.eggs_at_age, self.setup.market_share, conditions.dry_weight_at_age)
        return cohorts.survive_and_count(self.oysters, survival, killed, *per_adult)

    def _rules_by_year(self) -> list[fishery.Rules]:
        schedule = self.schedule
        effort = np.where(schedule.closed, schedule.poaching, 1.0) * self.setup.effort
        crew_days = np.full((len(effort), len(schedule.licence_caps)), np.inf)
        for cap, licences in enumerate(schedule.licence_caps):
            crew_days[(schedule.cap == cap).any(axis=(1, 2)), cap] = (
                licences * self.setup.grounds.days_per_licence
            )
        return list(map(fishery.Rules, effort, schedule.bushel_limit, schedule.cap, crew_days))

    def _fish(self, year: int, adults: Floats, exchange: Exchange) -> YearResult:
        rules = self._rules[year]
        season = (self._gear[year], self.setup.grounds, self.setup.fleets, rules)
        capped = len(rules.crew_day_caps) > 0
        tolls = fishery.entry_tolls(self.oysters, *season) if capped else np.zeros((len(adults), 0))
        by_bar, by_fleet, self._adults_left = fishery.fish(
            self.oysters, adults, *season, exchange.hold(tolls)
        )
        return YearResult(
            dict(zip(fishery.RESULTS, by_bar, strict=True)),
            dict(zip(fishery.RESULTS, by_fleet, strict=False)),
            fishery.multiples(self.setup.grounds, self.setup.fleets),
        )
