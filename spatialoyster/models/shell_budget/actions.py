"""Actions of the shell-budget model. Their years run from one census to the next."""

from typing import Literal, Self

from pydantic import model_validator

from spatialoyster.study.actions import BaseAction, Month, Share
from spatialoyster.study.declarations import key
from spatialoyster.study.selectors import Selector, Years

Regime = Literal["average", "low", "resampled"]
RecruitmentForm = Literal["ricker", "beverton-holt"]


class Effort(BaseAction):
    """Change the trips: their number over the whole study, or a multiple of those that some bars draw."""

    type: Literal["effort"]
    factor: float | None = key(None, "Multiplies the trips to these bars; none move elsewhere", ge=0, le=100)
    trips_per_month: float | None = key(None, "In place of `factor`: trips to all bars", ge=0, le=1e7)
    months: list[Month] | None = key(None, "The months, from 1 for January. Default: all", min_length=1)

    @model_validator(mode="after")
    def _one_amount(self) -> Self:
        if (self.factor is None) == (self.trips_per_month is None):
            raise ValueError("The effort is missing or given twice. Give `factor` or `trips_per_month`.")
        if self.trips_per_month is not None and self.bars.as_written() != Selector().as_written():
            raise ValueError("`trips_per_month` is shared among all bars. Remove `bars`, or use `factor`.")
        return self


class ShellLoss(BaseAction):
    """Lose shell on top of its monthly decay, to storms or to culling off the bar. Losses compound."""

    type: Literal["shell_loss"]
    fraction: Share | None = key(None, "Share of the shell lost in a year")
    month: Month | None = key(None, "The month in which all of `fraction` goes. Default: spread evenly")
    culled: Share | None = key(None, "Share of the shell that tongs lift and that is not put back")

    @model_validator(mode="after")
    def _does_something(self) -> Self:
        if self.fraction is None and (self.culled is None or self.month is not None):
            raise ValueError("The loss is missing. Give `fraction`, or `culled` without `month`.")
        return self


class Recruitment(BaseAction):
    """Suppose another future for recruitment. Keys left out stay as they were."""

    type: Literal["recruitment"]
    regime: Regime | None = key(None, "The mean of the fitted years, the lowest of them, or draws from them")
    like_years: Years | None = key(None, "The fitted years that the regime looks at")
    factor: float | None = key(None, "Multiplies recruitment", ge=0, le=100)
    form: RecruitmentForm | None = key(None, "The stock-recruitment curve. Nothing is refitted")

    @model_validator(mode="after")
    def _does_something(self) -> Self:
        if (self.regime, self.like_years, self.factor, self.form) == (None,) * 4:
            raise ValueError("It changes nothing. Give `regime`, `like_years`, `factor` or `form`.")
        return self


MonthlyAction = Effort | ShellLoss | Recruitment
