"""The `[layers]` tables: where each input is and how to read it."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, model_validator

from spatialoyster.study.declarations import Label, Section, key

MOST_LITRES_PER_M2 = 2000.0
Litres = Annotated[float, Field(ge=0, le=MOST_LITRES_PER_M2)]


def _path_or_frame(value: Any) -> Any:
    if hasattr(value, "__fspath__"):
        value = value.__fspath__()
    if isinstance(value, str) and value.strip() and "\0" not in value:
        return value.replace("\\", "/")
    if hasattr(value, "columns"):
        return value
    raise ValueError("This is not a file name. Give a path in quotes, relative to the study file.")


Location = Annotated[
    Any,
    AfterValidator(_path_or_frame),
    PlainSerializer(
        lambda value: value if isinstance(value, str) else "(passed in memory)", when_used="json"
    ),
]


class Source(Section):
    """Any layer or table."""

    path: Location = key(..., "The file, relative to the study file")
    layer: str | None = key(None, "The layer, or the sheet of a workbook, where the file holds several")
    crs: Label | None = key(None, "The coordinate system, such as `EPSG:26985`, where the file names none")
    where: str | None = key(None, "An SQL condition that picks features, such as `YEAR >= 2015`")
    encoding: str | None = key(None, "The text encoding, where it is not UTF-8, UTF-16 or Windows-1252")
    decimal: Literal[".", ","] | None = key(None, "A table's decimal mark, where it is ambiguous")

    @classmethod
    def _expand(cls, data: dict[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in data.items() if value is not None}


def as_source(value: Any) -> Any:
    return value if value is None or isinstance(value, dict | Source) else {"path": value}


class BarsLayer(Source):
    """Bar polygons."""

    id: str | None = key(None, "The field of unique ids. Default: a field called `id`, else row numbers")
    name: str | None = key(None, "The field of names. Default: a field called `name`, else the id")
    region: str | None = key(None, "The field of regions, unless `[layers.regions]` is given")
    sanctuary: str | None = key(None, "A yes/no field that marks today's sanctuaries")
    habitat: str | None = key(None, "A field of litres of shell per m2, unless `[layers.habitat]` is given")
    productive_share: str | None = key(
        None, "A field with the share of each polygon that is productive, 0 to 1"
    )


class HabitatLayer(Source):
    """Sonar habitat: a raster or polygons, of litres of shell per m2, of classes or of backscatter."""

    field: str | None = key(None, "The polygons' field of classes or values")
    band: int | None = key(None, "The raster band, from 1, where there are several", ge=1)
    nodata: float | None = key(None, "A further value that means unsurveyed")
    classes: dict[str, Litres] | None = key(None, "Litres of shell per m2 for each class")
    breaks: list[float] | None = key(None, "Rising values that cut backscatter into classes")
    values: list[Litres] | None = key(None, "Litres of shell per m2 below, between and from the `breaks` up")
    unsurveyed_litres_per_m2: Litres | None = key(
        None,
        "Habitat where there is no survey. Default: like the surveyed part of the bar, else of the study",
    )

    @model_validator(mode="after")
    def _one_reading(self) -> Self:
        if self.breaks is None and self.values is None:
            return self
        if self.classes is not None:
            raise ValueError("`classes` and `breaks` are both given. Keep one of them.")
        if self.breaks is None or self.values is None or len(self.values) != len(self.breaks) + 1:
            raise ValueError("`breaks` and `values` do not pair up. Give one more value than breaks.")
        if any(low >= high for low, high in pairwise(self.breaks)):
            raise ValueError("`breaks` do not rise. List them from lowest to highest.")
        return self


class PortsLayer(Source):
    """Landing places: points, or a table with longitude and latitude columns."""

    name: str | None = key(None, "The field of names. Default: a field called `name`, else row numbers")


class RegionsLayer(Source):
    """Region polygons. A bar belongs to the region that covers most of it."""

    id: str = key(..., "The field of region ids")
    name: str | None = key(None, "The field of region names")


class PolygonsLayer(Source):
    """Polygons with ids."""

    id: str | None = key(None, "The field of unique ids. Default: a field called `id`, else row numbers")


class ConnectivityLayer(Source):
    """Larval transport: an edge list, a square matrix, NetCDF, or particles' starts and ends."""

    source: str | None = key(
        None, "Where the sources are: `rows` or `columns` of a matrix, or a NetCDF dimension"
    )
    variable: str | None = key(None, "The NetCDF variable, where there are several")
    format: Literal["ltrans"] | None = key(None, "For an LTRANS end file, which has no header to tell it by")
    released: float | None = key(None, "For counts: the larvae released from each bar", gt=0)
    releases: Annotated[Source | None, BeforeValidator(as_source)] = key(
        None, "Or a table of `source` and `released`"
    )
    polygons: Annotated[PolygonsLayer | None, BeforeValidator(as_source)] = key(
        None, "The polygons it was made for, if not the bars. It is carried over by area"
    )
    years: list[int] | None = key(
        None, "With `{year}` in `path` or `layer`: one matrix for each", min_length=1, max_length=200
    )
    order: Literal["in order", "resampled"] | None = key(
        None, "How several years are used. In order, they repeat"
    )

    @model_validator(mode="after")
    def _one_total(self) -> Self:
        if self.released and self.releases:
            raise ValueError("`released` and `releases` are both given. Keep one of them.")
        return self


class InitialLayer(Source):
    """Initial oysters: `spat`, `small`, `market` by region, or `spat_per_m2` and so on by bar."""

    id: str | None = key(None, "The column of region or bar ids. Default: `region` or `bar`")
    scale: float = key(1.0, "Multiplies every number, such as 1e6 for millions", gt=0, le=1e12)


class Layers(Section):
    """The input layers. Only `bars` is required."""

    bars: BarsLayer = key(..., "Bar polygons")
    habitat: HabitatLayer | None = key(None, "Sonar habitat")
    water: Source | None = key(None, "Water polygons")
    land: Source | None = key(None, "Land polygons, in place of `water`. All else counts as water")
    open_boundary: Source | None = key(
        None, "Lines where the water layer ends at open sea and larvae are lost"
    )
    ports: PortsLayer | None = key(None, "Landing places")
    regions: RegionsLayer | None = key(None, "Region polygons")
    sanctuaries: Source | None = key(None, "Today's sanctuaries, closed in every scenario unless reopened")
    sites: PolygonsLayer | None = key(
        None, "Your own candidates for siting, cut out of the bars. Their part off the bars is bare bottom"
    )
    connectivity: ConnectivityLayer | None = key(None, "Larval transport. Default: computed on the water")
    initial: InitialLayer | None = key(None, "Initial oysters. Default: in proportion to habitat")

    @classmethod
    def _expand(cls, data: dict[str, Any]) -> dict[str, Any]:
        return {name: as_source(value) for name, value in data.items()}

    @model_validator(mode="after")
    def _no_rivals(self) -> Self:
        for first, second, names in (
            (self.water, self.land, "[layers.water] and [layers.land]"),
            (self.regions, self.bars.region, "[layers.regions] and the bars' `region` field"),
            (self.habitat, self.bars.habitat, "[layers.habitat] and the bars' `habitat` field"),
        ):
            if first and second:
                raise ValueError(f"{names} are both given. Keep one of them.")
        return self
