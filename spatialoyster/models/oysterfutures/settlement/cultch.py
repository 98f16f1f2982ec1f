"""The cultch rule: the set follows the place, the year and the exposed cultch. Start at `CultchReef.settle`."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from spatialoyster.arrays import Floats, ratio
from spatialoyster.models.contract import Bottom, Schedule, Streams, Surveyed
from spatialoyster.models.oysterfutures import equations
from spatialoyster.models.oysterfutures.learning.learnt import Learnt
from spatialoyster.models.oysterfutures.parameters import Parameters
from spatialoyster.models.oysterfutures.settlement import local_set
from spatialoyster.models.oysterfutures.settlement.contract import Summer
from spatialoyster.models.oysterfutures.settlement.salinity import REFERENCE_PPT, Salinity, SalinityYear
from spatialoyster.models.oysterfutures.study import OysterFuturesStudy
from spatialoyster.models.water_quality import warn_of_idle_actions
from spatialoyster.problems import Findings

# Below the first share of today's larvae, the set falls in proportion to them. Past the second it gains no more.
_SCARCE_SUPPLY, _AMPLE_SUPPLY = 0.01, 100.0
# A surveyed place has room for at least this many times its mean set.
_ROOM_FOR_SETS = 10.0
# At most this share of a bar's first habitat is the passing shell of its present oysters.
_MOST_YOUNG_SHARE = 0.5


def supply_effect(supply: Floats, exponent: Floats | float) -> Floats:
    """About supply^b, where today's supply is 1; with no larvae it is 0."""
    supply = np.minimum(supply, _AMPLE_SUPPLY)
    return np.asarray(supply * ((1 + _SCARCE_SUPPLY) / (supply + _SCARCE_SUPPLY)) ** (1 - exponent))


def shell_makers(adults: Floats, p: Parameters) -> Floats:
    """Adults per m2 that add exposed shell. Crowded ones grow over each other."""
    return adults / (1 + adults / p.shell_growth_half_per_m2)


@dataclass(frozen=True)
class Crowding:
    """By bar. A place that a survey shows to hold more than the parameters allow has that much room."""

    most_spat: Floats
    adults: Floats

    def thinned(self, spat: Floats) -> Floats:
        return spat / (1 + spat / self.most_spat)

    def room_among(self, adults: Floats) -> Floats:
        return np.asarray(np.exp(-adults / self.adults))

    def offered(self, spat: Floats, adults: Floats) -> Floats:
        """The set that crowding thins to `spat`."""
        return spat / (1 - spat / self.most_spat) / self.room_among(adults)


@dataclass(frozen=True)
class Rates:
    """What a replicate takes to be true in all its years. Arrays broadcast to replicates and bars."""

    spat_per_litre: Floats
    outside_share: Floats
    supply_exponent: Floats
    effectiveness: Floats
    planted_spat_survival: Floats
    shell_per_adult: Floats
    shell_loss: Floats
    bottom_loss: Floats
    first_young_shell: Floats
    # Multiply the initial oysters.
    spat_error: Floats | float
    adult_error: Floats | float


@dataclass(frozen=True)
class Draws:
    rates: Rates
    # Multiplies the set; its mean is 1.
    year_effect: Floats


