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


@dataclass(frozen=True)
class Setup:
    parameters: Parameters
    bottom: Bottom
    initial_oysters: Floats
    eggs_at_age: Floats
    market_share: Floats
    # Spat per unit of the fecundity index that transport brings to a bar, in a median year.
    spat_per_index: float
    fleets: fishery.Fleets


class Population:
    """Oysters per m2 by replicate, age and bar, and litres of shell per m2 by replicate and bar."""

    def __init__(self, setup: Setup, schedule: Schedule, replicates: int) -> None:
        self.setup, self.schedule, self.parameters = setup, schedule, setup.parameters
        self.oysters = np.tile(setup.initial_oysters, (replicates, 1, 1))
        self.shell = np.tile(setup.bottom.habitat, (replicates, 1))
        self._gear: Gear | None = None

    def advance(self, year: int, conditions: Conditions, exchange: Exchange) -> YearResult:
        """The warm half, the autumn census, then the cold half. Year 0 has only the summer's actions."""
        shell_budget = self._build_habitat(year, conditions)
        self._survive(year, conditions)
        per_adult = (1.0, self.setup.eggs_at_age, self.setup.market_share, conditions.dry_weight_at_age)
        adults, fecundity, market, adult_biomass = self._adult_totals(*per_adult)
        settlers = self._spawn(adults, fecundity, conditions, exchange) if year else self.oysters[:, 0].copy()
        shell_limited = self._settle(year, settlers, conditions)
        census = self._census(year, adults, market, adult_biomass, conditions)
        season = self._fish(year, exchange)
        return YearResult(
            census | shell_budget | season.by_bar | {"shell_limited": shell_limited}, season.by_fleet
        )

    def fork(self) -> Self:
        twin = copy(self)
        twin.oysters, twin.shell = self.oysters.copy(), self.shell.copy()
        return twin

    def _adult_totals(self, *per_oyster: Floats | float) -> Floats:
        by_replicate_and_age = np.zeros(self.oysters.shape[:2])
        return cohorts.sum_over_adults(
            self.oysters, np.array([by_replicate_and_age + each for each in per_oyster])
        )

    def _build_habitat(self, year: int, conditions: Conditions) -> dict[str, Floats]:
        """H' = H (1 - b) + D (growth + error) + planted, where D is the adults left by last season."""
        schedule = self.schedule
        if year:
            lost = self.shell * self.setup.bottom.regional["shell_loss"]
            grown = np.maximum(self._adult_totals(1.0)[0] * conditions.shell_per_adult, lost - self.shell)
        else:
            grown = lost = np.zeros_like(self.shell)
        self.shell = self.shell - lost + grown + schedule.planted_shell[year]
        return schedule.shell_budget(year, grown, lost)

    def _survive(self, year: int, conditions: Conditions) -> None:
        if year:
            cohorts.survive_and_age(self.oysters, conditions.survival, self.schedule.adults_killed[year])
        else:
            self.oysters[:, 1:] *= 1 - self.schedule.adults_killed[year]

    def _spawn(self, adults: Floats, fecundity: Floats, conditions: Conditions, exchange: Exchange) -> Floats:
        """Wild spat per m2 that each bar would get if it had room."""
        setup = self.setup
        eggs = fecundity * equations.fertilisation(adults) * setup.bottom.productive_area
        supply = exchange(eggs) * setup.spat_per_index + self.parameters.outside_spat_per_m2
        return supply * conditions.larval_survival_factor

    def _settle(self, year: int, wild: Floats, conditions: Conditions) -> Floats:
        """Wild and planted spat share the habitat's capacity. Gives 1 where it was the limit."""
        p, schedule = self.parameters, self.schedule
        planted = schedule.planted_shell[max(0, year + 1 - p.fresh_shell_years) : year + 1]
        remaining = (1 - self.setup.bottom.regional["shell_loss"]) ** np.arange(len(planted))[::-1, None]
        fresh = np.minimum((planted * remaining).sum(axis=0), self.shell)
        litres = self.shell + schedule.substrate[year] + (p.fresh_shell_factor - 1) * fresh
        capacity = p.max_spat_per_litre * litres * conditions.capacity_factor
        if year == 0:
            capacity = np.maximum(capacity, wild)  # the initial spat were counted, so they have room
        offered = wild + schedule.planted_spat[year] * p.planted_spat_survival
        self.oysters[:, 0] = np.minimum(offered, capacity) * (1 - schedule.spat_killed[year])
        return np.asarray(offered > capacity, dtype=float)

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
            "habitat": self.shell + self.schedule.substrate[year],
            **conditions.denitrification.outputs(biomass, area),
        }

    def _fish(self, year: int, exchange: Exchange) -> YearResult:
        p, area = self.parameters, self.setup.bottom.productive_area
        gear = self._gear = gear_for(self.schedule, year, p, self._gear)
        stock = cohorts.harvestable(self.oysters, gear.kept_bushels)
        days_per_licence = p.season_days * p.season_share_per_licence
        schedule = self.schedule
        in_force = [(schedule.cap[year] == cap).any() for cap in range(len(schedule.licence_caps))]
        rules = fishery.Rules(
            np.where(schedule.closed[year], schedule.poaching[year], 1.0),
            schedule.bushel_limit[year],
            schedule.cap[year],
            np.where(in_force, schedule.licence_caps, np.inf) * days_per_licence,
        )
        tolls = exchange.hold(fishery.entry_tolls(stock, self.setup.fleets, rules))
        by_bar, by_fleet = fishery.fish(stock, self.setup.fleets, rules, tolls)
        taken = ratio(by_bar[fishery.BUSHELS], stock * area)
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
