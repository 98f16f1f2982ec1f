"""The parameters of the OysterFutures model, each declared once."""

from typing import Any, Literal

from spatialoyster.models.oysterfutures.coasts import CoastDefaults
from spatialoyster.models.oysterfutures.fishing.parameters import Fishing
from spatialoyster.study.declarations import Section, key, parameter
from spatialoyster.study.parameters import SharedParameters
from spatialoyster.study.plantings import PlantingFate

_PAPER = "Wilberg et al. 2022"
_MORTALITY = "Computed from Damiano and Wilberg 2019"
_ASSESSMENT = "Maryland's 2018 stock assessment"
_FITTED = f"Fitted to {_ASSESSMENT} of the Choptank, 2005-2017, on illustrative bars"
_STATEWIDE = f"{_ASSESSMENT}, 36 regions, 1999-2017"
_AFTER_SCORES = "Chosen after backtests on records of Maryland, North Carolina and Florida had been scored"
_RECORDS = "Survey records of Maryland, North Carolina and Florida"
_CHOPTANK_MIX = f"The Choptank's 2015 size mix ({_ASSESSMENT}) at 2.2 spat a litre"


class PublishedSettlement(Section):
    """Used only where `settlement = "published"`."""

    eggs_per_fecundity: float | None = parameter(
        None,
        "eggs",
        0,
        1e12,
        "assumed",
        "Eggs per unit of the fecundity index. Default: matched to `settlers_per_litre` where transport is "
        "computed, and the Choptank example's value where it is supplied",
    )
    settlers_per_litre: float = parameter(
        5.76,
        "1/L",
        0,
        1e4,
        "assumed",
        "Spat that the initial stock offers each litre of habitat",
        "The low end of the 95% interval fitted to the Choptank, so that larvae limit some bars",
    )
    larval_mortality: float = parameter(0.2, "1/day", 0, 2, "assumed", "Daily mortality of larvae")
    larval_mortality_sd: float = parameter(0.7, "1", 0, 3, "assumed", "Yearly SD of log larval survival")
    settlement_probability: float = parameter(
        0.5, "1", 0, 1, "assumed", "Share of arriving larvae that settle"
    )
    post_settlement_survival: float = parameter(0.01, "1", 0, 1, "assumed", "Share of those alive in autumn")
    outside_spat_per_m2: float = parameter(
        0.0, "1/m2", 0, 1e4, "assumed", "Spat from stocks outside the study"
    )
    max_spat_per_litre: float = parameter(
        1.97, "1/L", 0, 1e4, "calibrated", "Spat capacity of habitat", _FITTED
    )
    spat_capacity_sd: float = parameter(0.4, "1", 0, 3, "assumed", "SD of log capacity by bar and year")
    fresh_shell_factor: float = parameter(
        2.0, "1", 1, 100, "assumed", "Capacity of fresh shell relative to old"
    )
    fresh_shell_years: int = parameter(
        2, "years", 0, 50, "assumed", "Summers for which planted shell is fresh"
    )
    shell_growth_sd_litres: float = parameter(0.01, "L/year", 0, 1, "assumed", "SD of that by bar and year")


def _sd(value: float | None, meaning: str, least: float = 0.0) -> Any:
    return parameter(value, "1", least, 3, "assumed", meaning)


def _chosen(value: float, meaning: str, least: float = 0.0, most: float = 3.0) -> Any:
    return parameter(value, "1", least, most, "calibrated", meaning, _AFTER_SCORES)


