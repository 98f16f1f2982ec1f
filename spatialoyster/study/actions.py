"""What a scenario can do. Where two rules meet on a bar and year, the later one holds; plantings add up."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from spatialoyster.study.declarations import Label, Section, key
from spatialoyster.study.layers import MOST_LITRES_PER_M2
from spatialoyster.study.selectors import Selector, YearRange, Years

Share = Annotated[float, Field(ge=0, le=1)]
Month = Annotated[int, Field(ge=1, le=12)]
Material = Literal["stone", "limerock", "reef balls"]
_POACHING = "Share of the effort a closed bar would have drawn that still comes. Default: unchanged"


class BaseAction(Section):
    """Keys of every action."""

    type: str
    bars: Selector = key(Selector(), "The bars it applies to. Default: all")
    years: Years = key(YearRange(), "A list of years, or `{ from, to, every }`. Default: all")
    cost_per_year: float = key(0.0, "Dollars in each of its years, besides any material", ge=0, le=1e12)


class Sanctuary(BaseAction):
    """Close bars to harvest."""

    type: Literal["sanctuary"]
    poaching: Share | None = key(None, _POACHING)


class Reopen(BaseAction):
    """Open closed bars to harvest."""

    type: Literal["reopen"]


class Rotation(BaseAction):
    """Open groups of bars in turn, sanctuaries included, and close the rest of the selection."""

    type: Literal["rotation"]
    groups: list[Selector] | None = key(None, "The groups, in the order they open", min_length=1)
    period_years: int | None = key(
        None,
        "Years in a cycle. Without `groups`, the bars are cut into this many neighbouring groups of equal "
        "productive area. Default: the number of groups",
        ge=2,
        le=50,
    )
    open_years: int = key(1, "Years in a row that a group stays open", ge=1)
    poaching: Share | None = key(None, _POACHING)

    @property
    def period(self) -> int:
        return self.period_years or len(self.groups or ())

    @model_validator(mode="after")
    def _a_cycle(self) -> Self:
        if not self.period:
            raise ValueError("The rotation has no cycle. Give `period_years`, `groups` or both.")
        if self.open_years >= self.period or len(self.groups or ()) > self.period:
            raise ValueError(
                "The cycle is too short. Make `period_years` more than `open_years` and at least the "
                "number of groups."
            )
        return self


class Planting(BaseAction):
    """Keys of every planting."""

    years: Years = key(..., "The years of planting: a list, or `{ from, to, every }`")
    cover: float = key(1.0, "Share of each bar's productive area that is planted", gt=0, le=1)
    area_ha: float | None = key(
        None, "In place of `cover`: the area planted each year, over all its bars", gt=0
    )

    bottom: Literal["firm", "soft"] | None = key(
        None, "What it is laid on. Thin layers on soft bottom are buried. Default: judged from the habitat"
    )

    @model_validator(mode="after")
    def _one_extent(self) -> Self:
        if self.area_ha is not None and self.cover != 1:
            raise ValueError("`cover` and an area are both given. Keep one of them.")
        return self


class Cultch(Planting):
    """Keys of shell and other substrate."""

    litres_per_m2: float | None = key(
        None, "The dose; 25 is a layer 2.5 cm deep", ge=0, le=MOST_LITRES_PER_M2
    )
    total_m3: float | None = key(None, "In place of a dose: the volume spread each year", ge=0, le=1e8)
    cost_per_m3: float | None = key(
        None, "Dollars. Default: the study's price for the material", ge=0, le=1e6
    )

    @model_validator(mode="after")
    def _one_amount(self) -> Self:
        if (self.litres_per_m2 is None) == (self.total_m3 is None):
            raise ValueError("The amount is missing or given twice. Give `litres_per_m2` or `total_m3`.")
        return self


class Shell(Cultch):
    """Plant shell. It catches more spat while it is fresh, and is lost over the years."""

    type: Literal["shell"]


class Substrate(Cultch):
    """Place stone, limerock or reef balls. `substrate_habitat_share` of their volume counts as habitat."""

    type: Literal["substrate"]
    material: Material = key("stone", "Sets the default price and loss rate. Limerock takes those of stone")
    loss_per_year: Share | None = key(
        None, "Share lost each year. Default: the study's rate for the material"
    )


class SpatOnShell(Planting):
    """Plant hatchery spat, with the shell they are set on."""

    type: Literal["spat_on_shell"]
    spat_per_m2: float | None = key(None, "Spat as they leave the hatchery", ge=0, le=1e5)
    total_spat: float | None = key(None, "In place of a density: the spat spread each year", ge=0, le=1e12)
    cost_per_million: float | None = key(
        None, "Dollars, with their shell. Default: the study's", ge=0, le=1e7
    )

    @model_validator(mode="after")
    def _one_amount(self) -> Self:
        if (self.spat_per_m2 is None) == (self.total_spat is None):
            raise ValueError("The amount is missing or given twice. Give `spat_per_m2` or `total_spat`.")
        return self


class Enforcement(BaseAction):
    """Change compliance with size limits, poaching on closed bars, or both."""

    type: Literal["enforcement"]
    compliance: Share | None = key(None, "Share of trips that keep to the size limits. Default: unchanged")
    poaching: Share | None = key(None, _POACHING)

    @model_validator(mode="after")
    def _does_something(self) -> Self:
        if self.compliance is None and self.poaching is None:
            raise ValueError("It changes nothing. Give `compliance`, `poaching` or both.")
        return self


class SizeLimit(BaseAction):
    """Set a minimum size, or a slot with a maximum too."""

    type: Literal["size_limit"]
    min_mm: float | None = key(None, "Smallest legal shell height. Default: unchanged", ge=10, le=180)
    max_mm: float | None = key(None, "Largest legal shell height. Default: none", ge=10, le=500)

    @model_validator(mode="after")
    def _does_something(self) -> Self:
        if self.min_mm is None and self.max_mm is None:
            raise ValueError("It changes nothing. Give `min_mm`, `max_mm` or both.")
        return self


class Season(BaseAction):
    """Set the months that are open to harvest."""

    type: Literal["season"]
    months: list[Month] = key(..., "The open months, from 1 for January")


class FleetRule(BaseAction):
    """Keys of rules on fleets."""

    fleets: list[Label] | None = key(None, "The fleets it binds. Default: all", min_length=1)


class BushelLimit(FleetRule):
    """Set the daily limit."""

    type: Literal["bushel_limit"]
    bushels_per_trip: float = key(..., "The most that one boat may land in a day", ge=0, le=1e5)


class CappedEntry(FleetRule):
    """Cap the licences that these fleets use on these bars. Trips go to the most profitable bars first."""

    type: Literal["capped_entry"]
    licences: float = key(..., "The cap, shared by the fleets", ge=0, le=1e7)


class Mortality(BaseAction):
    """A die-off, such as disease or a freshet, in the summer before the year's census."""

    type: Literal["mortality"]
    years: Years = key(..., "The years it strikes: a list, or `{ from, to, every }`")
    fraction: Share = key(..., "Share of the oysters killed")
    stage: Literal["all", "adults", "spat"] = key("all", "The oysters it strikes")


SharedAction = (
    Sanctuary
    | Reopen
    | Rotation
    | Shell
    | Substrate
    | SpatOnShell
    | Enforcement
    | SizeLimit
    | BushelLimit
    | CappedEntry
    | Mortality
    | Season
)
