"""The tables that say how larvae move: `[larvae]` and the layers of transport."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from spatialoyster.study.declarations import Section, key, parameter
from spatialoyster.study.sources import PolygonsLayer, Source, as_source

CURRENT_FILES = 100_000
CURRENT_STEPS = 2_000_000
CURRENT_POINTS = 50_000_000
CURRENT_POINTS_NEAR_BARS = 3_000_000
CURRENT_LEVELS = 500
CURRENT_YEARS = 50
TRACKED_PARTICLES = 10_000_000
TRACK_POSITIONS = 2_000_000_000
TRANSPORT_LIMITS = {
    "Files of currents": CURRENT_FILES,
    "Time steps of currents": CURRENT_STEPS,
    "Points in a grid of currents": CURRENT_POINTS,
    "Points of currents within 60 km of the bars": CURRENT_POINTS_NEAR_BARS,
    "Levels of currents": CURRENT_LEVELS,
    "Years of currents": CURRENT_YEARS,
    "Particles in a file of tracks": TRACKED_PARTICLES,
    "Positions in a file of tracks": TRACK_POSITIONS,
}


def _as_list(value: object) -> object:
    return [value] if isinstance(value, str | int) else value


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


class CurrentsLayer(Source):
    """A hydrodynamic model's output in NetCDF. `path` may be a pattern, such as `model/*.nc`."""

    level: Literal["depth mean", "surface", "bottom"] = key("depth mean", "The currents that carry larvae")
    months: list[Annotated[int, Field(ge=1, le=12)]] | None = key(
        None,
        "The spawning months. Default: June to September, or December to March south of the equator",
        min_length=1,
        max_length=12,
    )
    order: Literal["in order", "resampled"] = key(
        "in order", "How several years are used. In order, they repeat"
    )
    mixing_factor: float = key(
        0.03, "Tidal mixing as a share of peak tidal speed times tidal excursion. Assumed", ge=0, le=1
    )
    grid: Annotated[Source | None, BeforeValidator(as_source)] = key(
        None, "The model's grid file, where the output holds no positions"
    )
    variables: list[str] | None = key(
        None, "The two components of velocity, where their names are unusual", min_length=2, max_length=2
    )
    axes: Literal["east and north", "grid"] | None = key(
        None, "Which way the components point, where the file does not say"
    )


class ConnectivityLayer(Source):
    """Larval transport: an edge list, a square matrix, NetCDF, or particles' tracks or starts and ends."""

    source: str | None = key(
        None, "Where the sources are: `rows` or `columns` of a matrix, or a NetCDF dimension"
    )
    variable: str | None = key(None, "The NetCDF variable of the matrix, or of particles' status")
    settled: Annotated[list[str | int] | None, BeforeValidator(_as_list)] = key(
        None, "For tracks: the statuses that count as settled, by name or code, or `any`", min_length=1
    )
    settle_at: Literal["last", "first"] = key(
        "last", "For tracks: judge a particle's last position, or take the first on a bar that counts"
    )
    competent_days: float = key(0.0, "For tracks: the age before which no particle settles", ge=0, le=1000)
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
