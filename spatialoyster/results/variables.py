"""Every result variable, declared once for NetCDF, layers, legends, tables and the reference."""

from dataclasses import dataclass
from typing import Literal

from spatialoyster.study.units import LITRES_PER_BUSHEL

FORMAT_VERSION = 3


@dataclass(frozen=True)
class Unit:
    """`label` is for people; `udunits` is for NetCDF, which knows no oysters, dollars or Maryland bushels."""

    label: str
    udunits: str = "1"


OYSTERS, DOLLARS, SHARE = Unit("oysters"), Unit("dollars"), Unit("share")
BUSHELS, PER_M2 = Unit("bushels", f"{LITRES_PER_BUSHEL} L"), Unit("per m²", "m-2")
LITRES_PER_M2, KG, M2 = Unit("L/m²", "L m-2"), Unit("kg", "kg"), Unit("m²", "m2")


@dataclass(frozen=True)
class Measure:
    """A quantity by scenario, year and bar, with totals by region and study."""

    name: str
    title: str
    unit: Unit
    description: str
    # At most seven characters, leaving room in a shapefile field for a suffix.
    short: str
    colours: str
    # How bars combine: added, added after multiplying by productive area, or averaged over that area.
    # A ratio is instead the total of one measure over that of another, which `ratio_of` names.
    combine: Literal["sum", "density", "mean", "ratio"] = "sum"
    # The stem of its totals' names, where it differs, and their unit.
    total: str = ""
    total_unit: Unit | None = None
    # A flow accrues over a year; a stock is counted at the census.
    flow: bool = True
    # Whether each bar keeps its spread and its paired comparison, besides the mean.
    spread: bool = True
    # 1 if more is better, -1 if less is, 0 if neither.
    better: int = 1
    ratio_of: tuple[str, str] | None = None

    @property
    def stem(self) -> str:
        return self.total or self.name

    @property
    def summed_unit(self) -> Unit:
        return self.total_unit or self.unit


def _count(name: str, title: str, description: str, short: str, total: str) -> Measure:
    return Measure(name, title, PER_M2, description, short, "YlGnBu", "density", total, OYSTERS, flow=False)


