"""A study for the OysterFutures model: the tables that it adds, and the actions that it honours."""

from typing import Literal

from pydantic import Field

from spatialoyster.models.foodweb.study import StudyWithFoodWeb
from spatialoyster.models.oysterfutures.parameters import Parameters
from spatialoyster.study import limits
from spatialoyster.study.declarations import Label, key
from spatialoyster.study.fitting import Bounds, FitSettings, Observations
from spatialoyster.study.fleets import Fleet, preset_fleets
from spatialoyster.study.schema import Study


class PlacesTable(Observations):
    """Observations by `region` or `bar` and year, or by year alone for the whole study."""

    scale: float = key(1.0, "Multiplies counts and bushels, such as 1e6 for millions", gt=0, le=1e12)
    log_sd: float = key(0.4, "SD of the log errors, the model's own included", ge=0.001, le=10)


class OysterFuturesFit(FitSettings):
    """What the OysterFutures model is fitted to, and what is free."""

    survey: PlacesTable | None = key(None, "Spat, small and market oysters, as counts or per m2")
    harvest: PlacesTable | None = key(None, "Harvest as `bushels`, `oysters` or `fraction` of markets")
    estimate: dict[str, Bounds] = key({}, "Free parameters, as `name = [low, high]`", max_length=200)
    fit_catchability: bool = key(True, "With `harvest`: estimate one multiplier on the fleets' catchability")
    catchability_factor: Bounds = key([0.05, 20.0], "The bounds of that multiplier")
    anomalies: list[Literal["mortality", "recruitment"]] = key(
        ["mortality", "recruitment"], "The year effects that are estimated, each shared by all bars"
    )
    scenario: Label | None = key(None, "The scenario of past closures and plantings. Default: the first")


class OysterFuturesStudy(StudyWithFoodWeb):
    honours = Study.honours | {"enforcement", "bushel_limit", "capped_entry"}
    regional = ("natural_mortality", "spat_mortality", "shell_loss")

    parameters: Parameters = Parameters()
    fleets: list[Fleet] = Field(default_factory=preset_fleets, max_length=limits.FLEETS)
    fit: OysterFuturesFit = OysterFuturesFit()

    def initial_per_litre(self) -> tuple[float, float, float]:
        p = self.parameters
        return p.initial_spat_per_litre, p.initial_small_per_litre, p.initial_market_per_litre


STUDY = OysterFuturesStudy
