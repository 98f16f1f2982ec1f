"""Each planting of the ledger beside what was forecast from the data before it."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy import sparse

from spatialoyster.analysis.advice.harvest import RANGE, Earlier
from spatialoyster.analysis.advice.planting_samples import (
    Planting,
    metrics,
    plantings_with_samples,
    rows_of_ledger,
)
from spatialoyster.analysis.advice.stock import counts_of, forecast, surveyed_patches
from spatialoyster.analysis.backtest.observation_error import as_observed
from spatialoyster.analysis.planted import Laid
from spatialoyster.core.problems import InputError
from spatialoyster.engine.prepared_study import Experiment
from spatialoyster.engine.workers.interface import Workers
from spatialoyster.landscape.survey.means import observed_means
from spatialoyster.layers.survey.samples import SIZES
from spatialoyster.models.standards import STANDARDS
from spatialoyster.results.advice import AS_EXPECTED, BETTER, FAILING, NO_FORECAST, NOT_SAMPLED
from spatialoyster.results.plantings import CHECKED_AFTER_YEARS

# Samples say nothing of a planting that covers less of their bottom than the first share. Only from the second do they
# judge it by the Metrics.
_TELLING, _ITS_OWN = 0.1, 0.5
# A planting with under this share of the threshold has failed, whatever was forecast.
_BARREN = 0.1
_COLUMNS = (
    *(
        "line",
        "place",
        "year",
        "material",
        "area_ha",
        "cost",
        "cost_from",
        "verdict",
        "remark",
        "sampled",
        "samples",
    ),
    *(
        "share_planted",
        "counted",
        "observed",
        "forecast",
        "lower",
        "upper",
        "forecast_from",
        "adults",
        "cost_per_adult",
    ),
    *(
        f"{name}_year_{age}"
        for age in CHECKED_AFTER_YEARS
        for name in ("metrics", "oysters_per_m2", "grams_per_m2", "size_classes", "cover")
    ),
)


def report_card(experiment: Experiment, earlier: Earlier, workers: Workers) -> gpd.GeoDataFrame:
    plantings, bars = plantings_with_samples(experiment), experiment.landscape.bars
    rows = [_facts(experiment, planting) for planting in plantings]
    observed = _observed(experiment, plantings)
    for origin, own in observed.groupby(_origins(experiment, observed["planted"])):
        try:
            found = _beside_the_forecast(experiment, earlier(int(origin)), own, plantings, workers)
        except InputError as error:
            experiment.findings.warn(f"No forecast could be made from {origin}. {error.problems[0].cause}")
            found = [{"verdict": NO_FORECAST}] * len(own)
        for each, seen in zip(found, own.itertuples(), strict=True):
            sampled = {
                "sampled": seen.year,
                "samples": seen.samples,
                "counted": seen.quantity,
                "observed": seen.value,
            }
            rows[seen.place] |= sampled | each
            rows[seen.place] |= _cost_per_adult(
                experiment, plantings, seen.place, seen.year, seen.adults * each.get("concentration", 1)
            )
    shapes = [
        planting.entries[0].recorded.entry.shape or shapely.union_all(bars.shapes[planting.m2 > 0])
        for planting in plantings
    ]
    whole = [
        "sampled",
        "samples",
        "forecast_from",
        *(name for name in _COLUMNS if name.startswith("size_classes")),
    ]
    table = (
        pd.DataFrame(rows, columns=list(_COLUMNS))
        .astype(dict.fromkeys(whole, float))
        .astype(dict.fromkeys(whole, "Int32"))
    )
    return gpd.GeoDataFrame(table, geometry=shapes, crs=bars.frame.crs)


def _cost(laid: Laid) -> float:
    return float(laid.dollars.sum()) if laid.cost_is_known else np.nan


def _facts(experiment: Experiment, planting: Planting) -> dict[str, Any]:
    bars, year = experiment.landscape.bars, experiment.study.calendar[0]
    largest = bars.host[planting.m2.argmax()]
    too_wide = len(planting.samples) and planting.share_planted < _TELLING
    row: dict[str, Any] = {
        "line": planting.line,
        "place": bars.site[largest] or bars.names[largest].rpartition(", cell ")[0] or bars.names[largest],
        "year": planting.year,
        "material": " and ".join(laid.load.material for laid in planting.entries),
        "area_ha": planting.m2.sum() / 1e4,
        "cost": (cost := sum(map(_cost, planting.entries))),
        "cost_from": ""
        if np.isnan(cost)
        else "the study's prices"
        if planting.entries[0].is_priced
        else "the ledger",
        "verdict": NOT_SAMPLED,
        "remark": "it is too small a part of the place that was sampled" if too_wide else "",
        "share_planted": planting.share_planted if len(planting.samples) else np.nan,
    }
    for age in CHECKED_AFTER_YEARS:
        years = planting.samples.get("year", pd.Series(dtype=int))
        # A survey that was missed may be made up a year late.
        due = years[years.between(planting.year + age, planting.year + age + 1)]
        if len(due) and planting.share_planted >= _ITS_OWN:
            found = metrics(planting.samples[years == due.min()])
        else:
            found = {
                "metrics": "not yet due"
                if planting.year + age > year
                else "cannot say"
                if len(due)
                else "not sampled"
            }
        row |= {f"{name}_year_{age}": value for name, value in found.items()}
    return row


def _observed(experiment: Experiment, plantings: list[Planting]) -> pd.DataFrame:
    """A row for each planting that has samples, whose position is its `place`. They are those of the latest year up
    to the last check, or else of the first after it. A first summer's are judged by all oysters, and later ones by adults."""
    parts, layer, survey = [], experiment.study.layers.survey, experiment.landscape.survey
    for i, planting in enumerate(plantings):
        if len(planting.samples) and planting.share_planted >= _TELLING:
            years = planting.samples["year"]
            early = years[years <= planting.year + max(CHECKED_AFTER_YEARS)]
            parts.append(
                planting.samples[years == (early.max() if len(early) else years.min())].assign(place=i)
            )
    if not (parts and layer and survey):
        return pd.DataFrame(columns=["planted"])
    rows = observed_means(
        layer, pd.concat(parts, ignore_index=True), survey.places, experiment.study.calendar[0]
    ).rows
    rows["planted"] = [plantings[i].year for i in rows["place"]]
    rows["adults"] = rows["place"].map(rows[rows["quantity"] == "adults"].set_index("place")["value"])
    order = {"adults": 1, "total": 2, "market": 3, "spat": 4, "small": 5}
    rank = (
        rows["quantity"].map(order).mask((rows["quantity"] == "total") & (rows["year"] == rows["planted"]), 0)
    )
    return rows.loc[rank.sort_values(kind="stable").index].drop_duplicates("place").sort_values("place")