_MEASURES = (
    _count(
        "adult_density",
        "Adult oysters",
        "Oysters of age 1 and older at the autumn census",
        "adults",
        "adults",
    ),
    _count(
        "spat_density", "Spat", "Oysters of age 0, wild and planted, at the autumn census", "spat", "spat"
    ),
    _count(
        "market_density",
        "Market oysters",
        "Adults of 76 mm and more at the autumn census",
        "market",
        "market",
    ),
    Measure(
        "biomass",
        "Oyster biomass",
        Unit("g/m²", "g m-2"),
        "Dry tissue at the autumn census",
        "biomass",
        "YlGnBu",
        "density",
        total_unit=Unit("g", "g"),
        flow=False,
    ),
    Measure(
        "habitat",
        "Habitat",
        LITRES_PER_M2,
        "Shell and other substrate at the autumn census",
        "habitat",
        "YlOrBr",
        "mean",
        flow=False,
    ),
    *(
        Measure(
            f"meets_{standard}",
            f"Meets the restoration {standard}",
            SHARE,
            f"Share of the bar with {least} oysters and {least} g of dry tissue per m², judged patch by patch; for a "
            "region or the study, the productive area that has them",
            short,
            "YlGnBu",
            "density",
            total_unit=M2,
            flow=False,
            spread=False,
        )
        for standard, least, short in (("threshold", 15, "thresh"), ("target", 50, "target"))
    ),
    Measure(
        "legal_harvest",
        "Legal harvest",
        BUSHELS,
        "Maryland bushels landed from open bars in the year's season: the harvest less what is poached",
        "legal",
        "YlOrRd",
    ),
    Measure(
        "harvest",
        "Harvest",
        BUSHELS,
        "Maryland bushels landed in the year's season, poaching included",
        "harvest",
        "YlOrRd",
    ),
    Measure(
        "poached",
        "Poached",
        BUSHELS,
        "The part of the harvest taken from closed bars",
        "poached",
        "YlOrRd",
        spread=False,
        better=-1,
    ),
    Measure(
        "open_share",
        "Open to harvest",
        SHARE,
        "Share of futures in which the bar is open; for a region or the study, the share of its productive area",
        "open",
        "YlGnBu",
        "mean",
        spread=False,
        better=0,
    ),
    Measure(
        "landed_pounds",
        "Pounds landed",
        Unit("pounds", "lb"),
        "Meat landed in the calendar year, as Florida reports it",
        "pounds",
        "YlOrRd",
    ),
    Measure(
        "pounds_per_trip",
        "Pounds per trip",
        Unit("pounds a trip", "lb"),
        "Meat landed over trips made in the calendar year, or 0 where none were made",
        "lb_trip",
        "YlOrRd",
        "ratio",
        ratio_of=("landed_pounds", "calendar_trips"),
    ),
    Measure(
        "calendar_trips",
        "Trips in the calendar year",
        Unit("trips"),
        "Boat days fished from January to December",
        "trips_y",
        "YlOrRd",
        spread=False,
        better=0,
    ),
    Measure(
        "revenue", "Revenue", DOLLARS, "Dockside value of the harvest, poaching included", "revenue", "YlOrRd"
    ),
    Measure(
        "profit", "Profit", DOLLARS, "Revenue less the cost of trips, poaching included", "profit", "YlOrRd"
    ),
    Measure(
        "licences",
        "Licences",
        Unit("licences"),
        "Licences that fish there; with open access or given trips, crew days over the days that one is fished",
        "licence",
        "YlOrRd",
    ),
    Measure(
        "full_time_harvesters",
        "Full-time harvesters",
        Unit("people"),
        "Crew days over the days in a season",
        "fte",
        "YlOrRd",
    ),
    Measure(
        "harvested_oysters",
        "Oysters landed",
        OYSTERS,
        "The harvest as a count",
        "landed",
        "YlOrRd",
        spread=False,
    ),
    Measure("trips", "Trips", Unit("trips"), "Boat days fished", "trips", "YlOrRd", spread=False, better=0),
    Measure(
        "hours",
        "Hours fished",
        Unit("hours", "h"),
        "Boat hours with gear on the bottom",
        "hours",
        "YlOrRd",
        spread=False,
        better=0,
    ),
    Measure(
        "nitrogen_from_oysters",
        "Nitrogen removed by oysters",
        KG,
        "The part of denitrification that is due to oysters",
        "n_oyst",
        "YlGnBu",
    ),
    Measure(
        "nitrogen_removed",
        "Nitrogen removed, with bare bottom's",
        KG,
        "Denitrification on the productive area, the sediment's part included; on a new reef, the oysters' part alone",
        "n_reef",
        "YlGnBu",
    ),
    Measure(
        "nitrogen_value",
        "Value of nitrogen, with bare bottom's",
        DOLLARS,
        "Social value of all that denitrification, most of which would happen with no oysters",
        "n_value",
        "YlGnBu",
    ),
    Measure("nitrogen_harvested", "Nitrogen in harvest", KG, "Nitrogen landed in meats", "n_meat", "YlGnBu"),
    Measure(
        "shell_gain",
        "Shell gained",
        LITRES_PER_M2,
        "Habitat grown and planted since the last census",
        "sh_gain",
        "YlOrBr",
        "mean",
        spread=False,
    ),
    Measure(
        "shell_loss",
        "Shell lost",
        LITRES_PER_M2,
        "Habitat lost since the last census",
        "sh_loss",
        "YlOrBr",
        "mean",
        spread=False,
        better=0,
    ),
    Measure(
        "no_net_loss",
        "Chance of no net shell loss",
        SHARE,
        "Share of futures with at least the initial habitat; for a region or the study, 1 or 0 in each",
        "no_loss",
        "YlGnBu",
        "mean",
        flow=False,
        spread=False,
    ),
    Measure(
        "shell_limited",
        "Spat limited by shell",
        SHARE,
        "Share of futures in which habitat, not larvae, capped the spat set (under the cultch rule, a want of larvae "
        "cost less than half of it); for a region or the study, share of productive area",
        "sh_lim",
        "YlGnBu",
        "mean",
        flow=False,
        spread=False,
        better=0,
    ),
    Measure(
        "exploitation",
        "Monthly exploitation",
        SHARE,
        "Mean share of vulnerable oysters harvested in a month",
        "exploit",
        "YlOrRd",
        "mean",
        spread=False,
        better=0,
    ),
    Measure(
        "water_filtered",
        "Water filtered",
        Unit("m³", "m3"),
        "Water cleared by oysters in the year",
        "filter",
        "YlGnBu",
    ),
    Measure(
        "scope_for_growth",
        "Scope for growth",
        Unit("g/year", "g year-1"),
        "Net production, in dry tissue, of one uncrowded market oyster in the year's water",
        "scope",
        "YlGnBu",
        "mean",
        spread=False,
        better=0,
    ),
    *(
        Measure(
            f"{animal}_{quantity}",
            f"{animal.title()} {quantity}",
            Unit("g C/m²", "g m-2"),
            f"{meaning} of {members}, as carbon",
            f"{animal}_{quantity[:2]}",
            "YlGnBu",
            "density",
            total_unit=Unit("g C", "g"),
            flow=quantity == "production",
        )
        for animal, members in (("fish", "resident and transient fish"), ("crab", "blue crabs"))
        for quantity, meaning in (
            ("biomass", "The year's mean biomass"),
            ("production", "The year's production"),
        )
    ),
    Measure(
        "cost",
        "Cost of actions",
        DOLLARS,
        "Public spending on the scenario's actions, undiscounted",
        "cost",
        "YlOrRd",
        spread=False,
        better=-1,
    ),
)
MEASURES = {measure.name: measure for measure in _MEASURES}
# These count what is taken from closed bars too, and pages say so in their titles.
WITH_POACHING = (
    "harvest",
    "revenue",
    "profit",
    "landed_pounds",
    "harvested_oysters",
    "licences",
    "full_time_harvesters",
)
# The part of a measure that tables put before the whole. It has only totals, which `derived.py` works out.
PARTS = {
    "revenue": Measure(
        "legal_revenue", "Legal revenue", DOLLARS, "Dockside value of the legal harvest", "", ""
    ),
    "nitrogen_value": Measure(
        "nitrogen_value_from_oysters",
        "Value of nitrogen removed by oysters",
        DOLLARS,
        "Social value of the oysters' part of denitrification",
        "",
        "",
    ),
}


