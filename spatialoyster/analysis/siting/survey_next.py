"""Where a day of sampling would most improve a plan: the expected value of what it would show."""

import geopandas as gpd
import numpy as np
from scipy.special import ndtri

from spatialoyster.analysis.siting.limits import DOLLARS
from spatialoyster.analysis.siting.selection import Selection
from spatialoyster.core.arrays import Floats, Ints, Mask
from spatialoyster.engine.prepared_study import Experiment

# Equally likely results of a day's sampling.
_RESULTS = ndtri((np.arange(201) + 0.5) / 201)


def unknown_log_sd(scores: Floats) -> Floats:
    """From scores by replicate, schedule and candidate, in futures where all bars have the same luck: the SD of
    the log of each candidate's gain beside the others'."""
    gains = scores.sum(axis=1)
    logs = np.log(np.maximum(gains, 0.05 * gains.mean(axis=0).clip(min=1e-300)))
    logs -= logs.mean(axis=0)
    useful = gains.mean(axis=0) > 0
    if len(gains) < 2 or useful.sum() < 2:
        return np.zeros(gains.shape[1])
    return np.asarray((logs - logs[:, useful].mean(axis=1, keepdims=True)).std(axis=0, ddof=1) * useful)


def value_of_a_day(
    gain: Floats, surplus: Floats, locked_in: Mask, log_sd: Floats, day_log_sd: float, group: Ints
) -> Floats:
    """For each candidate, what the plan is expected to gain by sampling it, in the objective's units.

    By schedule and candidate, `surplus` is the `gain` less what the same money and material would gain elsewhere.
    A day moves the estimate of a candidate's gain, and is worth whatever the plan can then gain by taking, dropping
    or resizing it. Candidates of one `group` are sampled together.
    """
    moved = log_sd**2 / np.hypot(log_sd, day_log_sd)
    least = np.where(locked_in & np.isfinite(surplus).any(axis=0), -np.inf, 0)

    def best(factor: Floats | float) -> Floats:
        return np.asarray(np.maximum((surplus + gain * (factor - 1)).max(axis=0), least))

    factors = np.exp(np.outer(_RESULTS, moved))
    informed = np.mean([best(factor) for factor in factors / factors.mean(axis=0)], axis=0)
    own = (informed - best(1.0)).clip(min=0)
    return np.bincount(group, own)[group].astype(float)


def survey_table(
    experiment: Experiment,
    selection: Selection,
    candidates: gpd.GeoDataFrame,
    gain: Floats,
    by_future: Floats,
) -> gpd.GeoDataFrame:
    """The candidates worth a day of sampling, the best first. The scores are those of the selection's menu."""
    study, landscape, choices = experiment.study, experiment.landscape, selection.choices
    # Without these, futures differ by place in luck alone, which no survey can tell.
    has_unknowns = study.study.uncertainty and study.planting_fate() is not None
    log_sd = unknown_log_sd(by_future * selection.menu.usable) * has_unknowns
    group = np.arange(len(choices.ids))
    if landscape.survey and landscape.survey.places.kind == "bar":
        # What is learnt of bare bottom is learnt on the nearest reef.
        place = landscape.survey.places.of_bar[landscape.surroundings.nearest]
        group[choices.of_bar[choices.of_bar >= 0]] = place[choices.of_bar >= 0]
    relaxed, first = selection.relaxed(gain), choices.is_open.argmax()
    by_limit = zip(selection.limits, relaxed.prices, strict=True)
    price = sum(price for limit, price in by_limit if limit.unit == DOLLARS and limit.years[first])
    surplus = selection.by_row(relaxed.surplus, -np.inf)
    value = value_of_a_day(gain, surplus, choices.locked_in, log_sd, study.siting.survey_day_log_sd, group)
    table = candidates[["bar", "name", "region", "in_plan", "geometry"]].assign(
        log_sd=log_sd,
        expected_gain=value,
        expected_dollars=value / price if price > 0 else np.nan,
        group=group,
    )
    table = table[(value > 1e-6 * abs(gain).max()) & choices.eligible]
    table = table.sort_values(["expected_gain", "in_plan"], ascending=False, kind="stable").drop_duplicates(
        "group"
    )
    return table.drop(columns="group").assign(rank=np.arange(1, len(table) + 1)).reset_index(drop=True)
