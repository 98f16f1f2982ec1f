"""The layers that say what lives on the bars."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from spatialoyster.study.declarations import Label, Section, key, key_spellings
from spatialoyster.study.sources import Source

MOST_ROWS = 2_000_000
MOST_SAMPLED_PLACES = 20_000
MOST_SHEETS = 200
MOST_MATERIAL_LABELS = 100
SMALL_FROM_MM, MARKET_FROM_MM = 26.0, 76.0
WEIGHTS = ("shell_kg", "shell_g", "shell_lb")


class InitialLayer(Source):
    """Initial oysters: `spat`, `small`, `market` by region, or `spat_per_m2` and so on by bar."""

    id: str | None = key(None, "The column of region or bar ids. Default: `region` or `bar`")
    scale: float = key(1.0, "Multiplies every number, such as 1e6 for millions", gt=0, le=1e12)


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _paired(value: Any) -> Any:
    names = _listed(value)
    plain = isinstance(names, list) and all(isinstance(name, str) for name in names)
    return {name: name for name in names} if plain else value


def _by_year(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    for year in map(str, value):
        if not re.fullmatch("[0-9]{4}", year):
            raise ValueError(
                f"'{year:.40}' is not a year. Give each year its unit, as in {{ 2025 = \"m\" }}."
            )
    return {str(year): unit for year, unit in value.items()}


def _in_declared_units(section: type[Section], data: dict[str, Any]) -> dict[str, Any]:
    """Another spelling of a unit converts a number, but would leave a column's values as they are."""
    for given, value in data.items():
        name, factor = key_spellings(section).get(given, (given, 1.0))
        if factor != 1.0 and isinstance(value, str):
            raise ValueError(f"A column cannot be given as '{given}'. Convert it and use '{name}'.")
    return data


Angle = Annotated[list[str], BeforeValidator(_listed), Field(min_length=1, max_length=3)]
Link = Annotated[dict[str, str], BeforeValidator(_paired), Field(min_length=1, max_length=10)]
ReliefUnit = Literal["m", "cm", "mm", "feet", "inches"]
Bins = Annotated[list[str], Field(min_length=1, max_length=100)]


class SurveyColumns(Section):
    """The column that holds each quantity. Name those that the survey has. A size class may list several to add."""

    spat: str | Bins | None = key(None, "The smallest oysters, or the year's spat set: see `classes`")
    small: str | Bins | None = key(None, "Other oysters below market size")
    market: str | Bins | None = key(None, "Oysters of market size")
    adults: str | None = key(None, "Small and market oysters together")
    total: str | None = key(None, "All live oysters")
    shell_litres: str | None = key(None, "Litres of shell")
    shell_kg: str | None = key(
        None, "The weight of cultch, where its litres are not given. In kg, unless its heading says g or lb"
    )
    shell_g: str | None = key(None, "The same in grams")
    shell_lb: str | None = key(None, "The same in pounds")
    harvest_fraction: str | None = key(None, "The share of market oysters harvested, from 0 to 1")
    harvest_bushels: str | None = key(None, "Bushels landed from the whole bar or region")

    @property
    def weighed(self) -> tuple[str, str] | None:
        """The key that gives the weight of cultch, and its column."""
        return next(((name, given) for name, given in self if given and name in WEIGHTS), None)

    @classmethod
    def _expand(cls, data: dict[str, Any]) -> dict[str, Any]:
        return _in_declared_units(cls, data)

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        names = [name for _, given in self if given for name in _listed(given)]
        if not names or len(set(names)) < len(names):
            raise ValueError('Name a different column for each quantity, such as { total = "Live" }.')
        if sum(bool(getattr(self, name)) for name in WEIGHTS) > 1:
            raise ValueError("The weight of cultch is given in two units. Keep one of them.")
        return self


class SurveySheet(Source):
    """Any table of a survey."""

    sheets: list[Label] = key(
        [],
        "A workbook's sheets to read as one table. Their names fill a column `sheet`, and may give the years",
        max_length=MOST_SHEETS,
    )
    year: str | None = key(None, "The column of years. Default: `year`, else a column of dates")
    date: str | None = key(
        None,
        "The column of dates, which give the season. With no `year`, January to May count for the year before",
    )
    date_order: Literal["month-day-year", "day-month-year", "year-month-day"] | None = key(
        None, "How to read 7/10/84, where the dates do not show it"
    )
    rows: dict[str, Label] = key({}, 'Picks rows by their cells, such as `{ Group = "Live" }`')
    missing: list[Label] = key([], "Further cells that mean no value, such as `[-999]`", max_length=20)

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        if self.layer and self.sheets:
            raise ValueError("`layer` and `sheets` are both given. Keep one of them.")
        if len(set(self.sheets)) < len(self.sheets):
            raise ValueError("`sheets` names a sheet twice. Remove one.")
        return self


class PlacedSheet(SurveySheet):
    """A table of a survey that may hold positions."""

    longitude: Angle | None = key(
        None, "The column of longitudes or eastings, or a list of degrees, minutes and seconds columns"
    )
    latitude: Angle | None = key(None, "The same for latitudes. Default for both: the usual names")


class StationsTable(PlacedSheet):
    """The positions of a survey's stations."""

    on: Link = key(..., "The columns shared with the samples, or `{ samples' column = this table's }`")