def _origins(experiment: Experiment, planted: pd.Series) -> pd.Series:
    """The year before each planting, as far as `forecast_years` allows. Before the first survey there is nothing to
    learn from, so those plantings share one forecast."""
    survey, wanted = experiment.landscape.survey, planted - 1
    if survey is None or wanted.empty:
        return wanted
    learnt = sorted(set(wanted[wanted >= survey.record.years[0]]))[::-1]
    most = experiment.study.advice.forecast_years
    # The last that is allowed goes back far enough to serve all the rest.
    kept = learnt if len(learnt) <= most else learnt[: max(most - 1, 0)] + learnt[-1:] * bool(most)
    blind = min(wanted.min(), survey.record.years[0] - 1)
    return wanted.map(lambda year: max((each for each in kept if each <= year), default=blind))


def _beside_the_forecast(
    experiment: Experiment,
    then: Experiment,
    observed: pd.DataFrame,
    plantings: list[Planting],
    workers: Workers,
) -> list[dict[str, Any]]:
    """`then` is the study as it stood before these plantings."""
    origin, of_places, survey = then.study.calendar[0], surveyed_patches(then), experiment.landscape.survey
    own = {
        entries[0].recorded.entry.line: np.any([laid.where for laid in entries], axis=0)
        for entries in rows_of_ledger(then)
    }
    planted = np.array([own[plantings[i].line] for i in observed["place"]])
    sampled = np.array(
        [
            of_places[places].sum(axis=0) > 0 if (places := plantings[i].places) else own[plantings[i].line]
            for i in observed["place"]
        ]
    )
    ahead, count = (observed["year"] - origin).to_numpy(), len(observed)
    dates = np.zeros((ahead.max() + 1, planted.shape[1]))
    for year, where, date in zip(ahead, sampled | planted, observed["after_census"], strict=True):
        dates[year, where] = date
    classes = forecast(then, sparse.csr_array(np.vstack([sampled, planted]) * 1.0), dates, workers)
    at_samples, on_planting = (classes[:, :, ahead, start + np.arange(count)] for start in (0, count))
    assert survey and then.landscape.survey
    errors, found = getattr(experiment.model, "count_errors", None), []
    for i, row in enumerate(observed.itertuples()):
        sizes = dict(zip(SIZES, at_samples[..., i : i + 1], strict=True))
        sizes[row.quantity] = counts_of(sizes, row.quantity)
        design = observed.iloc[i : i + 1].assign(ahead=ahead[i], place=[*plantings[row.place].places, -1][0])
        seen = as_observed(
            sizes,
            row.quantity,
            design,
            then.landscape.survey.past.record.rows,
            errors,
            experiment.study.study.seed,
        )
        lower, upper = np.quantile(seen, RANGE)
        median = float(np.clip(np.median(sizes[row.quantity]), lower, upper))
        # A range from few data may reach down to nothing, so a reef that should have made the threshold fails without it.
        fails = row.value < lower or (
            row.value < STANDARDS["meets_threshold"] <= median and row.value < median / 2
        )
        is_barren = row.value <= upper and row.value < _BARREN * STANDARDS["meets_threshold"]
        remarks = {
            "it has next to no oysters, though the forecast allowed for that": is_barren and not fails,
            f"it was first sampled {row.year - row.planted} years on": row.year - row.planted
            > max(CHECKED_AFTER_YEARS),
            "its forecast had no survey to learn from": origin < survey.record.years[0],
        }
        adults = (np.median(each[1:, :, i].sum(axis=0)) for each in (on_planting, at_samples))
        found.append(
            {
                "verdict": FAILING if fails or is_barren else BETTER if row.value > upper else AS_EXPECTED,
                "remark": "; ".join(text for text, holds in remarks.items() if holds),
                "forecast": median,
                "lower": lower,
                "upper": upper,
                "forecast_from": origin,
                "concentration": min(
                    (next(adults) + 1e-9) / (next(adults) + 1e-9), 1 / plantings[row.place].share_planted
                ),
            }
        )
    return found


def _cost_per_adult(
    experiment: Experiment, plantings: list[Planting], index: int, year: int, per_m2: float
) -> dict[str, float]:
    """All that the ledger has put on the same bottom in the six years before and since shares the credit for its adults."""
    area, own = experiment.strategies[0].patches.area, plantings[index]
    spent = sum(
        _cost(laid) * (area @ (laid.where & own.where)) / (area @ laid.where or 1)
        for other in plantings
        if own.year - max(CHECKED_AFTER_YEARS) <= other.year <= year
        for laid in other.entries
        if (laid.where & own.where).any()
    )
    adults = per_m2 * own.m2.sum()
    return {"adults": adults, "cost_per_adult": spent / adults if adults > 0 else np.nan}
