"""The `[layers]` tables: where each input is and how to read it."""

from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from spatialoyster.study.advice import LandingsLayer
from spatialoyster.study.declarations import Section, key
from spatialoyster.study.fleets import FleetsLayer
from spatialoyster.study.ledger import PlantingsLayer
from spatialoyster.study.sources import PolygonsLayer, Source, as_source
from spatialoyster.study.spatfall import SpatfallLayer
from spatialoyster.study.survey import InitialLayer, SurveyLayer
from spatialoyster.study.transport import ConnectivityLayer, CurrentsLayer

MOST_LITRES_PER_M2 = 2000.0
Litres = Annotated[float, Field(ge=0, le=MOST_LITRES_PER_M2)]


class BarsLayer(Source):
    """Bar polygons, or points with areas."""

    id: str | None = key(None, "The field of unique ids. Default: a field called `id`, else row numbers")
    name: str | None = key(None, "The field of names. Default: a field called `name`, else the id")
    region: str | None = key(None, "The field of regions, unless `[layers.regions]` is given")
    sanctuary: str | None = key(None, "A yes/no field that marks today's sanctuaries")
    habitat: str | None = key(None, "A field of litres of shell per m2, unless `[layers.habitat]` is given")
    area: str | None = key(
        None, "For reefs given as points: the field of their areas. Default: `acres`, `area_m2` or the like"
    )
    area_unit: str | None = key(None, "Its unit, such as `acres`, where the field's name does not end in one")
    productive_share: str | None = key(
        None, "A field with the share of each polygon that is productive, 0 to 1"
    )


class HabitatLayer(Source):
    """Sonar habitat: a raster, polygons or point samples, of litres of shell per m2, of classes or of backscatter."""

    field: str | None = key(None, "The polygons' or points' field of classes or values")
    band: int | None = key(None, "The raster band, from 1, where there are several", ge=1)
    nodata: float | None = key(None, "A further value that means unsurveyed")
    unit: str | None = key(None, "The unit of the values, such as `bushel/acre`, in place of a raster's own")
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
    fleets: FleetsLayer | None = key(None, "Today's licences, trips or landings, by gear and port")
    regions: RegionsLayer | None = key(None, "Region polygons")
    sanctuaries: Source | None = key(None, "Today's sanctuaries, closed in every scenario unless reopened")
    sites: PolygonsLayer | None = key(
        None, "Your own candidates for siting, cut out of the bars. Their part off the bars is bare bottom"
    )
    connectivity: ConnectivityLayer | None = key(None, "Larval transport. Default: computed on the water")
    spatfall: SpatfallLayer | None = key(None, "The long-run spat set of each place")
    currents: CurrentsLayer | None = key(None, "A hydrodynamic model's output, which moves the larvae")
    initial: InitialLayer | None = key(None, "Initial oysters. Default: in proportion to habitat")
    survey: SurveyLayer | None = key(None, "Samples of oysters and shell, which give the start")
    landings: LandingsLayer | None = key(None, "Each season's legal landings")
    plantings: PlantingsLayer | None = key(None, "A ledger of what was really planted")

    @classmethod
    def _expand(cls, data: dict[str, Any]) -> dict[str, Any]:
        return {name: as_source(value) for name, value in data.items()}

    @model_validator(mode="after")
    def _no_rivals(self) -> Self:
        for first, second, names in (
            (self.water, self.land, "[layers.water] and [layers.land]"),
            (self.connectivity, self.currents, "[layers.connectivity] and [layers.currents]"),
            (self.regions, self.bars.region, "[layers.regions] and the bars' `region` field"),
            (self.habitat, self.bars.habitat, "[layers.habitat] and the bars' `habitat` field"),
        ):
            if first and second:
                raise ValueError(f"{names} are both given. Keep one of them.")
        return self