class Learning(Section):
    """Used only where the cultch rule learns from a survey. The SDs are priors, of logs or of mortality over its usual value."""

    prior_set_sd: float | None = _sd(None, "SD of the estuary's spat set. Default: the coast's")
    prior_spat_mortality_sd: float | None = _sd(None, "SD of the estuary's spat mortality")
    prior_mortality_sd: float | None = _sd(None, "SD of the estuary's adult mortality")
    prior_growth_sd: float | None = _sd(None, "SD of the estuary's growth rate")
    prior_market_mortality_sd: float = _chosen(
        0.6, "SD of the mortality of market oysters, beside that of small ones"
    )
    place_set_sd: float = _sd(0.8, "SD expected among places in the spat set", 0.01)
    place_spat_mortality_sd: float = _sd(0.5, "SD among places in spat mortality", 0.01)
    place_mortality_sd: float = _sd(0.3, "SD among places in adult mortality", 0.01)
    place_market_mortality_sd: float = _chosen(
        0.4, "SD among places in market oysters' mortality, beside small ones'", 0.01
    )
    place_growth_sd: float = _sd(0.15, "SD among places in growth rate")
    place_planting_sd: float = _sd(0.5, "SD among places in how well a planting or its spat take")
    bottom_fitness_sd: float = _sd(0.7, "SD of how fit old bottom is to set on, where that was not measured")
    first_adults_sd: float = _sd(
        0.7, "SD of the adults before the record, about what steady years would keep"
    )
    unrecorded_harvest_sd: float = _sd(0.5, "SD of the fishing mortality where no harvest is recorded")
    spat_height_sd: float = _sd(
        0.4, "SD of the median height of the year's spat set, about the growth curve's"
    )
    spat_height_spread: float = _chosen(0.9, "SD of the heights within a year's spat set", 0.01)
    winter_growth: float = _chosen(
        0.25, "Growth in the months after the census, beside the year's mean", most=1
    )
    yearly_spat_mortality_sd: float = _sd(
        0.3, "SD of what a year adds to a place's spat mortality alone, per year"
    )
    set_drift_sd: float = _chosen(
        0.55, "SD of a year's lasting change in the spat set, of a place and of all"
    )
    mortality_drift_sd: float = _chosen(0.25, "SD of a year's lasting change in mortality")
    drift_kept: float = _chosen(0.92, "Share of such a change that is left a year on", most=0.99)
    most_gain_by_drift: float = parameter(
        6.0,
        "1",
        1,
        1e6,
        "assumed",
        "The most by which such changes multiply the spat set, or a kind year divides mortality",
    )
    growth_drift_sd: float = _chosen(
        0.12, "SD of a year's lasting change in the growth rate that gives length at age"
    )
    growth_drift_kept: float = _chosen(0.85, "Share of that which is left a year on", most=0.99)
    learning_process_sd: float = _chosen(
        0.4, "SD of one class's count beyond its sampling error. Half as much is shared by all places", 0.01
    )
    count_error_sd: float = _chosen(0.2, "SD of an error that all of a place's classes share in a year")
    count_drift_sd: float = _chosen(
        0.15, "SD of a year's lasting change in what a survey finds of what is there"
    )
    prior_set_spread_years: float = _chosen(
        10.0, "Observed values that each SD among places or years counts for", 0.01, 1000
    )
    solution_tempering: float = parameter(
        4.0,
        "1",
        0.01,
        1000,
        "assumed",
        "Divides the log likelihood by which rival readings of a survey are weighed",
    )
    learning_half_life_years: float = parameter(
        3.0,
        "years",
        0.1,
        1000,
        "assumed",
        "In a place's usual harvest and crowding, a year counts half as much as one this much later",
    )
    unrecorded_harvest_fraction: float = parameter(
        0.3,
        "1",
        0,
        0.95,
        "calibrated",
        "The most that learning first supposes was harvested, where none is recorded",
        _AFTER_SCORES,
    )
    left_at_full_effort: float = parameter(
        0.2,
        "1",
        0.001,
        1,
        "calibrated",
        "With open access: unlimited boats would leave this share of what the real ones leave",
        _AFTER_SCORES,
    )
    room_for_adults: float = parameter(
        3.0,
        "1",
        0.1,
        1000,
        "assumed",
        "There, `crowding_adults_per_m2` is at least this many times its adults",
    )
    room_for_sets: float = parameter(
        10.0,
        "1",
        1.1,
        1000,
        "assumed",
        "A surveyed place has room for at least this many times its mean spat set",
    )


class DieOffs(Section):
    """A die-off cuts a place's set and raises its mortality, and fades slowly."""

    bar_die_off_chance: float = parameter(
        0.01, "1/year", 0, 0.5, "calibrated", "Chance that one strikes a bar or surveyed place", _RECORDS
    )
    bay_die_off_chance: float = parameter(
        0.008,
        "1/year",
        0,
        0.5,
        "assumed",
        "Chance that one strikes all bars together",
        "None is in the 36 years of four surveys",
    )
    prior_die_offs: float = parameter(
        1.0, "1", 0.1, 1e6, "assumed", "Observed die-offs that each of those chances counts for"
    )
    die_off_depth: float = parameter(2.5, "1", 0, 10, "assumed", "Its mean fall in the log of the spat set")
    die_off_depth_sd: float = _sd(1.0, "SD of that fall", 0.01)
    die_off_mortality: float = parameter(
        0.25, "1/year", 0, 1, "assumed", "Rise in mortality for each unit of that fall"
    )
    die_off_kept: float = parameter(0.97, "1", 0, 1, "assumed", "Share of the fall that is left a year on")


