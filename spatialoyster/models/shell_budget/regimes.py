"""Recruitment and mortality anomalies of the years to come, from those of the fitted years."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from spatialoyster.arrays import Floats
from spatialoyster.models.contract import Streams
from spatialoyster.models.nitrogen import Denitrification
from spatialoyster.models.shell_budget.actions import Recruitment, Regime
from spatialoyster.models.shell_budget.parameters import Parameters
from spatialoyster.models.shell_budget.study import Future, ShellBudgetStudy
from spatialoyster.problems import Findings, listing
from spatialoyster.study.declarations import Place
from spatialoyster.study.selectors import YearRange, years_of

_RECENT_YEARS = 10


@dataclass(frozen=True)
class Conditions:
    """A year's luck, the same on every bar, by replicate."""

    recruitment: Floats
    mortality: Floats
    # From 0 to 1: which fitted year comes again. None where the study is not stochastic.
    resampled: Floats | None
    denitrification: Denitrification


def yearly_conditions(p: Parameters, streams: Streams) -> Iterator[Conditions]:
    denitrification = Denitrification(p, streams)
    while True:
        yield Conditions(
            p.recruitment_sd * streams.normal("recruitment anomaly", 1)[:, 0],
            p.mortality_sd * streams.normal("mortality anomaly", 1)[:, 0],
            ndtr(streams.normal("resampled year", 1)[:, 0]) if streams.stochastic else None,
            denitrification,
        )


def anomalies(p: Parameters, regime: Regime, like: list[int] | YearRange | None, luck: Conditions) -> Floats:
    """The multipliers of recruitment and of mortality (rows), by replicate. Means are geometric."""
    logs = np.zeros((2, 1))
    if history := p.history:
        years = history.years[-_RECENT_YEARS:] if like is None else years_of(like, history.years)
        logs = np.log([history.recruitment, history.mortality])[:, np.array(years) - history.first_year]
    if regime == "resampled" and luck.resampled is not None:
        # A year comes whole, so that its recruitment and mortality stay paired.
        return np.asarray(np.exp(logs[:, (luck.resampled * logs.shape[1]).astype(int) % logs.shape[1]]))
    recruitment = logs[0].min() if regime == "low" else logs[0].mean()
    return np.asarray(np.exp([recruitment + luck.recruitment, logs[1].mean() + luck.mortality]))


def check_regimes(study: ShellBudgetStudy, findings: Findings) -> None:
    """Raises InputError where a regime asks for years that were not fitted."""
    history, problem = study.parameters.history, study.origin.problem
    asked: list[tuple[Place, Future | Recruitment]] = [(("future",), study.future)]
    asked += [(place, action) for place, action in study.all_actions() if isinstance(action, Recruitment)]
    for place, wish in asked:
        if history is None and (wish.like_years is not None or wish.regime in ("low", "resampled")):
            fix = "Use the parameters that `spatialoyster fit` writes, or a `recruitment` action's `factor`."
            findings.problems.append(
                problem(place, "This regime needs fitted years, and there are none.", fix)
            )
        elif history and wish.like_years is not None:
            years = years_of(wish.like_years, history.years)
            outside = [year for year in years if year not in history.years]
            if outside or not years:
                cause = (
                    f"These years were not fitted: {listing(outside, 5)}." if years else "It holds no year."
                )
                fix = f"Use years from {history.years[0]} to {history.years[-1]}."
                findings.problems.append(problem((*place, "like_years"), cause, fix))
    findings.raise_problems()
