"""The yearly step of the OysterFutures model. Start reading at `Population.advance`."""

from copy import copy
from dataclasses import dataclass
from typing import Self

import numpy as np

from spatialoyster.arrays import Floats, ratio
from spatialoyster.models.contract import Bottom, Exchange, Schedule, YearResult
from spatialoyster.models.oysterfutures import cohorts, equations, fishery
from spatialoyster.models.oysterfutures.conditions import Conditions
from spatialoyster.models.oysterfutures.gear import Gear, gear_for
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
    # Boats find this many times the mean density, on as many times less area.
    patchiness: Floats
    # The share of the hours that would pay that an open bar draws.
    effort: Floats


class Population:
    """Oysters per m2 by replicate, age and bar, and the reef that they live on."""

    def __init__(self, setup: Setup, reef: Reef, schedule: Schedule, replicates: int) -> None:
        self.setup, self.reef, self.schedule, self.parameters = setup, reef, schedule, setup.parameters
        self.oysters = np.tile(setup.initial_oysters, (replicates, 1, 1))
        self._gear: Gear | None = None

    def advance(self, year: int, conditions: Conditions, exchange: Exchange) -> YearResult:
        """The warm half, the autumn census, then the cold half. Year 0 has only the summer's actions."""
        reef, draws = self.reef, conditions.settlement
        if year == 0:
            reef.start(self.oysters, draws)
        shell_budget = reef.build(year, self._adult_totals(1.0)[0], draws)
        self._survive(year, conditions)
        per_adult = (1.0, self.setup.eggs_at_age, self.setup.market_share, conditions.dry_weight_at_age)
        adults, fecundity, market, adult_biomass = self._adult_totals(*per_adult)
        arrivals = exchange(self._eggs(adults, fecundity)) if year else self.oysters[:, 0].copy()
        spat, shell_limited = reef.settle(year, arrivals, adults, draws)
        self.oysters[:, 0] = spat * (1 - self.schedule.spat_killed[year])
        census = self._census(year, adults, market, adult_biomass, conditions)
        season = self._fish(year, exchange)
        return YearResult(
            census | shell_budget | season.by_bar | {"shell_limited": shell_limited}, season.by_fleet
        )

    def fork(self) -> Self:
        twin = copy(self)
        twin.oysters, twin.reef = self.oysters.copy(), copy(self.reef)
        return twin

    def _adult_totals(self, *per_oyster: Floats | float) -> Floats:
        by_replicate_and_age = np.zeros(self.oysters.shape[:2])
        return cohorts.sum_over_adults(
            self.oysters, np.array([by_replicate_and_age + each for each in per_oyster])
        )

    def _survive(self, year: int, conditions: Conditions) -> None:
        if year:
            cohorts.survive_and_age(self.oysters, *self.reef.hardship(year, conditions.survival))
        else:
            self.oysters[:, 1:] *= 1 - self.schedule.adults_killed[year]

    def _eggs(self, adults: Floats, fecundity: Floats) -> Floats:
        """Fertilised eggs that leave each bar, in units of the fecundity index."""
        return fecundity * equations.fertilisation(adults) * self.setup.bottom.productive_area

    def _census(
        self, year: int, adults: Floats, market: Floats, adult_biomass: Floats, conditions: Conditions
    ) -> dict[str, Floats]:
        area, spat = self.setup.bottom.productive_area, self.oysters[:, 0].copy()
        biomass = adult_biomass + spat * conditions.dry_weight_at_age[:, :1]
        return {
            "adult_density": adults,
            "spat_density": spat,
            "market_density": market,
            "biomass": biomass,
            "habitat": self.reef.habitat(year),
            **conditions.denitrification.outputs(biomass, area),
        }

    def _fish(self, year: int, exchange: Exchange) -> YearResult:
        p, area = self.parameters, self.setup.bottom.productive_area
        gear = self._gear = gear_for(self.schedule, year, p, self._gear)
        stock = cohorts.harvestable(self.oysters, gear.kept_bushels) * self.setup.patchiness
        days_per_licence = p.season_days * p.season_share_per_licence
        schedule = self.schedule
        in_force = [(schedule.cap[year] == cap).any() for cap in range(len(schedule.licence_caps))]
        rules = fishery.Rules(
            np.where(schedule.closed[year], schedule.poaching[year], 1.0) * self.setup.effort,
            schedule.bushel_limit[year],
            schedule.cap[year],
            np.where(in_force, schedule.licence_caps, np.inf) * days_per_licence,
        )
        tolls = exchange.hold(fishery.entry_tolls(stock, self.setup.fleets, rules))
        by_bar, by_fleet = fishery.fish(stock, self.setup.fleets, rules, tolls)
        taken = ratio(by_bar[fishery.BUSHELS], stock * self.setup.fleets.area)
        landed, nitrogen = cohorts.remove_catch(self.oysters, taken, gear.rule, gear.kept, gear.kept_nitrogen)

        def economics(outcome: Floats) -> dict[str, Floats]:
            revenue = outcome[fishery.BUSHELS] * p.price_per_bushel
            return {
                "harvest": outcome[fishery.BUSHELS],
                "revenue": revenue,
                "profit": revenue - outcome[fishery.COST],
                "trips": outcome[fishery.TRIPS],
                "hours": outcome[fishery.HOURS],
                "licences": outcome[fishery.CREW_DAYS] / days_per_licence,
                "full_time_harvesters": outcome[fishery.CREW_DAYS] / p.season_days,
            }

        landings = {"harvested_oysters": landed * area, "nitrogen_harvested": nitrogen * (area / 1000)}
        return YearResult(economics(by_bar) | landings, economics(by_fleet))
