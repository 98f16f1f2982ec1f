"""The levels that a place is judged by: when it is depleted, and what share of it may be harvested."""

from dataclasses import dataclass

import numpy as np

from spatialoyster.analysis.advice.places import AdvisedPlaces
from spatialoyster.analysis.advice.stock import Stock
from spatialoyster.core.arrays import Floats, Mask, ratio
from spatialoyster.core.problems import listing, suggestion
from spatialoyster.engine.prepared_study import Experiment
from spatialoyster.layers.files import Input
from spatialoyster.layers.ids import join, repeated
from spatialoyster.layers.survey.columns import read_sheet
from spatialoyster.layers.tables import column_key
from spatialoyster.management.actions.quota import spare_share
from spatialoyster.management.rules.knowledge import Knowledge
from spatialoyster.models.oysterfutures.learning.fishing import reaching
from spatialoyster.record.ledger import row_texts
from spatialoyster.study.units import spellings

# A level from the record needs so many surveyed years.
LEAST_YEARS = 3
_DENSITY, _COUNT, _LIMIT, _TARGET = (
    "depleted_below_per_m2",
    "depleted_below_oysters",
    "harvest_limit",
    "harvest_target",
)
_MOST = {_DENSITY: 1e5, _COUNT: 1e14, _LIMIT: 1.0, _TARGET: 1.0}


@dataclass(frozen=True)
class ReferencePoints:
    """Arrays are by place."""

    # In market oysters of the whole place; NaN where nothing sets it in those.
    depletion_level: Floats
    # By draw and place: the stock over that level.
    over_level: Floats
    limit: Floats
    target: Floats
    # Whether the user gave the level, and the limit.
    own_level: Mask
    own_limit: Mask


def reference_points(
    experiment: Experiment, places: AdvisedPlaces, stock: Stock, known: Knowledge
) -> ReferencePoints:
    given, market = _given(experiment, places), places.totals(stock["market"])
    area = places.groups.sums(known.survey.area)[0]
    level = np.where(np.isnan(given[_COUNT]), given[_DENSITY] * area, given[_COUNT])
    own_level, own_limit = np.isfinite(level), np.isfinite(given[_LIMIT])
    with np.errstate(divide="ignore", invalid="ignore"):
        over = np.where(
            own_level, np.nan_to_num(market / level, nan=1), _over_the_record(experiment, places, stock)
        )
        of_record = np.median(market, axis=0) / np.median(over, axis=0)
    # A record of oysters of all sizes gives no level in market oysters.
    level = np.where(own_level, level, of_record if places.measure == "market" else np.nan)
    limit = (
        given[_LIMIT]
        if own_limit.all()
        else np.where(own_limit, given[_LIMIT], _keeping_up_shell(experiment, places, known))
    )
    target = np.where(np.isnan(given[_TARGET]), limit / 2, np.minimum(given[_TARGET], limit))
    return ReferencePoints(level, over, limit, target, own_level, own_limit)


def _over_the_record(experiment: Experiment, places: AdvisedPlaces, stock: Stock) -> Floats:
    """Today and in the record alike, only the parts of a place that were ever sampled count."""
    settings, year, measure = experiment.study.advice, experiment.study.calendar[0], places.measure
    if not (places.record and measure):
        return np.full((1, places.groups.count), np.nan)
    lowest = settings.depleted == "lowest on record"
    series = places.series(measure).loc[: min(settings.record_until or year, year - lowest)]
    if lowest:
        level = series.min()
    else:
        every_year = (
            series.reindex(range(series.index.min(), series.index.max() + 1)) if len(series) else series
        )
        level = settings.depleted_share * every_year.interpolate(limit_area="inside").rolling(3).mean().max()
    surveyed = places.record.places
    density = ratio((surveyed.members @ (stock[measure] * places.area).T).T, surveyed.productive_area)
    now = (places.weights @ (density * places.surveyed(measure)).T).T
    # A place that never held any has no level to fall below.
    return np.asarray(now / level.where((series.count() >= LEAST_YEARS) & (level > 0)).to_numpy(float))


def _keeping_up_shell(experiment: Experiment, places: AdvisedPlaces, known: Knowledge) -> Floats:
    settings, groups, area = experiment.study.advice, places.groups, known.survey.area
    if making := getattr(experiment.model, "shell_making", None):
        by_bar = reaching(
            np.full(area.shape[1], -settings.shell_making_kept), lambda taken: -making(taken), 1.0
        )
        weights = (known.survey.estimate("market_density") + 1e-12) * area
        limit = ratio(groups.sums(by_bar * weights), groups.sums(weights))
    elif getattr(experiment.model, "shell_change", None):
        limit = spare_share(known, groups, area)
    else:
        cause = f"The {experiment.study.study.model} model cannot tell what harvest keeps up its shell."
        raise experiment.study.refusal(("advice",), cause, "Give a `harvest_limit`.")
    return np.asarray(limit[0].clip(max=settings.highest_limit))


def _given(experiment: Experiment, places: AdvisedPlaces) -> dict[str, Floats]:
    """By key and place: the table's value, else the study's, else NaN."""
    study, settings = experiment.study, experiment.study.advice
    found = {key: np.full(places.groups.count, getattr(settings, key, None), dtype=float) for key in _MOST}
    if (source := settings.reference_points) is None:
        return found
    input = Input(source, ("advice", "reference_points"), study, experiment.findings)
    sheet = read_sheet(input, source, [], None)
    meanings = {column_key(name): (key, factor) for key in _MOST for name, factor in spellings(key).items()}
    columns = {
        title: meanings[column_key(title)] for title in sheet.head.header if column_key(title) in meanings
    }
    if not (column := sheet.first_of("place", places.by, "id", "name")) or not columns:
        raise input.refusal(
            "header", "It lacks the places or their levels.", f"Give `place`, and any of: {listing(_MOST)}."
        )
    if unused := [
        title
        for title in sheet.head.header
        if title and title not in columns and column_key(title) != column_key(column)
    ]:
        experiment.findings.warn(f"{input.name}: these columns are not used: {listing(unused)}.")
    labels = row_texts(sheet, column)
    at = join(labels, places.ids, input.name, experiment.findings)
    at = np.where(at >= 0, at, join(labels, places.labels, input.name, experiment.findings))
    if unknown := [label for label, place in zip(labels, at, strict=True) if place < 0]:
        cause = f"Advice is by {places.by}, and none is called {listing(map(repr, unknown))}."
        raise input.refusal(f"column '{column}'", cause, suggestion(unknown[0], places.labels))
    if twice := repeated(places.labels[place] for place in at):
        raise input.refusal(
            f"column '{column}'", f"These have two rows: {listing(twice)}.", "Keep one for each."
        )
    for title, (key, factor) in columns.items():
        values = sheet.counts(title, _MOST[key] / factor) * factor
        found[key][at] = np.where(np.isnan(values), found[key][at], values)
    return found