class CultchSettlement(Learning, DieOffs, PlantingFate, CoastDefaults):
    """Used only where `settlement = "cultch"`."""

    spat_per_litre: float = parameter(
        2.2, "1/L", 0, 1e4, "published", "Long-run mean spat set on old shell", "About that of the Choptank"
    )
    set_factor: float = parameter(
        1.0, "1", 0, 100, "assumed", "Multiplies the local set, whatever its source"
    )
    mortality_factor: float = parameter(
        1.0, "1", 0, 10, "assumed", "Multiplies mortality, whatever its source"
    )
    fresh_advantage_factor: float = parameter(
        1.0, "1", 0, 1000, "assumed", "Multiplies what `fresh_cultch_factor` adds to the spat set"
    )
    unknown_set_sd: float = parameter(
        0.4,
        "1",
        0,
        3,
        "assumed",
        "SD of the log of a bar's lasting set about its source, unless a survey samples bars",
    )
    set_year_sd: float = parameter(
        0.65, "1", 0, 3, "calibrated", "SD of the yearly effect on log set that all regions share", _STATEWIDE
    )
    set_region_sd: float = parameter(
        1.08, "1", 0, 3, "calibrated", "SD of each region's own yearly effect on log set", _STATEWIDE
    )
    set_bar_sd: float = parameter(0.4, "1", 0, 3, "assumed", "SD of each bar's own yearly effect on log set")
    outside_larval_share: float = parameter(
        0.0, "1", 0, 1, "assumed", "Share of today's larvae that come from oysters outside the study"
    )
    supply_exponent: float = parameter(
        0.15,
        "1",
        0,
        1,
        "calibrated",
        "The spat set goes as larval supply to this power",
        f"Log spat rises by 0.23 with log adults ({_STATEWIDE}), and eggs go as adults to the power 1.7",
    )
    scarce_supply: float = parameter(
        0.01,
        "1",
        1e-06,
        1,
        "assumed",
        "Below about this share of today's larvae, the spat set falls in proportion to them",
    )
    ample_supply: float = parameter(
        100.0, "1", 1, 1000000.0, "assumed", "Past this many times today's larvae, the spat set gains no more"
    )
    most_spat_per_m2: float = parameter(
        6000.0, "1/m2", 1, 1e6, "assumed", "The spat set that crowding among spat approaches"
    )
    crowding_adults_per_m2: float = parameter(
        1000.0,
        "1/m2",
        1,
        1e9,
        "calibrated",
        "Each this many adults cut the set by a factor of e",
        "Chosen so that rich stone reefs level off near the densities of Pamlico Sound's",
    )
    crowding_room: float = parameter(
        1.86,
        "1",
        1,
        100,
        "calibrated",
        "The room of a built reef at which those two limits hold as they stand",
        "That of stone 0.6 m high, which is the median height of Pamlico Sound's reefs",
    )
    bottom_loss: float = parameter(
        0.027, "1/year", 0, 1, "published", "Share of old bottom lost", f"{_ASSESSMENT}, Choptank's median"
    )
    exposed_growth_share: float = parameter(
        0.4,
        "1",
        0,
        1,
        "calibrated",
        "Share of the shell that oysters make that stays exposed",
        "Chosen so that a planting's advantage fades within about seven years (Harding et al. 2012)",
    )
    most_young_shell_share: float = parameter(
        0.5,
        "1",
        0,
        1,
        "assumed",
        "The most of a bar's first habitat that is the passing shell of its oysters",
    )
    shell_growth_half_per_m2: float = parameter(
        150.0, "1/m2", 1, 1e9, "assumed", "Adults at which each adds half as much exposed shell"
    )
    set_per_ppt: float = parameter(
        0.18, "1/ppt", 0, 1, "calibrated", "Rise in log set with summer salinity, up to 18 ppt", _STATEWIDE
    )
    most_salinity_effect: float = parameter(
        10.0,
        "1",
        1,
        1000,
        "assumed",
        "The most by which a year's salinity multiplies the spat set or mortality",
    )
    dry_year_mortality_per_ppt: float = parameter(
        0.23,
        "1/ppt",
        0,
        1,
        "calibrated",
        "Rise in log mortality in a year that is saltier than usual",
        f"{_MORTALITY}, against the Chesapeake Bay Program's salinity in the Choptank, 1989-2014",
    )
    salty_water_mortality_per_ppt: float = parameter(
        0.1, "1/ppt", 0, 1, "assumed", "Rise in log mortality where the usual salinity is above 15 ppt"
    )


