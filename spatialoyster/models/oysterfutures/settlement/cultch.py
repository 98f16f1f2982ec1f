"""The cultch rule set up for a study: what each replicate draws. `cultch_reef` has the year's equations."""

from collections.abc import Iterator

import numpy as np

from spatialoyster.core.arrays import Floats, ratio
from spatialoyster.core.problems import Findings
from spatialoyster.management.rules.survey import Census
from spatialoyster.models.contract import BarInputs, PlantedShell, Streams
from spatialoyster.models.oysterfutures import equations
from spatialoyster.models.oysterfutures.conditions import Start
from spatialoyster.models.oysterfutures.learning.effects import ADDED_TO_M
from spatialoyster.models.oysterfutures.learning.learnt import Drawn, Learnt
from spatialoyster.models.oysterfutures.learning.replay import learnt_mortality
from spatialoyster.models.oysterfutures.settlement import local_set
from spatialoyster.models.oysterfutures.settlement.contract import Summer
from spatialoyster.models.oysterfutures.settlement.cultch_reef import (
    Crowding,
    CultchReef,
    Draws,
    Rates,
    Site,
    shell_makers,
    supply_effect,
)
from spatialoyster.models.oysterfutures.settlement.salinity import REFERENCE_PPT, salinity_of
from spatialoyster.models.oysterfutures.settlement.years import learnt_years, usual_years
from spatialoyster.models.oysterfutures.sizes import Sizes
from spatialoyster.models.oysterfutures.study import OysterFuturesStudy
from spatialoyster.models.water_quality import warn_of_idle_actions

# Fertilised eggs go as the adults to this power.
_EGGS_BY_ADULTS = 1.72


