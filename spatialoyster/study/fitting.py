"""The `[fit]` table: what every model's fit has, and the tables of observations."""

from typing import Annotated

from pydantic import AfterValidator, Field

from spatialoyster.study.declarations import Label, Section, key
from spatialoyster.study.selectors import YearRange
from spatialoyster.study.sources import Source

Positive = Annotated[float, Field(gt=0, le=1e12)]


def _rising(bounds: list[float]) -> list[float]:
    if bounds[1] < 1.01 * bounds[0]:
        raise ValueError("The bounds leave no room. Give [low, high], with high at least 1% above low.")
    return bounds


Bounds = Annotated[list[Positive], Field(min_length=2, max_length=2), AfterValidator(_rising)]


class Observations(Source):
    """A table of observations."""

    rows: dict[str, Label] = key({}, 'Picks rows by their cells, such as `{ Region = "EAST" }`')
    year: str | None = key(None, "The column of years. Default: `year`")


class FitSettings(Section):
    """Keys of every model's fit."""

    years: YearRange = key(YearRange(), "The years fitted, as `{ from, to }`. Default: all with data")
    starts: int = key(4, "Searches from different starting values; the best is kept", ge=1, le=100)
