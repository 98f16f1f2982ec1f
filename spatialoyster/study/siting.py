"""The `[siting]` table."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from spatialoyster.study import limits
from spatialoyster.study.actions import Share
from spatialoyster.study.declarations import Label, Section, key, listed, parameter
from spatialoyster.study.layers import PortsLayer
from spatialoyster.study.new_reefs import BottomLayer, DepthLayer, KeepOff, Zone
from spatialoyster.study.selectors import Selector
from spatialoyster.study.sources import as_source
from spatialoyster.study.treatments import Treatment, supply_of

MOST_DOLLARS = 1e12
Term = Literal[
    "adults", "harvest", "revenue", "nitrogen", "habitat", "fish", "meets_threshold", "meets_target"
]


def _weights(value: Any) -> Any:
    """`adults`, or `adults=2,harvest=1`, as a table of weights."""
    if not isinstance(value, str):
        return value
    try:
        pairs = (part.partition("=") for part in value.split(","))
        return {name.strip(): float(weight or 1) for name, _, weight in pairs}
    except ValueError:
        raise ValueError(
            f"'{value}' is not an objective. Give a name, or weights such as adults=2,harvest=1."
        ) from None


Weights = Annotated[
    dict[Term, Annotated[float, Field(gt=0, le=1e6)]], Field(min_length=1), BeforeValidator(_weights)
]


# One number for all of a programme's years, or a list with one for each.
Yearly = Annotated[
    list[Annotated[float, Field(ge=0, le=MOST_DOLLARS)]],
    Field(min_length=1, max_length=limits.PROGRAMME_YEARS),
    BeforeValidator(listed),
]


class Shares(Section):
    """How the spending, or the area closed, is divided among the values of a field."""

    field: str = key(..., "A field of the bars layer, or `region`. Bare bottom has that of the nearest bar")
    at_least: dict[Label, Share] = key({}, "The least share for each value named", max_length=100)
    at_most: dict[Label, Share] = key({}, "The greatest share", max_length=100)
    each_year: bool = key(False, "Whether they hold in every year, and not just over the whole programme")

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if not (self.at_least or self.at_most):
            raise ValueError("No share is given. Give `at_least` or `at_most`.")
        if sum(self.at_least.values()) > 1 + 1e-9:
            raise ValueError("The shares of `at_least` add up to more than 1. Lower them.")
        return self


class SitingSettings(Section):
    """What `spatialoyster site` looks for."""

    budget: float | None = key(None, "Dollars in all. `--budget` overrides it", ge=0, le=MOST_DOLLARS)
    years: list[int] | None = key(
        None,
        "The years of planting, with any that are over. Default: the one after the start",
        min_length=1,
        max_length=limits.PROGRAMME_YEARS,
    )
    budget_shares: list[Share] | None = key(None, "Each of those years' share of the budget. Default: equal")
    budget_per_year: Yearly | None = key(
        None, "Dollars in each year: one number, or a list. A `budget` then only caps their sum"
    )
    carry_over: bool = key(False, "Whether what a year leaves of its money may be spent in later years")
    spent: dict[Label, Annotated[float, Field(ge=0, le=MOST_DOLLARS)]] = key(
        {},
        "What was really spent, such as `{ 2027 = 1_850_000 }`. Default: the ledger at the study's prices",
        max_length=limits.PROGRAMME_YEARS,
    )
    supply_per_year: dict[str, Yearly] = key(
        {},
        "The most of each material, such as `{ shell_bushels = 250_000, granite_tons = 9000, spat = 400e6 }`. "
        "Each is one number or a list",
        max_length=limits.MATERIALS,
    )
    shares: Annotated[list[Shares], BeforeValidator(listed)] = key(
        [], "Least and greatest shares: one table, or a list for several fields", max_length=10
    )
    max_sites_per_year: int | None = key(
        None, "The most sites that are planted in a year", ge=1, le=limits.BARS
    )
    replant_after_years: int | None = key(
        None,
        "A site may be planted again so many years later. Default: each is planted once",
        ge=1,
        le=limits.YEARS,
    )
    objective: Weights = key(
        {"adults": 1.0}, "A name, or a table of weights on percentage gains. `--objective` overrides it"
    )
    cautious: bool = key(
        False,
        "Seek the best mean gain in the worst fifth of futures, in place of the best mean. `--cautious` sets it",
    )
    horizon_years: int | None = key(None, "Years after the start that count. Default: all", ge=1)
    discount_rate: float = parameter(
        0.03, "1/year", 0, 1, "assumed", "Discount on later years, in each option's return on a dollar too"
    )
    scenario: Label | None = key(None, "The scenario to build on. Default: the baseline")
    treatments: list[Treatment] = key(
        [Treatment(type="shell", litres_per_m2=dose) for dose in (10.0, 25.0, 50.0)],
        "The choices at each site. Default: shell at 10, 25 and 50 L/m2, or for a zone stone 15, 30 and 45 cm high",
        min_length=1,
        max_length=20,
    )
    max_harvest_loss: Share | None = key(
        None, "Site closures in place of plantings, giving up this share of the legal harvest at most"
    )

    cost_per_site: float = parameter(
        2000.0, "$", 0, 1e9, "assumed", "Mobilising a barge for one bar or site in a year, in scenarios too"
    )
    mobilisation_within_m: float = key(
        0.0, "Sites that lie this near to one among them share a barge, in scenarios too", ge=0, le=1e5
    )
    haul_cost_per_m3_per_km: float = parameter(
        0.5, "$/m3/km", 0, 1e4, "assumed", "Barging material from the dock, in scenarios too"
    )
    docks: Annotated[PortsLayer | None, BeforeValidator(as_source)] = key(
        None, "Where material is loaded. Default: the ports"
    )

    bars: Selector = key(Selector(), "The bars that may be chosen, such as `{ sanctuary = true }`")
    locked_in: Selector | None = key(None, "Bars that the plan must include")
    locked_out: Selector | None = key(None, "Bars that it must not")
    zone: Annotated[Zone | None, BeforeValidator(as_source)] = key(
        None, "Bare bottom, to be cut into candidate sites for new reefs"
    )
    with_bars: bool = key(False, "With a zone or `[layers.sites]`: whether the bars are candidates too")
    exclude: list[Annotated[KeepOff, BeforeValidator(as_source)]] = key(
        [], "Layers to keep off, such as seagrass, channels and leases"
    )
    bottom: Annotated[BottomLayer | None, BeforeValidator(as_source)] = key(
        None, "The kind of bottom that a site must lie on"
    )
    max_overlap: Share = key(0.01, "The share of a site that may be on excluded polygons, or off that bottom")
    depth: DepthLayer | None = key(
        None, "A depth raster and range. The heights of all plantings are checked against it"
    )
    min_area_ha: float = key(0.0, "The smallest area worth planting", ge=0)
    min_scope_for_growth: float | None = key(
        None, "The least scope for growth, g a year; needs `[environment]`"
    )
    region_shares: dict[str, Share] = key(
        {}, "The least share of spending, or of area closed, in each region named"
    )

    survey_day_log_sd: float = parameter(
        0.5, "1", 0.01, 10, "assumed", "SD of the log error of what a day's sampling says of a bar's promise"
    )
    search_replicates: int = key(
        20,
        "Futures that the search sees, or five times as many if cautious. The plan is tested on others",
        ge=1,
        le=limits.SEARCH_REPLICATES,
    )

    @property
    def closes(self) -> bool:
        """Whether closures are sought, in place of plantings."""
        return self.max_harvest_loss is not None

    @property
    def limits_planting(self) -> bool:
        given = (self.budget_per_year, self.supply_per_year, self.max_sites_per_year)
        return self.budget is not None or any(given)

    def by_year(self, values: list[float], first: int) -> dict[int, float]:
        """`first` is the year to take where the study names none."""
        years = self.years or [first]
        return dict(sorted(zip(years, values * len(years), strict=False)))

    @classmethod
    def _expand(cls, data: dict[str, Any]) -> dict[str, Any]:
        # Thin shell would be buried on bare bottom.
        stone = [{"type": "substrate", "material": "stone", "height_m": m} for m in (0.15, 0.3, 0.45)]
        return {"treatments": stone} | data if data.get("zone") else data

    @field_validator("supply_per_year")
    @classmethod
    def _has_units(cls, supplies: dict[str, list[float]]) -> dict[str, list[float]]:
        materials = [supply_of(name).material for name in supplies]
        if len(set(materials)) < len(materials):
            raise ValueError("A material is given twice, in different units. Keep one of them.")
        return supplies

    @model_validator(mode="after")
    def _fits_the_years(self) -> Self:
        for name, values in {"budget_per_year": self.budget_per_year, **self.supply_per_year}.items():
            if values and len(values) not in (1, len(self.years or [0])):
                raise ValueError(f"`{name}` does not fit `years`. Give one number, or one for each year.")
        if self.budget_per_year and self.budget_shares:
            raise ValueError("`budget_per_year` and `budget_shares` are both given. Keep one of them.")
        if strays := [year for year in self.spent if year not in map(str, self.years or ())]:
            raise ValueError(f"`spent` names {strays[0]}, which is not one of `years`. Add it there.")
        return self

    @model_validator(mode="after")
    def _shares_add_up(self) -> Self:
        shares = self.budget_shares
        if shares and (len(shares) != len(self.years or [0]) or abs(sum(shares) - 1) > 1e-6):
            raise ValueError("`budget_shares` do not fit. Give one for each of `years`, adding up to 1.")
        if sum(self.region_shares.values()) > 1 + 1e-9:
            raise ValueError("`region_shares` add up to more than 1. Lower them.")
        if self.years and len(set(self.years)) < len(self.years):
            raise ValueError("A year is listed twice. List each once.")
        return self
