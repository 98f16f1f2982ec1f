"""The `[sensitivity]` table."""

from typing import Annotated, Literal

from pydantic import Field

from spatialoyster.study import limits
from spatialoyster.study.declarations import Label, Section, key

Method = Literal["one-at-a-time", "morris", "sobol"]


class SensitivitySettings(Section):
    """What `spatialoyster sensitivity` varies, and what it watches."""

    method: Method = key("one-at-a-time", "Morris and Sobol are run besides one at a time")
    measure: str = key("adult_density", "The result variable, judged as in the scorecard")
    parameters: list[Label] | None = key(
        None, "The names to vary, as `check` lists them. Default: all assumed ones", min_length=1
    )
    ranges: dict[str, Annotated[list[float], Field(min_length=2, max_length=2)]] = key(
        {},
        "A lowest and highest value for any of them. Default: a distribution's middle 95%, else by `spread`",
    )
    spread: float = key(0.5, "The share by which a parameter varies each way", gt=0, lt=1)
    samples: int | None = key(
        None, "Morris trajectories (default 10) or Sobol base samples (default 64)", ge=2, le=2**16
    )
    replicates: int = key(
        10, "Futures for each trial of values; all trials share them", ge=1, le=limits.SEARCH_REPLICATES
    )