class CultchRule:
    def __init__(
        self,
        study: OysterFuturesStudy,
        inputs: BarInputs,
        learnt: Learnt | None,
        arrivals: Floats,
        ordinary: Floats,
        findings: Findings,
    ) -> None:
        """`arrivals` are the larvae that reach each m2 from the initial stock, and `ordinary` from a usual one."""
        p = self.parameters = study.parameters
        self.learnt, self.inputs, bars, history = learnt, inputs, inputs.bars, inputs.history
        knows_survival = bool(learnt and learnt.knows_survival)
        self.salinity = salinity_of(study, inputs, knows_survival)
        if self.salinity and study.environment.salinity_ppt is None:
            findings.warn(
                f"[environment] gives no salinity, so actions change an assumed {REFERENCE_PPT:g} ppt."
            )
        warn_of_idle_actions(study, inputs, findings)

        nothing = np.zeros(len(inputs.ids))
        crowding, surveyed = Crowding.of(p, nothing, nothing), None
        if learnt and history and bars.survey:
            crowding = Crowding(*(each[history.plot] for each in learnt.crowding))
            surveyed = learnt.set_per_litre[bars.survey.place]
        self.local = local_set.local_set(study, bars, surveyed).on(inputs)
        # What is learnt of a place says nothing of how its bars differ.
        unlearnt = learnt is None or inputs.shares_place | inputs.bare
        unknown_sd = np.hypot(p.unknown_set_sd * unlearnt, p.bare_set_sd * inputs.bare)
        self._unknown_sd = unknown_sd * study.study.uncertainty
        self._habitat = history.old_bottom if history else inputs.habitat
        self.usual_set = self.local.per_litre * np.minimum(inputs.habitat, p.surface_litres_per_m2)
        today = self.local.group_mean(arrivals, inputs)
        per_arrival = ratio(
            np.ones(len(today)), np.where(today > 0, today, self.local.group_mean(ordinary, inputs))
        )
        self.site = Site(p, self._habitat, crowding, arrivals, per_arrival, self.salinity)
        if not p.outside_larval_share and not (arrivals > 0).all(where=inputs.reef_area > 0):
            findings.warn(
                "No larvae reach some bars from the study's own oysters, so nothing sets there. If larvae come "
                "from beyond the study, give `outside_larval_share`."
            )

    def _drawn(self, streams: Streams, name: str) -> Floats:
        return streams.drawn(name, self.inputs.regional.get(name, getattr(self.parameters, name)))

    def _mortality(self, streams: Streams, learnt: Drawn, sizes: Sizes) -> Floats:
        """The median M, by replicate, age and bar."""
        bars = np.zeros(len(self.inputs.ids))
        spat, adult = (self._drawn(streams, name) + bars for name in ("spat_mortality", "natural_mortality"))
        by_age = equations.mortality_at_age(spat, adult, None, sizes.market_share)
        if learnt:
            by_age = learnt_mortality(spat, adult, (np.log(learnt[name]) for name in ADDED_TO_M), sizes)
        return np.asarray(by_age * self._drawn(streams, "mortality_factor")[:, None])

    def _rates(self, streams: Streams, learnt: Drawn, start: Start) -> Rates:
        p, inputs = self.parameters, self.inputs

        def spread(values: Floats | float, columns: int = len(inputs.habitat)) -> Floats:
            return np.full((streams.size, columns), values, float)

        def drawn(name: str) -> Floats:
            return np.asarray(self._drawn(streams, name) * learnt.get(name, 1))

        outside, loss = spread(drawn("outside_larval_share")), drawn("shell_loss")
        exponent = spread(drawn("supply_exponent"), 1)
        # The local set is that of today's larvae, however unevenly they arrive.
        supply = self.site.todays_arrivals * self.site.per_arrival
        effects = (
            supply_effect(supply, share, b, p.scarce_supply, p.ample_supply)
            for share, b in zip(outside, exponent.ravel().tolist(), strict=True)
        )
        today = np.array([self.local.group_mean(each, inputs) for each in effects])
        error = ratio(drawn("spat_per_litre"), inputs.regional["spat_per_litre"])
        error = np.where(self.local.source >= local_set.REGION, error, learnt.get("set", 1))
        per_litre = self.local.per_litre * error * drawn("set_factor")
        if streams.stochastic:
            per_litre = per_litre * np.exp(
                self._unknown_sd * streams.unknown_by_place("bar set") - self._unknown_sd**2 / 2
            )

        # The first oysters account for the shell that they would keep up. The rest is old bottom.
        per_adult = drawn("shell_growth_litres") * p.exposed_growth_share
        made = per_adult * shell_makers(start.oysters[:, 1:].sum(axis=1), p.shell_growth_half_per_m2)
        young = np.minimum(made / np.maximum(loss, 1e-9), p.most_young_shell_share * self._habitat)
        excess = (made > young * loss) & (self._habitat > 0) & (loss > 0)
        return Rates(
            spread(per_litre / np.where(today > 0, today, 1)),
            outside,
            spread(per_adult * np.where(excess, ratio(young * loss, made), 1)),
            spread(loss),
            spread(drawn("bottom_loss")),
            spread(young),
            spread(drawn("fresh_advantage_factor")),
            spread(drawn("planted_spat_survival").clip(max=1)),
            exponent,
            spread(drawn("planting_effectiveness"), 1),
            spread(np.maximum(start.level, 1e-9) ** _EGGS_BY_ADULTS, 1),
        )

    def summers(self, streams: Streams, learnt: Drawn, sizes: Sizes, start: Start) -> Iterator[Summer]:
        p, rates = self.parameters, self._rates(streams, learnt, start)
        mortality, fitness = self._mortality(streams, learnt, sizes), None
        if self.learnt:
            years = learnt_years(self.learnt, learnt, self.inputs, streams)
            fitness = learnt["bottom"], learnt["plantings"]
        else:
            years = usual_years(p, self.inputs, streams)
        for year, (sets, *added, growth) in enumerate(years):
            median = mortality
            if self.salinity:
                median = mortality * (self.salinity.mortality_level * self.salinity.of_year(year).mortality)
            yield Summer(median, Draws(rates, sets, fitness), np.stack(added, axis=1), growth)

    def shell_change(self, seen: Census, planted: PlantedShell, year: int, usual: Draws) -> Floats:
        """A survey cannot tell old bottom from young shell, so the old is taken to have worn at its usual rate."""
        rates, half = usual.rates, self.parameters.shell_growth_half_per_m2
        natural = (seen["habitat"] - rates.effectiveness * planted.exposed).clip(min=0)
        old = np.minimum((self._habitat - rates.first_young_shell) * (1 - rates.bottom_loss) ** year, natural)
        lost = (
            old * rates.bottom_loss + (natural - old) * rates.shell_loss + rates.effectiveness * planted.lost
        )
        return np.asarray(
            rates.shell_per_adult * shell_makers(seen["adult_density"] / planted.room, half) - lost
        )

    def shell_making(self, sizes: Sizes, fraction: Floats) -> Floats:
        """Shell for each recruit, over that with no harvest. An adult adds the same in each year of its life."""
        rates, history = self.inputs.regional, self.inputs.history
        spat, adult = (rates[name][None] for name in ("spat_mortality", "natural_mortality"))
        by_age = equations.mortality_at_age(spat, adult, None, sizes.market_share)
        if self.learnt and history:
            added = (np.log(self.learnt.at_mode(name))[history.plot][None] for name in ADDED_TO_M)
            by_age = learnt_mortality(spat, adult, added, sizes)
        survival = np.exp(-by_age[0] * self.parameters.mortality_factor)

        def adult_years(taken: Floats | float) -> Floats:
            return np.asarray((survival * (1 - taken * sizes.market_share[0])).cumprod(axis=0).sum(axis=0))

        return ratio(adult_years(fraction), adult_years(0.0))

    def reef(self, replicates: int) -> CultchReef:
        return CultchReef.of(self.site)
