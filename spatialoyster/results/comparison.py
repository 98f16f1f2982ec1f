"""Paired comparison of scenarios: every scenario met the same futures, so differences are taken by replicate."""

from dataclasses import replace
from itertools import chain

import numpy as np
import pandas as pd
import scipy
import xarray as xr

from spatialoyster.core.arrays import Floats
from spatialoyster.results.derived import has_totals, totals_of
from spatialoyster.results.disk_arrays import blocks
from spatialoyster.results.rule_scores import RULE_SCORES, rule_scores
from spatialoyster.results.variables import MEASURES, PARTS, WITH_POACHING, Measure

WHOLE_STUDY = "(whole study)"
# Differences smaller than this share of the baseline are rounding, and count as ties.
TIE = 1e-9
# Only a flow has the last.
_PERIODS = ("final year", "yearly mean", "sum of years")
_STAND_INS = {"legal_harvest": "harvest"}


def has_poaching(results: xr.Dataset) -> bool:
    """The oldest results do not tell, so they may."""
    return not has_totals(results, "poached") or bool(totals_of(results, "poached").any())


def titled(measure: Measure, poaching: bool) -> Measure:
    counted = poaching and measure.name in WITH_POACHING
    return replace(measure, title=f"{measure.title} with poaching") if counted else measure


def given(results: xr.Dataset, *names: str) -> list[Measure]:
    """Those that the results have, titled for a page. Where older ones lack the legal harvest, the whole stands in."""
    found = (name if name in results else _STAND_INS.get(name, name) for name in names)
    poaching = has_poaching(results)
    return [titled(MEASURES[name], poaching) for name in dict.fromkeys(found) if name in results]


def leading(results: xr.Dataset, *usual: str) -> list[Measure]:
    """The measures that the study leads with and then the `usual` ones, where its model gives them."""
    return given(results, *results.attrs.get("headline", "").split(), *usual)


def measures_in(results: xr.Dataset) -> list[Measure]:
    """The study's headline measures come first."""
    return leading(results, *MEASURES)


def with_parts(results: xr.Dataset, measures: list[Measure]) -> list[Measure]:
    """For tables of totals: with the lawful part, or the oysters' part, before each whole that has one."""
    parts = {name: [part] for name, part in PARTS.items() if has_totals(results, part.name)}
    return [each for measure in measures for each in (*parts.get(measure.name, ()), measure)]


def confidence_margin(values: Floats, axis: int) -> Floats:
    """Half the width of the 95% confidence interval of the mean; NaN for a single replicate."""
    count = values.shape[axis]
    if count < 2:
        return np.asarray(np.nan * values.sum(axis=axis))
    return np.asarray(
        scipy.special.stdtrit(count - 1, 0.975) * values.std(axis=axis, ddof=1) / np.sqrt(count)
    )


def paired(values: Floats) -> dict[str, Floats]:
    """Statistics of values by scenario and replicate. The first scenario is the baseline."""
    difference = values - values[0]
    mean, margin = difference.mean(axis=1), confidence_margin(difference, axis=1)
    sign = np.sign(difference) * (abs(difference) > TIE * abs(values[0]))
    return {
        "mean": values.mean(axis=1),
        "p10": np.quantile(values, 0.1, axis=1),
        "p90": np.quantile(values, 0.9, axis=1),
        "difference": mean,
        "difference_p10": np.quantile(difference, 0.1, axis=1),
        "difference_p90": np.quantile(difference, 0.9, axis=1),
        "difference_ci_low": mean - margin,
        "difference_ci_high": mean + margin,
        "chance_above_baseline": (sign.mean(axis=1) + 1) / 2,
        "median": np.median(values, axis=1),
        "difference_median": np.median(difference, axis=1),
    }


def study_totals(results: xr.Dataset, measure: Measure) -> Floats:
    """By scenario, replicate and year."""
    return totals_of(results, measure.name)


def judged(totals: Floats, measure: Measure, last_year: int) -> tuple[Floats, str]:
    """From totals by year, the values that a measure is judged on, and their basis in words."""
    unit = measure.summed_unit.label
    if measure.name == "cost":
        return totals.sum(axis=-1), f"{unit}, all years"
    if measure.flow:
        return totals.mean(axis=-1), f"{unit}, yearly mean"
    return totals[..., -1].copy(), f"{'' if unit == 'share' else unit} in {last_year}".strip()


def scored(results: xr.Dataset, measure: Measure) -> tuple[Floats, str]:
    """The judged values by scenario and replicate."""
    return judged(study_totals(results, measure), measure, int(results["year"][-1]))


def _by_period(results: xr.Dataset, measure: Measure) -> Floats:
    """By scenario, replicate, place and period. The whole study is the first place."""
    shape = tuple(results.sizes[axis] for axis in ("scenario", "replicate", "year", "region"))
    found = np.empty((*shape[:2], shape[3] + 1, len(_PERIODS)))
    for block in blocks(shape, 1):
        values = np.dstack([totals_of(results, measure.name, place, block) for place in ("total", "region")])
        found[block] = np.dstack([values[:, -1], values.mean(axis=1), values.sum(axis=1)])
    return found if measure.flow and not measure.ratio_of else found[..., :-1]


def compare(results: xr.Dataset) -> pd.DataFrame:
    """Each scenario, region, measure and period, beside the baseline.

    `p10` to `p90` is the range of four futures in five. `difference_ci_*` is the 95% confidence interval
    of the mean difference, which narrows with more replicates.
    """
    places = {
        "region": [WHOLE_STUDY, *map(str, results["region"].values)],
        "region_name": [results.attrs["title"], *map(str, results["region_name"].values)],
    }
    tables = []
    scores = (
        (name, RULE_SCORES[name].unit, ("all years",), values[..., None])
        for name, values in rule_scores(results).items()
    )
    totals = (
        (measure.stem, measure.summed_unit.label, _PERIODS, _by_period(results, measure))
        for measure in with_parts(results, measures_in(results))
    )
    for measure, unit, periods, values in chain(totals, scores):
        found = {name: np.moveaxis(cells, 0, -1) for name, cells in paired(values).items()}
        place, period, scenario = np.indices(found["mean"].shape).reshape(3, -1)
        labels = {
            "scenario": results["scenario"].values[scenario],
            **{column: np.array(names, object)[place] for column, names in places.items()},
            "measure": measure,
            "unit": unit,
            "period": np.array(periods)[period],
        }
        tables.append(pd.DataFrame(labels | {name: cells.ravel() for name, cells in found.items()}))
    return pd.concat(tables, ignore_index=True)