class CultchRule:
    def __init__(
        self,
        study: OysterFuturesStudy,
        bottom: Bottom,
        learnt: Learnt,
        arrivals: Floats,
        ordinary: Floats,
        findings: Findings,
    ) -> None:
        """`arrivals` are the larvae that reach each m2 from the initial stock, and `ordinary` from a usual one."""
        p = self.parameters = learnt.parameters
        self.learnt, self.survey = learnt, bottom.survey if study.study.uncertainty else None
        self.bottom, given = bottom, study.environment.salinity_ppt is not None
        self.salinity = None
        if given or study.felt():
            measured = bottom.set_by_region["natural_mortality"] | (
                "natural_mortality" in p.model_fields_set or learnt.knows_survival
            )
            self.salinity = Salinity(bottom, study.study.years, p, given, measured)
        if self.salinity and not given:
            findings.warn(
                f"[environment] gives no salinity, so actions change an assumed {REFERENCE_PPT:g} ppt."
            )
        warn_of_idle_actions(study, findings)

        level = self.salinity.set_level if self.salinity and given else None
        spat = learnt.usual_spat
        self.crowding = Crowding(
            np.fmax(p.most_spat_per_m2, _ROOM_FOR_SETS * spat),
            np.maximum(p.crowding_adults_per_m2, learnt.usual_adults),
        )
        offered = self.crowding.offered(spat, learnt.usual_adults)
        self.local = local_set.local_set(study, bottom, offered, level, findings)
        sampled = (self.local.source == local_set.SURVEY) & bool(
            study.layers.survey and not study.layers.survey.region
        )
        self._unknown_sd = p.unknown_set_sd * study.study.uncertainty * ~sampled
        self.usual_set = self.local.per_litre * np.minimum(bottom.habitat, p.surface_litres_per_m2)
        today = self.local.group_mean(arrivals, bottom)
        self.per_arrival = ratio(
            np.ones(len(today)), np.where(today > 0, today, self.local.group_mean(ordinary, bottom))
        )
        self.todays_supply = arrivals * self.per_arrival
        if not p.outside_larval_share and not (arrivals > 0).all(where=bottom.productive_area > 0):
            findings.warn(
                "No larvae reach some bars from the study's own oysters, so nothing sets there. If larvae come "
                "from beyond the study, give `outside_larval_share`."
            )

    def _error(self, streams: Streams, process: str, log_sd: Callable[[Surveyed], Floats]) -> Floats | float:
        """What a survey leaves unknown, as a multiplier whose mean is 1."""
        if self.survey is None or not streams.stochastic:
            return 1.0
        sd = log_sd(self.survey)
        return np.exp(sd * self.survey.errors(streams, process) - sd**2 / 2)

    def _mortality(self, streams: Streams) -> Floats:
        """The median M, by replicate, age and bar."""
        p, learnt = self.parameters, self.learnt
        spat, adult = (
            streams.drawn(name, self.bottom.regional[name])
            for name in ("spat_mortality", "natural_mortality")
        )
        small = np.exp(-adult * learnt.mortality_factor)[:, None]
        share = equations.market_share(p)[:, None]
        by_age = -np.log(small * (1 + share * np.expm1(-learnt.market_mortality)))
        by_age = np.where(
            np.arange(len(share))[:, None] == 0, (spat * learnt.spat_mortality_factor)[:, None], by_age
        )
        error = self._error(streams, "place mortality", lambda _: learnt.mortality_log_sd)
        return np.asarray(by_age * (streams.drawn("mortality_factor", p.mortality_factor) * error)[:, None])

    def _rates(self, streams: Streams) -> Rates:
        p, bottom = self.parameters, self.bottom

        def drawn(name: str) -> Floats:
            return streams.drawn(name, bottom.regional.get(name, getattr(p, name)))

        outside, exponent, loss = drawn("outside_larval_share"), drawn("supply_exponent"), drawn("shell_loss")
        # The local set is that of today's larvae, however unevenly they arrive.
        effects = supply_effect(outside + (1 - outside) * self.todays_supply, exponent)
        today = np.array([self.local.group_mean(row, bottom) for row in effects])
        error = ratio(drawn("spat_per_litre"), bottom.regional["spat_per_litre"])
        measured = self._error(streams, "place set", lambda survey: survey.long_run_log_sd)
        error = np.select(
            [self.local.source == local_set.SURVEY, self.local.source >= local_set.REGION],
            [measured, error],
            1,
        )
        per_litre = self.local.per_litre * error * drawn("set_factor")
        if streams.stochastic:
            per_litre = per_litre * np.exp(
                self._unknown_sd * streams.unknown_by_place("bar set") - self._unknown_sd**2 / 2
            )

        # The first oysters account for the shell that they would keep up. The rest is old bottom.
        per_adult = drawn("shell_growth_litres") * p.exposed_growth_share
        made = per_adult * shell_makers(bottom.small + bottom.market, p)
        young = np.minimum(made / np.maximum(loss, 1e-9), _MOST_YOUNG_SHARE * bottom.habitat)
        excess = (made > young * loss) & (bottom.habitat > 0) & (loss > 0)
        return Rates(
            per_litre / np.where(today > 0, today, 1),
            outside,
            exponent,
            drawn("planting_effectiveness"),
            drawn("planted_spat_survival"),
            per_adult * np.where(excess, ratio(young * loss, made), 1),
            loss,
            drawn("bottom_loss"),
            young,
            self._error(streams, "first spat", lambda survey: survey.spat_log_sd),
            self._error(streams, "first adults", lambda survey: survey.adult_log_sd),
        )

    def summers(self, streams: Streams) -> Iterator[Summer]:
        p, bottom, rates = self.parameters, self.bottom, self._rates(streams)
        mortality = self._mortality(streams)
        variance = p.set_year_sd**2 + p.set_region_sd**2 + p.set_bar_sd**2 if streams.stochastic else 0.0
        for year in count():
            shared = p.set_year_sd * streams.normal("set year", 1)
            regional = p.set_region_sd * streams.normal_by_region("set region", bottom.region)
            logs = shared + regional + p.set_bar_sd * streams.normal_by_bar("set bar")
            salt = (
                self.salinity.mortality_level * self.salinity.of_year(year).mortality
                if self.salinity
                else 1.0
            )
            yield Summer(mortality * salt, Draws(rates, np.exp(logs - variance / 2)))

    def reef(self, schedule: Schedule, replicates: int) -> "CultchReef":
        nothing = np.zeros((replicates, len(self.bottom.habitat)))
        return CultchReef(self, schedule, nothing, nothing, nothing)


