"""A study for the shell-budget model: the tables that it adds, and the actions that it honours."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from spatialoyster.models.foodweb.study import StudyWithFoodWeb
from spatialoyster.models.shell_budget.actions import MonthlyAction, Regime
from spatialoyster.models.shell_budget.parameters import Parameters
from spatialoyster.study import limits
from spatialoyster.study.actions import SharedAction
from spatialoyster.study.declarations import Assumption, Section, key, parameter
from spatialoyster.study.environment import EnvironmentAction
from spatialoyster.study.fitting import FitSettings, Observations, Positive
from spatialoyster.study.fleets import Fleet
from spatialoyster.study.schema import Scenario, Study
from spatialoyster.study.selectors import Years

_PAPER = "Pine et al. 2015"
AnyAction = Annotated[SharedAction | MonthlyAction | EnvironmentAction, Field(discriminator="type")]
Estimable = Literal[
    "unfished_recruits_per_m2",
    "compensation",
    "base_exploitation",
    "catchability_ratio",
    "monthly_mortality",
    "larval_exponent",
    "uncrowded_length_ratio",
    "total_productive_area_km2",
]


class SurveyTable(Observations):
    """Oysters per m2 by bar and year, with gaps: a column for each size class, or `size_class` rows."""

    bar: str | None = key(None, "The column of bar names. Default: `bar`")
    sublegal: str | None = key(None, "The column of sublegal densities. Default: `sublegal_per_m2`")
    legal: str | None = key(None, "The column of legal densities. Default: `legal_per_m2`")
    density: str | None = key(None, "With `size_class` rows: the densities. Default: `observed_per_m2`")
    weights: dict[str, Positive] | None = key(None, "Each bar's weight, such as its area. Default: equal")
    smallest_mm: float = key(20.0, "The smallest oyster counted", gt=0, le=60)
    legal_mm: float = key(75.0, "The length from which the survey calls an oyster legal", gt=60, le=180)


class LandingsTable(Observations):
    """Meat landed and trips made, by month or by year."""

    month: str | None = key(None, "The column of months. Default: `month`, where there is one")
    date: str | None = key(None, "In place of year and month: the column of dates. Default: `date`")
    date_order: Literal["month-day-year", "day-month-year", "year-month-day"] | None = key(
        None, "How to read 7/10/84, where the dates do not show it"
    )
    landings: str | None = key(None, "The column of meat weights. Default: `pounds` or `kg`")
    unit: Literal["lb", "kg"] | None = key(None, "Their unit, where the column's name does not give it")
    trips: str | None = key(None, "The column of trips. Default: `trips`")
    gaps: Literal["interpolate", "closed"] = key(
        "interpolate", "Where trips are not recorded: take them from the neighbours, or as none"
    )


class SizesTable(Observations):
    """Oysters counted in 5 mm bins. Each bin's column is named for its lower edge, such as `75` or `n_75`."""

    first_year: int | None = key(
        None, "Where the year column counts steps from 1: the year of step 1", ge=1700, le=2500
    )
    steps_per_year: int = key(1, "With `first_year`: the steps in a year", ge=1, le=366)


class Future(Section):
    """Recruitment and mortality to come, unless a scenario's `recruitment` action says otherwise."""

    regime: Regime = key("average", "The mean of the fitted years, the lowest of them, or draws from them")
    like_years: Years | None = key(None, "The fitted years that the regime looks at. Default: the last ten")
    finish_fitted_year: bool = key(
        True, "The start year's fitted anomalies hold until its December, as they do in the fit"
    )


class ShellBudgetFit(FitSettings):
    """The observations and the likelihood (28)."""

    survey: SurveyTable | None = key(None, "Survey densities")
    landings: LandingsTable | None = key(None, "Landings and trips")
    sizes: SizesTable | None = key(None, "Length frequencies, for the growth-type-group check")
    estimate: list[Estimable] = key(
        [
            "unfished_recruits_per_m2",
            "compensation",
            "base_exploitation",
            "catchability_ratio",
            "monthly_mortality",
        ],
        "The parameters estimated, besides each year's two anomalies",
    )
    profile_km2: list[Annotated[float, Field(ge=1e-6, le=1e5)]] | None = key(
        None, "The values of Atotal to refit at. Default: 0.4, 2, 4 and 8 times the study's", max_length=12
    )
    catch_variance: float = parameter(1.0, "1", 1e-4, 100, "published", "Of log landings", _PAPER)
    survey_variance: float = parameter(0.04, "1", 1e-4, 100, "published", "Of log survey density", _PAPER)
    recruitment_variance: float = parameter(
        0.3, "1", 1e-4, 100, "assumed", "Of log recruitment anomalies", f"{_PAPER} tried 0.1 to 1"
    )
    mortality_variance: float = parameter(
        0.3, "1", 1e-4, 100, "assumed", "Of log mortality anomalies", f"{_PAPER} tried 0.1 to 1"
    )


def _tongers() -> list[Fleet]:
    return [Fleet.model_validate({"name": "tongers", "cost_per_trip": {"value": 60.0, "source": ""}})]


class MonthlyScenario(Scenario):
    __doc__ = Scenario.__doc__

    actions: list[AnyAction] = key([], "Its own actions")  # type: ignore[assignment]


class ShellBudgetStudy(StudyWithFoodWeb):
    honours = Study.honours | {"enforcement", "bushel_limit", "season", "effort", "shell_loss", "recruitment"}
    takes_habitat_level = False

    parameters: Parameters = Parameters()
    fleets: list[Fleet] = Field(default_factory=_tongers, max_length=limits.FLEETS)
    scenarios: list[MonthlyScenario] = Field(  # type: ignore[assignment]
        [MonthlyScenario(name="status quo")], min_length=1, max_length=limits.SCENARIOS
    )
    future: Future = Future()
    fit: ShellBudgetFit = ShellBudgetFit()

    def assumptions(self, prefix: str = "") -> Iterator[Assumption]:
        # Catchability belongs to the stock here, so a fleet's own has no effect.
        yield from (
            a for a in super().assumptions(prefix) if not a.name.endswith(".catchability_m2_per_hour")
        )


STUDY = ShellBudgetStudy
