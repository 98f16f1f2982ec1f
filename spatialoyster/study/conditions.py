"""What a rule may ask of the yearly survey, and the units in which it may ask."""

from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from spatialoyster.core.problems import listing, suggestion
from spatialoyster.study import limits
from spatialoyster.study.declarations import Label, Section, key, listed
from spatialoyster.study.units import LITRES_PER_BUSHEL, LITRES_PER_CUBIC_YARD, M2_PER_ACRE

OF_START = "share of start"
SINCE_PLANTING = "years_since_planting"
_COUNTS = ("per m2", "per acre", OF_START)
# Each measure's units. The first is the default.
UNITS = {
    "market_density": (*_COUNTS, "bags per acre", "bushels per acre"),
    **dict.fromkeys(("adult_density", "small_density", "spat_density", "total_density"), _COUNTS),
    "habitat": ("litres per m2", "bushels per acre", "cubic yards per acre", OF_START),
    "small_share": ("share",),
    SINCE_PLANTING: ("years",),
}
BY = "`bar`, `cell`, `region`, `study`, or a field of the bars layer"
_MOST_LEVEL = 1e30
Level = Annotated[float, Field(ge=-_MOST_LEVEL, le=_MOST_LEVEL)]


def _surveyed(measure: str) -> str:
    if measure not in UNITS:
        raise ValueError(f"No survey gives '{measure}'. {suggestion(measure, UNITS)}")
    return measure


class Reading(Section):
    """A surveyed measure, in some unit."""

    measure: Annotated[Label, AfterValidator(_surveyed)] = key(
        "market_density", f"One of {', '.join(f'`{name}`' for name in UNITS)}"
    )
    unit: Label | None = key(
        None,
        'That of its levels, such as "bags per acre" or "share of start". Default: per m², or litres per m²',
    )

    @model_validator(mode="after")
    def _unit_suits(self) -> Self:
        if self.unit not in (None, *UNITS[self.measure]):
            known = listing(f'"{unit}"' for unit in UNITS[self.measure])
            raise ValueError(f"`{self.measure}` has no unit '{self.unit}'. Use one of: {known}.")
        return self

    def unit_size(self, oysters_per_bag: float, oysters_per_bushel: float) -> float:
        """In oysters or litres per m2."""
        bushel = LITRES_PER_BUSHEL if self.measure == "habitat" else oysters_per_bushel
        on_an_acre = {
            "per acre": 1.0,
            "bags per acre": oysters_per_bag,
            "bushels per acre": bushel,
            "cubic yards per acre": LITRES_PER_CUBIC_YARD,
        }
        return on_an_acre[self.unit] / M2_PER_ACRE if self.unit in on_an_acre else 1.0


class Condition(Reading):
    """A test of the latest survey."""

    sentence = "{measure} is {below|above} {=} {unit} in each {by}"

    below: Level | None = key(None, "It holds where the measure is less than this")
    above: Level | None = key(
        None, "It holds where the measure is more than this. With `below`, between the two"
    )
    by: Label = key("bar", f"What the measure is a mean of: {BY}")

    @model_validator(mode="after")
    def _can_hold(self) -> Self:
        if self.below is None and self.above is None:
            raise ValueError("The condition has no level. Give `below` or `above`.")
        if self.below is not None and self.above is not None and self.below <= self.above:
            raise ValueError(
                "Nothing is both above and below these levels. Swap them, or for either side use two actions."
            )
        return self


class Ramp(Reading):
    """Lowers a quota in a straight line as the surveyed measure falls."""

    sentence = "Give all of it where {measure} is above {full_above} and none below {none_below} {unit}"

    full_above: Level = key(..., "The level from which the whole quota is given")
    none_below: Level = key(..., "The level at which none is")

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.none_below >= self.full_above:
            raise ValueError("`none_below` is not less than `full_above`. Swap them.")
        if self.measure == SINCE_PLANTING:
            raise ValueError("A ramp follows the survey. Use `when` for the years since planting.")
        return self


Conditions = Annotated[
    list[Condition], BeforeValidator(listed), Field(min_length=1, max_length=limits.CONDITIONS)
]
