"""Last season's harvest beside the limit, and the catch that keeps next season's under it."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from spatialoyster.analysis.advice.places import AdvisedPlaces
from spatialoyster.analysis.advice.real_survey import Season, coming_season, first_census
from spatialoyster.analysis.advice.reference_points import ReferencePoints
from spatialoyster.analysis.advice.stock import Stock, draw_stock
from spatialoyster.core.arrays import Floats, ratio
from spatialoyster.engine.prepared_study import Experiment
from spatialoyster.engine.workers.interface import Workers
from spatialoyster.landscape.landings import BUSHELS
from spatialoyster.record.observations import Observations

RANGE = (0.1, 0.9)
# Gives the study as it stood in an earlier year.
Earlier = Callable[[int], Experiment]


def landed_in(experiment: Experiment, year: int) -> tuple[Observations, Floats] | None:
    """The record that has that season's landings, and their bushels by its places, with NaN where it has none."""
    survey = experiment.landscape.survey
    record = experiment.landscape.landings or (survey.record if survey else None)
    if record is None or year not in record.years:
        return None
    bushels = record.grid(BUSHELS)[:, record.years == year][:, 0]
    if survey and record is survey.record and (layer := experiment.study.layers.survey):
        counted = record.grid("market")[:, record.years == year][:, 0] * record.places.productive_area
        fraction = record.grid("harvest_fraction")[:, record.years == year][:, 0]
        if layer.columns.harvest_fraction:
            bushels = np.where(
                np.isnan(fraction),
                bushels,
                fraction * counted / experiment.study.monitoring.oysters_per_bushel,
            )
    return (record, bushels) if np.isfinite(bushels).any() else None


def last_season(
    experiment: Experiment, places: AdvisedPlaces, limit: Floats, earlier: Earlier, workers: Workers
) -> pd.DataFrame:
    """It was taken from the bars that were open, with the stock that the data up to that autumn give them."""
    study, groups, year = experiment.study, places.groups, experiment.study.calendar[0] - 1
    was_open = (
        groups.sums(experiment.strategies[0].in_past(-1).is_open * experiment.landscape.productive_area)[0]
        > 0
    )
    bushels, fractions = np.full(groups.count, np.nan), np.full((1, groups.count), np.nan)
    if landed := landed_in(experiment, year):
        record, by_place = landed
        overlap = groups.sums(record.places.members.toarray() * places.area)
        # Landings cannot be divided among the places that share them.
        share = np.where(overlap > 0, ratio(overlap, overlap.sum(axis=1, keepdims=True)), 0)
        bushels = np.where(
            (share > 0) & (share < 0.99), np.nan, np.where(share > 0, by_place[:, None], 0)
        ).sum(axis=0)
        if np.isnan(bushels).all():
            experiment.findings.warn(
                f"The landings are by {record.places.kind}, so they cannot judge the harvest of each {places.by}. "
                f'Set by = "{record.places.kind}" in [advice].'
            )
        elif places.record and places.record.years[0] <= year:
            stock = draw_stock(then := earlier(year), workers)
            fished = coming_season(then, *first_census(then, stock), None).is_open
            # Landings from a place that was closed throughout came from its closed bars.
            members = record.places.members
            fished = fished | (members.T @ ((by_place > 0) & (members @ (fished * 1.0) == 0)) > 0)
            before = places.totals(stock["market"] * fished)
            fractions = (bushels * study.monitoring.oysters_per_bushel / before.clip(min=1e-9)).clip(max=1)
    if (
        (every := experiment.landscape.landings)
        and every.years[-1] > year
        and not (experiment.landscape.survey and experiment.landscape.survey.record.years[-1] > year + 1)
    ):
        experiment.findings.warn(
            f"The landings have a season of {every.years[-1]}, but the last one to have ended began in {year}. "
            "A season is dated by the autumn in which it began."
        )
    fractions = np.where((bushels == 0) | (np.isnan(bushels) & ~was_open), 0, fractions)
    lower, median, upper = np.quantile(fractions, (RANGE[0], 0.5, RANGE[1]), axis=0)
    return pd.DataFrame(
        {
            "landed_bushels": bushels,
            "harvest_fraction": median,
            "harvest_fraction_lower": lower,
            "harvest_fraction_upper": upper,
            "chance_overfishing": np.where(np.isnan(median), np.nan, (fractions > limit).mean(axis=0)),
        }
    )


class Catches:
    """In bushels, by place. A catch passes a limit if the place is depleted, or it takes too much of the open bars."""

    def __init__(
        self,
        experiment: Experiment,
        places: AdvisedPlaces,
        stock: Stock,
        points: ReferencePoints,
        season: Season,
    ) -> None:
        self._risk, self._points = experiment.study.advice.risk, points
        self.open_stock = (
            places.totals(stock["market"] * season.is_open) / experiment.study.monitoring.oysters_per_bushel
        )
        # By draw: the most that would pass no limit.
        self._most = np.where(points.over_level < 1, 0, points.limit * self.open_stock)
        self.quota = places.groups.sums(np.where(season.is_open, season.quota, 0)[None])[0]

        self._safe = np.floor(np.quantile(self._most, self._risk, axis=0, method="lower"))
        # Where no survey would move the advice.
        self.is_pinned = (self.quota < self._safe) & season.quotas_are_fixed

    @property
    def advised(self) -> Floats:
        return np.asarray(np.minimum(self._safe, self.quota))

    def risk_of(self, bushels: Floats) -> Floats:
        return np.asarray((bushels > self._most).mean(axis=0))

    def at_median(self, fraction: Floats) -> Floats:
        return np.asarray(fraction * np.median(self.open_stock, axis=0))

    def table(self, landed: Floats, has_quotas: bool) -> pd.DataFrame:
        """A few other catches for each place that is open, from the least up."""
        catches = {
            "advised": self.advised,
            "at the target": self.at_median(self._points.target),
            "at the limit": self.at_median(self._points.limit),
            "half as much again as the limit": 1.5 * self.at_median(self._points.limit),
            "as last season": np.where(landed > 0, landed, np.nan),
            "the rules' quota": np.where(np.isfinite(self.quota) & has_quotas, self.quota, np.nan),
        }
        table = pd.concat(
            pd.DataFrame({"catch": name, "bushels": bushels, "risk": self.risk_of(bushels)})[
                self.open_stock.any(axis=0)
            ]
            for name, bushels in catches.items()
        )
        return (
            table.dropna()
            .rename_axis("place")
            .reset_index()
            .sort_values(["place", "bushels"], ignore_index=True)
        )
