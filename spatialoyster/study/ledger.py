"""The `[layers.plantings]` table: an agency's ledger of what was really planted."""

from pydantic import field_validator

from spatialoyster.study.declarations import Label, key
from spatialoyster.study.survey import MOST_MATERIAL_LABELS, SurveySheet
from spatialoyster.study.units import spellings

AREA, SPAT = "area_m2", "spat on shell"
# In the order in which they are believed, where a row gives several.
CULTCH_AMOUNTS = ("litres_per_m2", "total_m3", "total_tonnes", "tonnes_per_ha", "height_m")
SPAT_AMOUNTS = ("spat_per_m2", "total_spat")
# Each way to name a column's meaning, with the key above that it stands for and the factor to that key's unit.
MEANINGS = {
    spelling: (name, factor)
    for name in (AREA, *CULTCH_AMOUNTS, *SPAT_AMOUNTS)
    for spelling, factor in spellings(name).items()
} | {"total_spat_millions": ("total_spat", 1e6), "total_spat_thousands": ("total_spat", 1e3)}


class PlantingsLayer(SurveySheet):
    """What was really planted, before or after the start: a table by bar, or polygons. See [History](history.md)."""

    year: str | None = key(None, "The column of the first summer that could catch a set. Default: `year`")
    date: str | None = key(None, "The column of the dates of planting, for rows with no year")
    bar: str | None = key(None, "The column of bar ids or names. Default: the polygons, else a usual name")
    material: str | None = key(None, "The column of materials. Default: `material` or the like")
    materials: dict[str, Label] = key(
        {}, 'What its labels mean, such as `{ "FS" = "shell" }`', max_length=MOST_MATERIAL_LABELS
    )
    columns: dict[str, str] = key(
        {},
        'The columns of amounts and areas, such as `{ total_bushels = "Qty", area_acres = "Size" }`. '
        "Default: from the headings",
        max_length=20,
    )
    cost: str | None = key(None, "The column of what each row cost, in dollars. Default: `cost`")
    amount: str | None = key(None, "A column of amounts whose unit differs by row. Default: `amount`")
    unit: str | None = key(None, "The column of their units. Default: `unit`")

    @field_validator("columns")
    @classmethod
    def _known_meanings(cls, columns: dict[str, str]) -> dict[str, str]:
        if unknown := [name for name in columns if name not in MEANINGS]:
            raise ValueError(
                f"'{unknown[0]:.40}' is not an amount or an area. Use a key of a planting, such as `total_bushels`, "
                "`total_tons`, `bushels_per_acre`, `height_feet` or `area_acres`, or `total_spat_millions`."
            )
        return columns
