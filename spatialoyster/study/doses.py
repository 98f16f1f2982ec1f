"""The ways to say how much is planted, and a dose in the words in which it was typed."""

from typing import ClassVar

from spatialoyster.study.declarations import Section, key
from spatialoyster.study.layers import MOST_LITRES_PER_M2

MOST_HEIGHT_M, MOST_SPAT_PER_M2 = 5.0, 1e5
_WORDS = {
    "litres per m2": "L/m²",
    "liters per m2": "L/m²",
    "per acres": "per acre",
    "per acre": "an acre",
    "m2": "m²",
    "m3": "m³",
    "spat per": "per",
    "spat an": "an",
    "feet": "ft",
    "inches": "in",
}


def unit_words(spelling: str) -> str:
    """`bushels an acre` for `bushels_per_acre`."""
    unit = spelling.replace("_", " ")
    for words, plain in _WORDS.items():
        unit = unit.replace(words, plain)
    if unit.startswith("height "):
        unit = f"{unit.removeprefix('height ')} high"
    return unit.removeprefix("total ")


class Dosed(Section):
    """A table in which one of some keys gives an amount."""

    keeps_spelling: ClassVar[tuple[str, ...]] = (
        *("litres_per_m2", "height_m", "tonnes_per_ha", "total_m3", "total_tonnes"),
        *("spat_per_m2", "total_spat"),
    )

    def amounts(self) -> list[str]:
        """The keys that give one."""
        return [name for name in self.keeps_spelling if getattr(self, name, None) is not None]

    @property
    def dose(self) -> str:
        """Such as `2,000 bushels an acre`."""
        return self.dose_of(self.amounts()[0])

    def dose_of(self, name: str) -> str:
        spelling, value = self.as_typed(name)
        return f"{value:,.{4 if value < 1000 else 12}g} {unit_words(spelling)}"


class CultchDose(Dosed):
    """Shell or other substrate on each m2."""

    litres_per_m2: float | None = key(
        None, "The dose; 25 is a layer 2.5 cm deep", ge=0, le=MOST_LITRES_PER_M2
    )
    height_m: float | None = key(
        None, "In place of the dose: the height of the layer", ge=0, le=MOST_HEIGHT_M
    )
    tonnes_per_ha: float | None = key(None, "In place of the dose: its weight", ge=0, le=1e5)

    def litres(self, tonnes_per_m3: float) -> float:
        """On each m2, however the dose is given."""
        by_weight = (self.tonnes_per_ha or 0) / tonnes_per_m3 / 10
        return (self.litres_per_m2 or 0) + 1000 * (self.height_m or 0) + by_weight
