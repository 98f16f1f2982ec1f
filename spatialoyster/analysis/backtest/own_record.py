"""A model's own part in a backtest: a record beyond the survey, and how it learns from the years before an origin."""

from collections.abc import Collection
from typing import Protocol

import pandas as pd

from spatialoyster.problems import Findings
from spatialoyster.registry import MODELS, part_of
from spatialoyster.simulation.workers.interface import Workers
from spatialoyster.study.schema import Study


class OwnRecord(Protocol):
    """Made as `RECORD(study, findings)`, from the `records.backtest` module of the model's package."""

    # The years that it can forecast from, and then the first year after them. Empty if it has no record.
    years: list[int]
    # The survey's quantities that mean the same in the model.
    comparable: Collection[str]

    def learn(self, study: Study, workers: Workers) -> tuple[Study, pd.DataFrame]:
        """`study` starts at an origin. Gives it with nothing learnt from later years, and the rows of
        `Backtest.table` for the model's own record."""


def own_record(study: Study, findings: Findings) -> OwnRecord | None:
    part = part_of(MODELS[study.study.model], "records.backtest")
    return part.RECORD(study, findings) if part else None