class HeightsTable(SurveySheet):
    """Shell heights, one oyster to a row, of all oysters or of a subsample."""

    on: Link = key(..., "The columns shared with the samples, or `{ samples' column = this table's }`")
    height: str = key(..., "The column of shell heights")
    unit: Literal["mm", "cm", "inches"] = key("mm", "Their unit")
    small_from_mm: float = key(
        SMALL_FROM_MM, "The height from which an oyster is no longer spat", gt=0, le=60
    )
    market_from_mm: float = key(
        MARKET_FROM_MM, "The height from which an oyster is of market size", gt=60, le=180
    )


class SurveyLayer(PlacedSheet):
    """A survey as its agency publishes it: one row for each sample, over any years."""

    bar: str | None = key(None, "The column of bar ids or names. Without it, samples are placed by position")
    region: str | None = key(None, "The column of region ids or names, in place of `bar`")
    within_m: float = key(0.0, "A sample placed by position joins the nearest bar this near", ge=0, le=1e4)
    sample_area_m2: Annotated[float, Field(ge=1e-4, le=1e10)] | str | None = key(
        None, "The area that each count is for, or its column. Without it, rows are whole regions' totals"
    )
    scale: float = key(1.0, "Multiplies counts and shell, such as 1000 for thousands", ge=1e-6, le=1e12)
    efficiency: float = key(1.0, "The share of oysters and shell that the gear brings up", ge=0.001, le=1)
    sample_cv: float | None = key(
        None,
        "SD over mean among a place's samples. Default: from the samples, else 0.5, or 0.1 for totals",
        ge=0.001,
        le=10,
    )
    columns: SurveyColumns = key(..., "The column that holds each quantity")
    classes: Literal["size", "age"] | None = key(
        None,
        "Whether spat are oysters under `spat_under_mm`, or the year's spat set whatever their size. "
        "Default: size for samples, and age for whole regions' totals",
    )
    spat_under_mm: float = key(
        SMALL_FROM_MM,
        "The height under which an oyster was counted as spat. Where heights divide the counts, it is their "
        "`small_from_mm`",
        gt=0,
        le=60,
    )
    material: str | None = key(None, "The column of what each sample lay on, from which worths are learnt")
    cultch_material: Label | None = key(
        None,
        "The material whose bulk density turns weights into litres, where `material` gives none. Default: shell",
    )
    material_age: str | None = key(None, "The column of that material's age in years")
    year_laid: str | None = key(None, "The column of the year in which it was laid, in place of its age")
    relief: str | None = key(None, "The column of its height above the bottom")
    relief_unit: ReliefUnit | None = key(None, "The unit of `relief`, unless its heading ends in one")
    relief_unit_by_year: Annotated[dict[str, ReliefUnit], BeforeValidator(_by_year)] = key(
        {}, 'Years whose relief is in another unit, such as `{ 2025 = "m" }`', max_length=500
    )
    heights: HeightsTable | None = key(None, "Shell heights, which divide the counts into size classes")
    stations: StationsTable | None = key(None, "Positions, where the samples' table has none")

    @property
    def heights_give_spat(self) -> bool:
        """Whether shell heights, and not the columns, part spat from the rest."""
        given = self.columns
        counted = given.spat or given.adults or (given.small and given.market)
        return bool(self.heights and given.total and not counted)

    @property
    def spat_limit_mm(self) -> float | None:
        """The height under which the survey's oysters are spat, or None if spat are the year's spat set."""
        if self.heights and self.heights_give_spat:
            return self.heights.small_from_mm
        sized = self.sample_area_m2 is not None or "spat_under_mm" in self.model_fields_set
        return self.spat_under_mm if self.classes == "size" or (sized and not self.classes) else None

    @classmethod
    def _expand(cls, data: dict[str, Any]) -> dict[str, Any]:
        return _in_declared_units(cls, super()._expand(data))

    @model_validator(mode="after")
    def _one_meaning_of_spat(self) -> Self:
        stated = "spat_under_mm" in self.model_fields_set
        if self.classes == "age" and (stated or self.heights_give_spat):
            sizes = "`spat_under_mm` gives spat a size" if stated else "`heights` divides the counts by size"
            raise ValueError(f'`classes` is "age", but {sizes}. Remove one of them.')
        if stated and self.spat_limit_mm != self.spat_under_mm:
            raise ValueError(
                f"`spat_under_mm` is {self.spat_under_mm:g}, but the heights divide the counts at "
                f"{self.spat_limit_mm:g} mm. Give the limit as their `small_from_mm`."
            )
        return self

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.bar and self.region:
            raise ValueError("`bar` and `region` are both given. Keep one of them.")
        if self.material_age and self.year_laid:
            raise ValueError("`material_age` and `year_laid` are both given. Keep one of them.")
        for needed, names in (
            ("material", ("material_age", "year_laid", "relief")),
            ("relief", ("relief_unit", "relief_unit_by_year")),
        ):
            if not getattr(self, needed) and (given := [name for name in names if getattr(self, name)]):
                raise ValueError(
                    f"`{given[0]}` is given without `{needed}`. Name that column too, or remove it."
                )
        if self.cultch_material and not self.columns.weighed:
            raise ValueError(
                "`cultch_material` is given without `shell_kg` in `columns`. Add that, or remove it."
            )
        if self.sample_area_m2 is None and not self.region:
            raise ValueError(
                "`sample_area_m2` is missing. Give the area that each count is for: 1 for counts per m2."
            )
        return self