class Parameters(Fishing, PublishedSettlement, CultchSettlement, SharedParameters):
    """The biology and selectivity of the OysterFutures model."""

    settlement: Literal["cultch", "published"] = key(
        "cultch", "The spat set follows the exposed cultch, or the paper's rule of settlers and capacity"
    )

    @property
    def finite_fleet(self) -> bool:
        return self.fishing == "finite" if self.fishing else self.settlement == "cultch"

    # Growth and size
    oldest_age: int = parameter(14, "years", 3, 40, "published", "Age of the plus group", _PAPER)
    asymptotic_length_mm: float = parameter(
        109.1, "mm", 40, 300, "published", "Von Bertalanffy L-inf", _PAPER
    )
    growth_rate: float = parameter(0.58, "1/year", 0.05, 5, "published", "Von Bertalanffy K", _PAPER)
    age_at_zero_length: float = parameter(
        -0.397, "years", -3, -0.01, "published", "Von Bertalanffy t0", _PAPER
    )
    length_cv: float = parameter(0.148, "1", 0.01, 0.5, "published", "Spread of length at age", _PAPER)

    # Natural mortality
    natural_mortality: float = parameter(
        0.25,
        "1/year",
        0,
        5,
        "published",
        "Median mortality of adults",
        f"{_ASSESSMENT}, mean of Choptank regions",
    )
    spat_mortality: float = parameter(
        0.331, "1/year", 0, 10, "calibrated", "Median mortality in the year after settling", _FITTED
    )
    mortality_year_sd: float = parameter(
        0.22,
        "1",
        0,
        2,
        "published",
        "SD of the shared year effect on log mortality",
        f"{_MORTALITY}, 2004-2014",
    )
    mortality_autocorrelation: float = parameter(
        0.22,
        "1",
        -0.99,
        0.99,
        "published",
        "Lag-one correlation of the year effect",
        f"{_MORTALITY}, 2004-2014",
    )
    mortality_bar_sd: float = parameter(
        0.35, "1", 0, 2, "assumed", "SD of log mortality by bar, age and year", f"{_MORTALITY}, for regions"
    )

    # Habitat
    shell_loss: float = parameter(
        0.25,
        "1/year",
        0,
        1,
        "calibrated",
        "Share of shell lost; under the cultch rule, of that which living oysters made",
        "Mean of the Choptank regions, each fitted to its assessed net habitat loss",
    )
    shell_growth_litres: float = parameter(
        0.0334, "L/year", 0, 1, "calibrated", "Shell added by an adult", _FITTED
    )

    # Initial oysters, where no table gives them
    initial_spat_per_litre: float = parameter(2.2, "1/L", 0, 1e3, "assumed", "Initial spat", _CHOPTANK_MIX)
    initial_small_per_litre: float = parameter(1.9, "1/L", 0, 1e3, "assumed", "Initial smalls", _CHOPTANK_MIX)
    initial_market_per_litre: float = parameter(
        2.7, "1/L", 0, 1e3, "assumed", "Initial markets", _CHOPTANK_MIX
    )

    # The fishery
    selectivity_slope_per_mm: float = parameter(
        0.8, "1/mm", 0.01, 100, "assumed", "Steepness of compliant selectivity at both size limits"
    )
    noncompliant_undersize_mm: float = parameter(
        10.0, "mm", 0, 100, "assumed", "How far below the minimum non-compliant trips keep half the oysters"
    )
    noncompliant_slope_per_mm: float = parameter(
        0.3, "1/mm", 0.01, 100, "assumed", "Steepness of non-compliant selectivity"
    )

    # Nitrogen
    meat_nitrogen_coefficient: float = parameter(
        3e-5, "g", 0, 1e-3, "assumed", "Nitrogen in meat is this times L^1.837", f"{_PAPER} print 3e-6"
    )
