"""The `[advice]` table, and the table of landings."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, model_validator

from spatialoyster.study import limits
from spatialoyster.study.actions import Share
from spatialoyster.study.declarations import Label, Section, key, parameter
from spatialoyster.study.sources import as_source
from spatialoyster.study.survey import SurveySheet


class LandingsLayer(SurveySheet):
    """Legal landings: a row for each season and bar or region, or for the whole study. See [Advice](advice.md)."""

    year: str | None = key(
        None, "The column of the year in which the season began. Default: `year` or `season`"
    )
    bar: str | None = key(None, "The column of bar ids or names. Default: `bar` or `reef`")
    region: str | None = key(None, "In place of that: the column of regions. Default: `region`")
    amount: str | None = key(None, "The column of landings. Default: `bushels`, `bags` or `pounds`")
    unit: Literal["bushels", "bags", "pounds"] | None = key(None, "Their unit, unless the heading gives it")


class AdviceSettings(Section):
    """What `spatialoyster advise` judges by."""

    by: Label | None = key(
        None,
        "What gets advice: `bar`, `region`, `study` or a field of the bars layer. Default: as the survey is",
    )
    risk: float = key(0.2, "The accepted chance of passing a limit", ge=0.01, le=0.5)
    depleted: Literal["share of the best", "lowest on record"] = key(
        "share of the best",
        "A place is depleted below `depleted_share` of its highest three-year mean, or below its lowest earlier year",
    )
    depleted_share: float = parameter(0.2, "1", 0.001, 1, "assumed", "Share of the highest three-year mean")
    record_until: int | None = key(
        None, "The last year of the record that sets that level. Default: the latest", ge=1700, le=2500
    )
    depleted_below_per_m2: float | None = key(
        None, "In place of the record: a density of market oysters", ge=0, le=1e5
    )
    harvest_limit: Share | None = key(
        None, "The most of the market oysters that a season may take. Default: what keeps up the shell"
    )
    harvest_target: Share | None = key(None, "The share to aim for. Default: half of the limit")
    reference_points: Annotated[SurveySheet | None, BeforeValidator(as_source)] = key(
        None, "A table with a row for each `place`, and any of those three keys as columns"
    )
    shell_making_kept: float = parameter(
        0.93,
        "1",
        0.01,
        1,
        "calibrated",
        "Under the cultch rule, the default limit leaves oysters making this share of the shell that they would unfished",
        "So that Maryland's 2017-18 harvest passes the limit in about half of its areas, as assessed",
    )
    highest_limit: float = parameter(0.4, "1", 0, 1, "assumed", "No default limit is higher than this")
    forecast_years: int = key(
        3,
        "The model learns afresh before so many of the latest years of planting. Earlier ones share an older forecast",
        ge=0,
        le=limits.ORIGINS,
    )

    @model_validator(mode="after")
    def _target_is_within_the_limit(self) -> Self:
        if self.harvest_limit is not None and (self.harvest_target or 0) > self.harvest_limit:
            raise ValueError("`harvest_target` is above `harvest_limit`. Lower it.")
        return self
