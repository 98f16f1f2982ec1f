"""The OysterFutures model set up for one study: the tables that every year and scenario use."""

from collections.abc import Iterator

import numpy as np

from spatialoyster.arrays import Floats
from spatialoyster.models.contract import Bottom, Exchange, Schedule, Streams
from spatialoyster.models.oysterfutures import equations
from spatialoyster.models.oysterfutures.cohorts import initial_ages
from spatialoyster.models.oysterfutures.conditions import Conditions, yearly_conditions
from spatialoyster.models.oysterfutures.fishery import Fleets
from spatialoyster.models.oysterfutures.parameters import Parameters
from spatialoyster.models.oysterfutures.population import Population, Setup
from spatialoyster.models.oysterfutures.study import OysterFuturesStudy
from spatialoyster.problems import Findings
from spatialoyster.study.transport import LarvaeSettings

# What `settlers_per_litre` comes to on the Choptank example; used where the user supplies transport.
CHOPTANK_EGGS_PER_FECUNDITY = 2460.0


class OysterFutures:
    def __init__(
        self, study: OysterFuturesStudy, bottom: Bottom, exchange: Exchange, findings: Findings
    ) -> None:
        p, self.initial_habitat = study.parameters, bottom.habitat
        market_share = 1 - equations.share_below(np.array([equations.MARKET_MM]), p)[:, 0]
        market_share[0] = 0
        initial = initial_ages(bottom.spat, bottom.small, bottom.market, market_share)
        eggs_at_age = equations.length_at_age(p) @ (
            equations.fecundity(equations.LENGTHS) * equations.female_share(equations.LENGTHS)
        )
        eggs_at_age[0] = 0

        market, given = (
            market_share @ initial @ bottom.productive_area,
            bottom.market @ bottom.productive_area,
        )
        if abs(market - given) > 0.01 * given + 1:
            findings.warn(
                f"No age mix gives the initial sizes; the model starts with {market:,.0f} market oysters, not {given:,.0f}."
            )
        spawn = (
            eggs_at_age @ initial * equations.fertilisation(initial[1:].sum(axis=0)) * bottom.productive_area
        )
        self.eggs_per_fecundity = _eggs_per_fecundity(study, bottom, exchange(spawn[None])[0], findings)
        spat_per_index = self.eggs_per_fecundity * _survival_to_spat(p, study.larvae)
        self.setup = Setup(
            p, bottom, initial, eggs_at_age, market_share, spat_per_index, _fleets(study, bottom)
        )

    def conditions(self, streams: Streams) -> Iterator[Conditions]:
        return yearly_conditions(self.setup.parameters, self.setup.bottom, streams)

    def population(self, schedule: Schedule, replicates: int) -> Population:
        return Population(self.setup, schedule, replicates)


def _survival_to_spat(p: Parameters, larvae: LarvaeSettings) -> float:
    """The share of eggs carried to a bar that are spat there in autumn, in a median year."""
    return float(
        np.exp(-larvae.duration_days * p.larval_mortality)
        * p.settlement_probability
        * p.post_settlement_survival
    )


def _eggs_per_fecundity(
    study: OysterFuturesStudy, bottom: Bottom, arrivals: Floats, findings: Findings
) -> float:
    """The one constant that carries the fecundity index to settlers."""
    p, area = study.parameters, bottom.productive_area
    litres, arriving = float(bottom.habitat @ area), float(arrivals @ area)
    eggs = p.eggs_per_fecundity
    if eggs is None and study.layers.connectivity is None and litres * arriving > 0:
        # Matched at the default survival terms, so that changing one of them still changes the supply.
        eggs = p.settlers_per_litre * litres / (arriving * _survival_to_spat(Parameters(), LarvaeSettings()))
        findings.note(
            f"`eggs_per_fecundity` is set to {eggs:.4g}, so that the initial stock offers {p.settlers_per_litre:g} spat to "
            "each litre of habitat. This credits all recruitment to the study's own bars."
        )
    elif eggs is None:
        eggs = CHOPTANK_EGGS_PER_FECUNDITY
        findings.note(f"`eggs_per_fecundity` is the Choptank example's {eggs:g}.")
    if litres > 0:
        offered = (
            eggs * _survival_to_spat(p, study.larvae) * arriving + p.outside_spat_per_m2 * area.sum()
        ) / litres
        if not 0.1 * p.settlers_per_litre <= offered <= 10 * p.settlers_per_litre:
            findings.warn(
                f"The initial stock offers {offered:.3g} spat to each litre of habitat, far from the usual "
                f"{p.settlers_per_litre:g}. Check the transport and `eggs_per_fecundity`."
            )
    return float(eggs)


def _fleets(study: OysterFuturesStudy, bottom: Bottom) -> Fleets:
    def column(name: str) -> Floats:
        return np.array([getattr(fleet, name) for fleet in study.fleets], dtype=float)

    reached = np.isfinite(bottom.fleet_distance.T) & (bottom.productive_area > 0)[:, None]
    round_trip_km = 2 * np.where(reached, bottom.fleet_distance.T, 0) / 1000
    cost = np.where(reached, round_trip_km * column("cost_per_km") + column("cost_per_trip"), np.inf)
    swept = column("catchability_m2_per_hour") * column("hours_per_trip")
    return Fleets(
        study.parameters.price_per_bushel,
        bottom.productive_area,
        np.ascontiguousarray(cost),
        swept,
        column("hours_per_trip"),
        swept * column("relative_effort"),
        column("crew"),
    )


MODEL = OysterFutures
