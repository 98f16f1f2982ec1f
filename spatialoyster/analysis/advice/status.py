"""How each place stands, as one table."""

import numpy as np
import pandas as pd

from spatialoyster.analysis.advice.harvest import RANGE, Catches
from spatialoyster.analysis.advice.places import AdvisedPlaces, trends
from spatialoyster.analysis.advice.real_survey import Season
from spatialoyster.analysis.advice.reference_points import LEAST_YEARS, ReferencePoints
from spatialoyster.analysis.advice.stock import Stock
from spatialoyster.core.arrays import Floats, ratio
from spatialoyster.engine.prepared_study import Experiment
from spatialoyster.management.rules.knowledge import Knowledge
from spatialoyster.management.rules.survey import Census
from spatialoyster.results.advice import DEPLETED, NOT_DEPLETED, SURE, UNKNOWN, UNSURE

# Samples from more years ago than this cannot say how a place stands.
_STALE_YEARS = 2
# A trend counts only the years in which more than this share of a place was sampled.
_MOST_OF_IT = 0.5


def _with_range(name: str, draws: Floats, is_known: bool) -> dict[str, Floats]:
    """An amount that was given with no error has no range."""
    lower, median, upper = np.quantile(draws, (RANGE[0], 0.5, RANGE[1]), axis=0) * (1 if is_known else np.nan)
    lower, upper = (
        np.where((upper - lower > 1e-4 * median) | (median == 0), end, np.nan) for end in (lower, upper)
    )
    prefix = "" if name == "market" else f"{name}_"
    return {name: median, f"{prefix}lower": lower, f"{prefix}upper": upper}


def _why_not(places: AdvisedPlaces, points: ReferencePoints, last: Floats, year: int) -> list[str]:
    """By place: why the data cannot say whether it is depleted, or nothing."""
    years = places.series(places.measure or "").count().to_numpy()
    no_level = np.isnan(points.over_level[0])
    reasons = {
        "it has never been sampled": np.isnan(last),
        "it is surveyed only as part of its region": ~places.has_own_samples,
        "it has not been sampled since {last}": last < year - _STALE_YEARS,
        f"its record is under {LEAST_YEARS} years long": no_level & (years < LEAST_YEARS),
        "its record has never had any to lose": no_level
        & (places.series(places.measure or "").sum().to_numpy() == 0),
        "its record sets no level to fall below": no_level,
    }
    return [
        next(
            (reason.replace("{last}", f"{last[i]:.0f}") for reason, holds in reasons.items() if holds[i]), ""
        )
        for i in range(len(last))
    ]


def status_table(
    experiment: Experiment,
    places: AdvisedPlaces,
    stock: Stock,
    known: Knowledge,
    points: ReferencePoints,
    season: Season,
    catches: Catches,
    last_season: pd.DataFrame,
) -> pd.DataFrame:
    study, year, area = experiment.study, experiment.study.calendar[0], known.survey.area
    counted = bool(places.measure)
    series = places.series(places.measure or "")
    last = np.array([own.last_valid_index() or np.nan for _, own in series.items()], dtype=float)
    why_not, whole_area = _why_not(places, points, last, year), places.groups.sums(area)[0]
    chance = np.where(np.isnan(points.over_level[0]), np.nan, (points.over_level < 1).mean(axis=0))
    chance = np.where(counted, chance, np.nan)
    status = np.select(
        [np.array(why_not) != "", chance >= SURE, chance <= 1 - SURE],
        [UNKNOWN, DEPLETED, NOT_DEPLETED],
        UNSURE,
    )
    is_open = places.groups.sums(area * season.is_open)[0]
    unless_unknown = np.where(counted | (is_open == 0), 1, np.nan)
    shell_is_known = experiment.landscape.habitat_is_measured
    columns = {
        "place": places.labels,
        "id": places.ids,
        "year": year,
        "status": status,
        "cannot_say_because": why_not,
        **_with_range("market", places.totals(stock["market"]), counted or bool(study.layers.initial)),
        "market_trend": trends(places.series(places.measure or "", _MOST_OF_IT), year),
        "depletion_level": points.depletion_level,
        "chance_depleted": chance,
        **last_season,
        "harvest_limit": points.limit,
        "harvest_target": points.target,
        "open_share": ratio(is_open, whole_area),
        "advised_bushels": catches.advised * unless_unknown,
        "target_bushels": np.minimum(np.floor(catches.at_median(points.target)), catches.advised)
        * unless_unknown,
        "quota_bushels": np.where(
            np.isfinite(catches.quota) & bool(len(season.quotas)), catches.quota, np.nan
        ),
        **_with_range("spat", places.totals(stock["spat"]), counted or bool(study.layers.initial)),
        "spat_trend": trends(places.series("spat", _MOST_OF_IT), year),
        **_with_range("shell", ratio(places.totals(stock["shell"]), whole_area), shell_is_known),
        "shell_trend": trends(places.series("shell", _MOST_OF_IT), year),
        "shell_change_unfished": _shell_change(experiment, places, known)
        if shell_is_known and counted
        else np.nan,
        "last_sampled": pd.array(last, dtype="Int32"),
        "samples": places.samples_in(year),
        "area_ha": whole_area / 1e4,
    }
    return pd.DataFrame(columns)


def _shell_change(experiment: Experiment, places: AdvisedPlaces, known: Knowledge) -> Floats | float:
    """The share of its shell that a place is expected to gain in a year with no harvest and no planting."""
    if not getattr(experiment.model, "shell_change", None):
        return np.nan
    survey = known.survey
    seen: Census = {
        name: survey.estimate(name) for name in ("spat_density", "adult_density", "market_density", "habitat")
    }
    change, shell = (
        places.groups.sums(each * survey.area)[0] for each in (known.shell_change(seen), seen["habitat"])
    )
    return ratio(change, shell)
