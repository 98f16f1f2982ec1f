"""Reads every layer of a study into one Landscape, gathering all problems on the way."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spatialoyster.core.arrays import Floats, Ints, Mask
from spatialoyster.core.problems import Findings
from spatialoyster.core.segments import Segments
from spatialoyster.landscape.barges import barge_groups
from spatialoyster.landscape.bars import Bars, read_bars
from spatialoyster.landscape.environment.by_bar import read_environment
from spatialoyster.landscape.fleets import segments_of
from spatialoyster.landscape.footprints import Footprint, read_footprints
from spatialoyster.landscape.habitat.initial_oysters import initial_densities
from spatialoyster.landscape.habitat.productive_bottom import (
    Habitat,
    habitat_is_stated,
    read_habitat,
    with_surveyed_shell,
)
from spatialoyster.landscape.habitat.spatfall import read_spatfall
from spatialoyster.landscape.landings import read_landings
from spatialoyster.landscape.ledger import Recorded, outlines, read_plantings
from spatialoyster.landscape.sites import with_sites
from spatialoyster.landscape.surroundings import Surroundings, surroundings_of
from spatialoyster.landscape.survey.read import OysterSurvey, read_survey
from spatialoyster.landscape.transport.carriers import (
    Transport,
    YearlyTransport,
    computed_transport,
    mixed_transport,
)
from spatialoyster.landscape.transport.connectivity import read_connectivity
from spatialoyster.landscape.transport.currents.reading import read_currents
from spatialoyster.landscape.transport.currents.transports import Flow, current_transports
from spatialoyster.landscape.water.ports import Ports, port_distances, read_ports, water_distances
from spatialoyster.landscape.water.shoreline import Water, read_water
from spatialoyster.landscape.zones import Regions, Zones, read_regions, with_footprints
from spatialoyster.layers.files import Input
from spatialoyster.layers.ids import join
from spatialoyster.record.observations import Observations
from spatialoyster.study import limits
from spatialoyster.study.declarations import Place
from spatialoyster.study.parameters import MATERIAL_LEARNING
from spatialoyster.study.schema import Study
from spatialoyster.study.selectors import Selector


@dataclass(frozen=True)
class Landscape:
    """The place before any action. Arrays have one entry a bar."""

    bars: Bars
    regions: Regions
    zones: Zones
    habitat: Habitat
    # The productive area, or for a bar with none, the bare bottom that planting would make productive.
    plantable_area: Floats
    footprints: dict[str, Footprint]
    surroundings: Surroundings
    initial_densities: Floats
    # The bars whose oysters `[layers.initial]` gives.
    initial_is_given: Mask
    water: Water
    ports: Ports | None
    port_distance: Floats
    # From where material is loaded.
    haul_distance: Floats
    # By fleet and bar; infinite where the fleet cannot or may not go.
    fleet_distance: Floats
    segments: Segments
    # The mean, where each year has its own.
    transport: Transport
    yearly_transport: YearlyTransport | None
    environment: dict[str, Floats]
    # The long-run set per litre; NaN where no spatfall layer reaches.
    spatfall: Floats
    survey: OysterSurvey | None
    flow: Flow | None
    ledger: list[Recorded]
    landings: Observations | None

    @property
    def productive_area(self) -> Floats:
        return self.habitat.productive_area

    @property
    def reef_area(self) -> Floats:
        """The area that models are scaled to."""
        return _reef_area(self.bars, self.habitat)

    @cached_property
    def sampled_at_start(self) -> Mask:
        """The bars whose oysters or shell were surveyed in the start year."""
        estimates = self.survey.past.estimates.values() if self.survey else ()
        years = [np.zeros(len(self.bars)), *(estimate.last_year for estimate in estimates)]
        return np.asarray(np.max(years, axis=0) == self.bars.input.study.study.start_year)

    @property
    def habitat_is_measured(self) -> bool:
        sampled = self.survey and "shell" in self.survey.past.estimates
        return bool(sampled) or habitat_is_stated(self.bars.input.study)

    @property
    def start_is_measured(self) -> bool:
        return bool(self.bars.input.study.layers.initial or self.sampled_at_start.any())

    @cached_property
    def site_of_bar(self) -> Ints:
        """The bars of one site share a number: a user's site, or else a bar as mapped."""
        sites = np.unique(self.bars.site, return_inverse=True)[1]
        own = np.array(self.bars.site) != ""
        return np.unique(np.where(own, -1 - sites, self.bars.parent), return_inverse=True)[1][self.bars.host]

    @cached_property
    def barge_of_bar(self) -> Ints:
        """Bars that a barge is mobilised once for share a number."""
        within_m = self.bars.input.study.siting.mobilisation_within_m
        return barge_groups(self.bars, self.site_of_bar, self.water, within_m)

    def in_region(self, label: str) -> Mask:
        """The bars of the region that a `[regions]` table names."""
        return np.asarray(self.regions.of_bar == join([label], self.regions.ids, "", Findings())[0])


def shapes_landscape(parameter: str) -> bool:
    """Whether the landscape must be built again when this parameter changes."""
    tables = ("landscape.", "larvae.", "environment.", "initial_")
    return parameter.startswith(tables) or parameter.endswith(
        (".productive_area_km2", ".habitat_factor", *MATERIAL_LEARNING)
    )


