"""What siting may do to a site, and the names of the supplies that this uses up."""

import re
from typing import Any, Literal, NamedTuple, Self

from pydantic import field_validator, model_validator

from spatialoyster.study import limits
from spatialoyster.study.declarations import Label, key
from spatialoyster.study.doses import MOST_SPAT_PER_M2, CultchDose
from spatialoyster.study.materials import material_key
from spatialoyster.study.units import spellings

SPAT_SUPPLY = "spat"
# The factor from each unit to m3 or tonnes.
_VOLUMES, _WEIGHTS = spellings("m3"), spellings("tonnes")


class Treatment(CultchDose):
    """One thing that can be done to a site: a base, spat on shell, or both."""

    type: Literal["shell", "substrate", "spat_on_shell"] = key(..., "The action")
    material: Label | None = key(None, "The substrate, from the [materials](materials.md). Default: stone")
    spat_per_m2: float | None = key(
        None, "The dose of spat on shell. With shell or substrate, they go on top", gt=0, le=MOST_SPAT_PER_M2
    )
    cover: float = key(
        1.0, "The share of the site that is planted. Replanting goes on the same part", gt=0, le=1
    )
    closed_seasons: int = key(
        0,
        'The whole site is then closed to harvest for so many seasons, or for "all"',
        ge=0,
        le=limits.YEARS + 1,
    )
    bottom: Literal["firm", "soft"] | None = key(
        None, "What it is laid on. Thin layers on soft bottom are buried. Default: judged from the habitat"
    )

    @field_validator("closed_seasons", mode="before")
    @classmethod
    def _all_seasons(cls, seasons: Any) -> Any:
        return limits.YEARS + 1 if seasons == "all" else seasons

    @property
    def base(self) -> str | None:
        """The key that gives the dose of shell or substrate."""
        return next((name for name in self.amounts() if name != "spat_per_m2"), None)

    @model_validator(mode="after")
    def _has_its_dose(self) -> Self:
        spat, given = self.type == "spat_on_shell", self.amounts()
        if not given or sum(name != "spat_per_m2" for name in given) != (not spat):
            keys = "`spat_per_m2`" if spat else "one of `litres_per_m2`, `height_m` and `tonnes_per_ha`"
            raise ValueError(f"The dose is missing or of the wrong kind. Give {keys}.")
        if not getattr(self, given[0]):
            raise ValueError("The dose is 0. Give one above that.")
        if self.material and self.type != "substrate":
            raise ValueError("Only substrate has a `material`. Remove it.")
        return self


class Supply(NamedTuple):
    material: str
    unit: str
    by_weight: bool = False
    # The m3 or tonnes in one unit.
    size: float = 1.0


def supply_of(name: str) -> Supply:
    """From a key such as `shell_bushels`."""
    if name == SPAT_SUPPLY:
        return Supply(SPAT_SUPPLY, SPAT_SUPPLY)
    found = re.fullmatch(f"(.+?)_({'|'.join([*_VOLUMES, *_WEIGHTS])})", name)
    if not found:
        raise ValueError(
            f"'{name:.40}' is not a material with its unit. Write `spat`, or as in `shell_bushels`, "
            "`stone_cubic_yards`, `stone_m3` or `stone_tons`."
        )
    unit = found[2]
    return Supply(
        material_key(found[1]), unit.replace("_", " "), unit in _WEIGHTS, (_VOLUMES | _WEIGHTS)[unit]
    )
