"""What planning again after each survey gains, over a plan that is fixed at the start.

python -m benchmarks.replanning [TRUTHS [SURVEYS]]

A model with unknown rates plays the truth. The planner sees only samples of it, and its own ledger.
"""

import logging
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import spatialoyster
from spatialoyster.analysis.siting.candidates import NOTHING
from spatialoyster.analysis.siting.own_sites import prepare_siting
from spatialoyster.analysis.siting.site import ready_search
from spatialoyster.engine.stepping import SteppedRun
from spatialoyster.engine.workers.opening import open_workers
from spatialoyster.results.comparison import confidence_margin
from spatialoyster.study.schema import Study
from tests.support import layer, square, study_of

YEARS, LAST = [2017, 2018, 2019, 2020, 2021], 2029
SIZES, SAMPLES, PATCHINESS = ("spat", "small", "market"), 8, 1.0
DOSE = 40.0
# 64 sanctuary bars of 2 ha, in four creeks. A year's money plants four of them.
BARS = layer(
    [square(4000 * (i // 16) + 400 * (i % 4), 400 * (i % 16 // 4), 141) for i in range(64)],
    id=[f"b{i}" for i in range(64)],
    creek=[f"c{i // 16}" for i in range(64)],
    shut=[1] * 64,
)
SITING = {
    "years": YEARS,
    "budget_per_year": 160_000,
    "replant_after_years": 3,
    "treatments": [{"type": "shell", "litres_per_m2": DOSE}],
    "search_replicates": 10,
}
Planting = tuple[str, int]


def _study(start: int, seed: int, **tables: Any) -> Study:
    settings = {"start_year": start, "years": LAST - start, "stochastic": True, "seed": seed}
    study: Study = study_of({"path": BARS, "region": "creek", "sanctuary": "shut"}, study=settings, **tables)
    return study


def _sampled(truth: SteppedRun, random: np.random.Generator) -> pd.DataFrame:
    """Quadrats of a square metre, among patchy oysters."""
    state = truth.state.isel(replicate=0)
    means = np.array([state.spat_density, state.adult_density - state.market_density, state.market_density])
    counts = random.poisson(
        np.repeat(means.clip(min=0), SAMPLES, 1) * random.gamma(1 / PATCHINESS, PATCHINESS, 64 * SAMPLES)
    )
    return pd.DataFrame(counts.T, columns=SIZES).assign(
        bar=np.repeat(state.bar.values, SAMPLES), year=truth.year
    )


def _plan(year: int, samples: list[pd.DataFrame], ledger: list[Planting]) -> list[Planting]:
    survey = {
        "path": pd.concat(samples),
        "bar": "bar",
        "sample_area_m2": 1.0,
        "columns": {s: s for s in SIZES},
    }
    layers: dict[str, Any] = {"survey": survey}
    if ledger:
        layers["plantings"] = pd.DataFrame(ledger, columns=["bar", "year"]).assign(
            material="shell", litres_per_m2=DOSE
        )
    with open_workers(1) as alone:
        search, goal = ready_search(prepare_siting(_study(year, 0, layers=layers, siting=SITING))[0], alone)
        plan = search.thorough(goal)
    assert plan is not None
    return [
        (search.choices.ids[site], search.choices.years[when]) for when, site in np.argwhere(plan != NOTHING)
    ]


def _plant(truth: SteppedRun, plantings: list[Planting]) -> None:
    for bar, year in plantings:
        truth.apply({"type": "shell", "years": [year], "litres_per_m2": DOSE, "bars": {"ids": [bar]}})


def _adults(truth: SteppedRun) -> float:
    """Discounted, in the year that it steps through."""
    year, results = truth.year, truth.step()
    return float((results.adult_density * results.productive_area).sum() / 1.03 ** (year - YEARS[0]))


def gains(surveys: int, seed: int) -> tuple[float, float]:
    """Those of the fixed plan and of planning again, in one truth, with so many surveys before the first plan."""
    logging.disable(logging.WARNING)
    truth, random = (
        spatialoyster.start(_study(YEARS[0] - surveys, seed), replicates=1),
        np.random.default_rng(seed),
    )
    samples = [_sampled(truth, random)]
    while truth.year < YEARS[0] - 1:
        truth.step()
        samples.append(_sampled(truth, random))
    idle, fixed, plan = truth.copy(), truth.copy(), _plan(truth.year, samples, [])
    _plant(fixed, plan)
    ledger, totals = list[Planting](), np.zeros(3)
    while not truth.finished:
        if truth.year + 1 in YEARS:
            if truth.year in YEARS:
                samples.append(_sampled(truth, random))
                plan = _plan(truth.year, samples, ledger)
            ledger += (firm := [each for each in plan if each[1] == truth.year + 1])
            _plant(truth, firm)
        totals += [_adults(each) for each in (idle, fixed, truth)]
    return totals[1] - totals[0], totals[2] - totals[0]


if __name__ == "__main__":
    os.environ["SPATIALOYSTER_CACHE"] = "off"
    truths, surveys = map(int, [*sys.argv[1:], *("40", "3")[len(sys.argv) - 1 :]])
    with ProcessPoolExecutor() as pool:
        fixed, again = np.array(list(pool.map(partial(gains, surveys), range(1, 1 + truths)))).T
    margin = confidence_margin(again - fixed, 0) / fixed.mean()
    print(
        f"Planning again gains {(again - fixed).mean() / fixed.mean():+.0%} ± {margin:.0%} over the fixed plan."
    )
    print(
        f"It is ahead in {(again > fixed).sum()} of {len(fixed)} truths; the median lead is {np.median(again / fixed) - 1:+.0%}."
    )