@dataclass
class CultchReef:
    """Exposed litres per m2, by replicate and bar."""

    rule: CultchRule
    schedule: Schedule
    old_bottom: Floats
    young_shell: Floats
    planted: Floats
    salt: SalinityYear | None = None

    def start(self, oysters: Floats, draws: Draws) -> None:
        oysters[:, 0] *= draws.rates.spat_error
        oysters[:, 1:] *= np.atleast_2d(draws.rates.adult_error)[:, None]
        self.young_shell = self.young_shell + draws.rates.first_young_shell
        self.old_bottom = self.rule.bottom.habitat - self.young_shell

    def build(self, year: int, adults: Floats, draws: Draws) -> dict[str, Floats]:
        """Old bottom wears slowly. Shell that oysters make, and what is planted, go within years."""
        rates, schedule, before = draws.rates, self.schedule, self.habitat(year)
        gain = rates.effectiveness * schedule.newly_exposed[year] + np.zeros_like(before)
        if year:
            grown = rates.shell_per_adult * shell_makers(adults, self.rule.parameters)
            self.young_shell = (self.young_shell * (1 - rates.shell_loss) + grown) * (
                1 - schedule.buried[year]
            )
            self.old_bottom = self.old_bottom * (1 - rates.bottom_loss)
            self.salt = self.rule.salinity.of_year(year, schedule) if self.rule.salinity else None
            gain += grown
        self.planted = rates.effectiveness * schedule.exposed[year]
        return {"shell_gain": gain, "shell_loss": np.maximum(before + gain - self.habitat(year), 0)}

    def hardship(self, year: int, survival: Floats) -> tuple[Floats, Floats]:
        spared = (1 - self.schedule.adults_killed[year]) * (1 - self.schedule.buried[year])
        if self.salt and self.rule.salinity:
            spared = spared * self.salt.spared
            # All scenarios share the survival in the study's own water.
            if ((change := self.salt.mortality / self.rule.salinity.of_year(year).mortality) != 1).any():
                survival = survival**change
        return survival, 1 - spared

    def settle(self, year: int, arrivals: Floats, adults: Floats, draws: Draws) -> tuple[Floats, Floats]:
        """spat = local set x effective litres x year effect x supply^b x salinity's effect, thinned by crowding."""
        p, rates, exposed = self.rule.parameters, draws.rates, self.habitat(year)
        # The first census has counted the set on what was there before.
        cultch = (exposed if year else self.planted) + rates.effectiveness * self.schedule.freshness[year]
        litres = cultch * (p.surface_litres_per_m2 / np.maximum(exposed, p.surface_litres_per_m2))
        inside = arrivals * self.rule.per_arrival if year else self.rule.todays_supply
        larvae = supply_effect(
            rates.outside_share + (1 - rates.outside_share) * inside, rates.supply_exponent
        )
        wild = (
            rates.spat_per_litre * litres * draws.year_effect * larvae * self.rule.crowding.room_among(adults)
        )
        if self.salt:
            wild *= self.salt.set
        spat = self.rule.crowding.thinned(
            wild + self.schedule.planted_spat[year] * rates.planted_spat_survival
        )
        return spat if year else spat + arrivals, np.broadcast_to(larvae >= 0.5, spat.shape).astype(float)

    def habitat(self, year: int) -> Floats:
        return self.old_bottom + self.young_shell + self.planted