def build_landscape(study: Study, findings: Findings) -> Landscape:
    """Raises InputError with these and all earlier problems in `findings`."""
    layers = study.layers
    bars = regions = zones = habitat = water = ports = supplied = yearly = survey = currents = flow = None
    with findings.collecting():
        bars = read_bars(study, findings)
        if layers.sites:
            bars = with_sites(bars, layers.sites)
    for name, source in layers:
        with findings.collecting():
            if name != "currents" and source and isinstance(source.path, str) and "{year}" not in source.path:
                Input(source, ("layers", name), study, findings).file()
    if bars is None:
        raise findings.error()

    with findings.collecting():
        regions = read_regions(bars)
    # Without regions, the habitat and most selectors can still be checked.
    stand_in = regions or Regions.single(len(bars))
    _refuse_oversize(study, len(bars), len(stand_in.ids))
    with findings.collecting():
        habitat = read_habitat(bars, stand_in)
    with findings.collecting():
        water = read_water(bars)
    ledger: list[Recorded] = []
    with findings.collecting():
        if water:
            ledger = read_plantings(bars, water)
    if regions and habitat and water:
        bars, footprints, bare_area = read_footprints(bars, habitat.productive_area, water, outlines(ledger))
        regions = with_footprints(regions, bars)
        habitat = habitat.with_bare(bars.footprints)
    zones = Zones(bars, regions or stand_in)
    picked: dict[Place, Mask] = {}
    for place, selector in _selectors(study):
        with findings.collecting():
            if regions or not (selector.regions or selector.field):
                picked[place] = zones.select(selector, place)
    landings = None
    with findings.collecting():
        if regions and habitat:
            landings = read_landings(bars, regions, habitat)
    with findings.collecting():
        if regions and habitat:
            survey = read_survey(bars, regions, habitat, water, ledger, landings) if water else None
            surveyed = {name: e.per_m2 for name, e in survey.past.estimates.items()} if survey else {}
            habitat = with_surveyed_shell(bars, regions, habitat, surveyed)
            densities, given = initial_densities(bars, regions, habitat, surveyed)
    with findings.collecting():
        if layers.ports:
            ports = read_ports(bars, layers.ports, ("layers", "ports"))
        if water:
            port_distance, fleet_distance = port_distances(bars, water, ports)
            haul_distance = port_distance
    with findings.collecting():
        if water and study.siting.docks:
            docks = read_ports(bars, study.siting.docks, ("siting", "docks"))
            haul_distance = water_distances(bars, water, docks, [tuple(range(len(docks.names)))])[0]
    with findings.collecting():
        if layers.connectivity:
            supplied = read_connectivity(bars.without_footprints(), layers.connectivity)
        if layers.currents:
            currents = read_currents(bars.without_footprints(), layers.currents)
    with findings.collecting():
        if water:
            environment = read_environment(bars, water)
    with findings.collecting():
        if water:
            spatfall = read_spatfall(bars, water)
    findings.raise_problems()
    assert regions and habitat and water

    area, bare = _reef_area(bars, habitat), habitat.productive_area == 0
    plantable = np.where(bare, np.append(bars.without_footprints().area, bare_area), habitat.productive_area)
    surroundings = Surroundings.none(len(bars))
    if survey or supplied:
        surroundings = surroundings_of(bars, habitat.productive_area * habitat.litres_per_m2, bare, water)
    gear_zones = [picked["fleets", i, "bars"] for i in range(len(study.fleets))]
    segments = segments_of(bars, water, ports, gear_zones)
    for i, zone in enumerate(gear_zones):
        fleet_distance[i, ~zone] = np.inf
    if supplied:
        transport, yearly = supplied.transports(bars, area, surroundings.nearest)
    elif currents:
        transport, yearly, flow = current_transports(currents, bars, water, area)
    elif study.larvae.transport == "mixed":
        transport = mixed_transport(area)
    else:
        transport = computed_transport(bars, water, area)
    return Landscape(
        bars,
        regions,
        zones,
        habitat,
        plantable,
        footprints,
        surroundings,
        densities,
        given,
        water,
        ports,
        port_distance,
        haul_distance,
        fleet_distance,
        segments,
        transport,
        yearly,
        environment,
        spatfall,
        survey,
        flow,
        ledger,
        landings,
    )


def _selectors(study: Study) -> Iterator[tuple[Place, Selector]]:
    for i, fleet in enumerate(study.fleets):
        yield ("fleets", i, "bars"), fleet.bars
    if study.monitoring.bars:
        yield ("monitoring", "bars"), study.monitoring.bars
    for place, action in study.all_actions():
        yield from (((*place, *keys), selector) for keys, selector in action.selectors())


def _reef_area(bars: Bars, habitat: Habitat) -> Floats:
    """The productive area. In a study of nothing but bare bottom, the bars stand in for it."""
    return habitat.productive_area if habitat.productive_area.any() else bars.area * ~bars.is_footprint


def _refuse_oversize(study: Study, bars: int, regions: int) -> None:
    each = len(study.scenarios) * len(study.calendar)
    for size, limit, what in (
        (each * bars, limits.BAR_RESULTS, "bars"),
        (
            each * study.study.replicates * (regions + 1),
            limits.REPLICATE_RESULTS,
            "replicates x regions",
        ),
    ):
        if size > limit:
            cause = f"Scenarios x years x {what} come to {size:,}; the limit is {limit:,}."
            raise study.refusal(("study",), cause, "Use fewer, or split the scenarios among studies.")