@dataclass(frozen=True)
class Fact:
    """Something known of a bar, or done to it by a scenario, that is not simulated."""

    title: str
    unit: Unit | None
    short: str


LARVAL_FACTS = {
    "larval_export": Fact("Export: larvae that reach other bars", SHARE, "export"),
    "larval_import": Fact("Import: larvae per m² from other bars", Unit("times the mean supply"), "import"),
    "local_retention": Fact("Local retention: larvae that stay", SHARE, "retention"),
    "self_recruitment": Fact("Self-recruitment: arrivals that are its own", SHARE, "self_recr"),
}
BAR_FACTS = {
    "bar_name": Fact("Name", None, "name"),
    "bar_region": Fact("Region", None, "region"),
    "area": Fact("Polygon area", M2, "area_m2"),
    "productive_area": Fact("Productive area", M2, "prod_m2"),
    "bare_bottom": Fact("Bare until it is planted", Unit("1 = yes"), "bare"),
    "footprint": Fact("The bare bottom of a planting's footprint", Unit("1 = yes"), "footprint"),
    "survey_coverage": Fact("Habitat survey coverage", SHARE, "coverage"),
    "port_distance": Fact("Distance by water from the nearest port", Unit("m", "m"), "port_m"),
    "sanctuary": Fact("Sanctuary before any action", Unit("1 = yes"), "sanctuary"),
    **LARVAL_FACTS,
}
# Only some models give these.
MODEL_FACTS = {
    "local_set": Fact("Usual spat set on old shell", Unit("per litre", "L-1"), "local_set"),
    "set_source": Fact("Where that spat set comes from", None, "set_source"),
}
# Where rules react, a flag is what holds in most futures, and an amount is the mean of all.
ACTION_FACTS = {
    "closed": Fact("Closed to harvest", Unit("1 = yes"), "closed"),
    "rotating": Fact("In a rotation", Unit("1 = yes"), "rotating"),
    "planted_shell": Fact("Shell planted", LITRES_PER_M2, "pl_shell"),
    "planted_substrate": Fact("Habitat added as other substrate", LITRES_PER_M2, "pl_substr"),
    "planted_spat": Fact("Hatchery spat planted", PER_M2, "pl_spat"),
}
# By scenario, replicate, year and port. Poaching is in none but the licences.
PORT_RESULTS = {
    "port_legal_harvest": Fact("Legal harvest by port", BUSHELS, "legal"),
    "port_revenue": Fact("Its dockside value", DOLLARS, "revenue"),
    "port_profit": Fact("That value less the cost of trips, wages included", DOLLARS, "profit"),
    "port_trips": Fact("Boat days on open bars", Unit("trips"), "trips"),
    "port_licences": Fact(
        "Licences in the fishery, whether or not a trip pays", Unit("licences"), "licences"
    ),
    "port_income": Fact("Profit for each of those licences", DOLLARS, "income"),
}
# By scenario, replicate and year, if any scenario has rules that react; NaN where they do not apply.
RULE_RESULTS = {
    "estimated_market": Fact(
        "Market oysters as the simulated survey finds them, whole study", OYSTERS, "surveyed"
    ),
    "quota": Fact(
        "All quotas with their overruns; a count of oysters is at the size landed", BUSHELS, "quota"
    ),
}
# By scenario, port and bar.
LANDED_FROM = Fact(
    "Legal harvest that a port takes from a bar, as the mean of all years and futures", BUSHELS, "landed"
)
# Suffixes of the per-bar statistics that a measure with `spread` has, besides its mean.
STATISTICS = {
    "sd": "standard deviation over futures",
    "difference": "mean paired difference from the baseline",
    "difference_sd": "standard deviation of the paired difference",
    "chance": "chance of exceeding the baseline, ties counting half",
}
