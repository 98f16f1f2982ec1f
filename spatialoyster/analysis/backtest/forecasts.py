"""One origin's forecasts of each surveyed place, beside the naive ones."""

import numpy as np
import pandas as pd

from spatialoyster.analysis.backtest.observation_error import as_observed
from spatialoyster.analysis.backtest.random_walk import walk_ranges
from spatialoyster.core.arrays import Floats
from spatialoyster.engine.prepared_study import Experiment
from spatialoyster.engine.workers.interface import Workers
from spatialoyster.landscape.survey.read import OysterSurvey
from spatialoyster.layers.survey.samples import COUNTS, SIZES
from spatialoyster.management.actions.plantings import Planting
from spatialoyster.record.quantities import DENSITIES, QUANTITIES, RESULTS, amounts_of
from spatialoyster.results.backtest import SHARES
from spatialoyster.results.plantings import CHECKED_AFTER_YEARS

_KEYS = ["place", "quantity"]
# Less than this is scored as this, so that a zero can be forecast. For the rest it is one oyster per m2, or one bushel.
_FLOORS = {"shell": 0.1}


def _by_place(experiment: Experiment, batch: range) -> dict[str, Floats]:
    """Each quantity by replicate, year and place, as the survey measures it."""
    world, survey = experiment.drawn_for(batch), experiment.landscape.survey
    assert survey
    rows, calendar = survey.record.rows, experiment.study.calendar
    rows = rows[rows["year"].isin(calendar) & rows["quantity"].isin(COUNTS)]
    dates = np.zeros((len(calendar), len(survey.places)))
    dates[rows["year"] - calendar[0], rows["place"]] = rows["after_census"]
    learnt, area = getattr(world.model, "count_errors", None), world.landscape.plantable_area
    results = world.course(
        world.streams(batch), RESULTS, None, dates[:, survey.places.of_bar] if learnt else None
    )
    as_sampled = results | {
        name.removeprefix("sampled_"): x for name, x in results.items() if "sampled_" in name
    }
    at_census, sampled = amounts_of(results, area), amounts_of(as_sampled, area)
    return {
        name: quantity.predicted(sampled if name in COUNTS else at_census, survey.places.members).clip(
            max=1 if name in SHARES else np.inf
        )
        for name in {*survey.record.rows["quantity"], *SIZES}
        if (quantity := QUANTITIES[name]).amount in at_census
    }


def forecasts(experiment: Experiment, workers: Workers) -> pd.DataFrame:
    """A row for each later observation of a place and quantity that had been observed by the origin, or planted."""
    study, survey = experiment.study, experiment.landscape.survey
    assert survey
    origin, count = study.calendar[0], study.study.replicates if study.study.stochastic else 1
    parts = workers.map(_by_place, experiment, [(batch,) for batch in experiment.batches(count)])
    simulated = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    past, record = survey.past.record.rows, survey.record.rows
    naive = past.sort_values("year").groupby(_KEYS)["value"].agg(persistence="last", mean="mean")
    later = record[record["year"].isin(study.calendar[1:]) & record["quantity"].isin(simulated)]
    if later.empty or past.empty:
        return pd.DataFrame()
    rows = later.rename(columns={"value": "observed"}).join(naive, _KEYS)
    planted = _latest_planting(experiment, survey)[rows["year"] - origin, rows["place"]]
    rows["planted"] = np.where(rows["year"] - planted <= max(CHECKED_AFTER_YEARS), planted, np.nan)
    rows = rows[rows["persistence"].notna() | ~np.isnan(planted)]

    tables, learnt = [], getattr(experiment.model, "count_errors", None)
    for quantity, part in rows.groupby("quantity"):
        then = {name: each[:, part["year"] - origin, part["place"]] for name, each in simulated.items()}
        runs, design = then[quantity], part.assign(ahead=part["year"] - origin)
        seen = as_observed(then, str(quantity), design, past, learnt, study.study.seed)
        lower, upper = np.quantile(seen, (0.1, 0.9), axis=(0, 1))
        median = np.median(runs, axis=0).clip(lower, upper)
        part = part.assign(origin=origin, predicted=median, lower=lower, upper=upper)
        if quantity not in SHARES:
            floor = _FLOORS.get(str(quantity), 1.0)
            part = part.assign(**walk_ranges(past[past["quantity"] == quantity], part, floor), floor=floor)
        tables.append(part)
    return _in_users_terms(pd.concat(tables), experiment, survey) if tables else pd.DataFrame()


def _latest_planting(experiment: Experiment, survey: OysterSurvey) -> Floats:
    """By year of the study and place: the calendar year of its latest planting so far, or NaN."""
    calendar, places = experiment.study.calendar, survey.places
    latest = np.full((len(calendar), len(places)), np.nan)
    for policy in experiment.strategies[0].policies:
        for year in policy.years if isinstance(policy.action, Planting) else ():
            since, where = latest[max(year, 0) :], places.of_bar[policy.bars & places.inside]
            since[:, where] = np.fmax(since[:, where], calendar[0] + year)
    return latest


def _in_users_terms(rows: pd.DataFrame, experiment: Experiment, survey: OysterSurvey) -> pd.DataFrame:
    """Places by name, and a survey of whole regions' totals in totals."""
    layer = experiment.study.layers.survey
    values = [
        "observed",
        "predicted",
        "lower",
        "upper",
        "persistence",
        "mean",
        "walk_lower",
        "walk_upper",
        "floor",
    ]
    rows = rows.reindex(columns=["origin", "year", "place", "quantity", *values, "planted"])
    if layer and layer.sample_area_m2 is None:
        area = survey.places.productive_area[rows["place"]] / layer.scale
        rows[values] = rows[values].mul(np.where(rows["quantity"].isin(DENSITIES), area, 1), axis=0)
    return rows.assign(place=np.array(survey.places.labels)[rows["place"]])
