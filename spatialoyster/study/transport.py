"""The tables that say how larvae move: `[larvae]` and the layers of transport."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, model_validator

from spatialoyster.study.declarations import Section, key, parameter
from spatialoyster.study.sources import PolygonsLayer, Source, as_source


class LarvaeSettings(Section):
    """The larval period, and transport where it is computed."""

    transport: Literal["drift", "mixed"] = key(
        "drift", "Without a connectivity layer: drift on the water, or all larvae spread evenly over all bars"
    )
    duration_days: float = parameter(21.0, "days", 1, 100, "published", "Larval life", "About three weeks")
    diffusivity_m2_per_s: float = parameter(10.0, "m2/s", 0.001, 1e4, "assumed", "Tidal mixing")
    current_east_m_per_s: float = parameter(0.0, "m/s", -1, 1, "assumed", "Residual current, eastward")
    current_north_m_per_s: float = parameter(0.0, "m/s", -1, 1, "assumed", "Residual current, northward")
    grid_m: float = key(500.0, "Cell size of the transport grid", ge=10, le=1e5)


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
