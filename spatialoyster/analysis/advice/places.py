"""The places that get advice, and what a survey's record says of each."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from scipy import sparse
from scipy.stats import t as student

from spatialoyster.core.arrays import Floats, Ints, Mask, Shapes, ratio
from spatialoyster.engine.prepared_study import Experiment
from spatialoyster.management.rules.groups import Groups, groups_by
from spatialoyster.record.observations import Observations
from spatialoyster.study import limits

# A trend is of the last so many years, and needs three of them to have been surveyed.
TREND_YEARS = 5


def named_groups(experiment: Experiment, by: str) -> tuple[Groups, list[str], list[str]]:
    """With each group's id, and its name if every one has its own."""
    landscape, bars = experiment.landscape, experiment.landscape.bars
    groups = groups_by(by, landscape, ("advice",))
    first = np.unique(groups.of_bar, return_index=True)[1]
    if by == "bar":
        ids = [bars.feature_ids[row] for row in bars.parent[bars.host][first]]
        names = [bars.names[bar].rpartition(", cell ")[0] or bars.names[bar] for bar in first]
    elif by == "cell":
        ids, names = ([labels[bar] for bar in first] for labels in (bars.ids, bars.names))
    elif by == "region":
        regions = landscape.regions
        ids, names = ([labels[at] for at in regions.of_bar[first]] for labels in (regions.ids, regions.names))
    else:
        ids = names = (
            ["all bars"]
            if by == "study"
            else [text or "(blank)" for text in np.array(bars.texts("by", by))[first].tolist()]
        )
    return groups, ids, names if len(set(names)) == len(names) else ids


@dataclass(frozen=True)
class AdvisedPlaces:
    by: str
    groups: Groups
    ids: list[str]
    labels: list[str]
    # By bar: the m2 that its densities are of, and its oysters as a share of its surveyed place's.
    area: Floats
    share_of_surveyed: Floats
    # Up to the year of the advice.
    record: Observations | None

    @classmethod
    def of(cls, experiment: Experiment, market: Floats) -> "AdvisedPlaces":
        """`market` is the density on each bar."""
        study, landscape, survey = experiment.study, experiment.landscape, experiment.landscape.survey
        by = study.advice.by or (survey.places.kind if survey else "region")
        groups, ids, labels = named_groups(experiment, by)
        if groups.count > limits.ADVISED_PLACES:
            cause = f"That makes {groups.count:,} places; the limit is {limits.ADVISED_PLACES:,}."
            raise study.refusal(("advice", "by"), cause, "Give advice by region.")
        area, record = landscape.plantable_area, None
        share: Floats = np.zeros(len(market))
        if survey and len(survey.past.record.rows):
            record, places = survey.past.record.on_productive_bottom(), survey.places
            oysters = np.where(places.inside, (market + 1e-9) * landscape.productive_area, 0.0)
            share = ratio(oysters, (places.members @ oysters)[places.of_bar])
        return cls(by, groups, ids, labels, area, share, record if record and len(record.rows) else None)

    def totals(self, density: Floats) -> Floats:
        """From replicates and bars to replicates and places."""
        return self.groups.sums(density * self.area)

    @cached_property
    def weights(self) -> sparse.csr_array:
        """By advised and surveyed place: the m2 that turn the latter's density into oysters of the former."""
        assert self.record
        places = self.record.places
        m2 = self.share_of_surveyed * places.productive_area[places.of_bar]
        return sparse.csr_array(
            (m2, (self.groups.of_bar, places.of_bar)), shape=(self.groups.count, len(places))
        )

    def surveyed(self, quantity: str) -> Mask:
        """By surveyed place: whether it was ever sampled for that."""
        assert self.record
        return np.asarray(np.isfinite(self.record.grid(quantity)).any(axis=1))

    def series(self, quantity: str, least_share: float = 0.0) -> pd.DataFrame:
        """By year and place: the total on those of its parts that were ever sampled.

        Between its samples a part lies on the line that joins them, and beyond them it stays level. A year in which
        no more than `least_share` of that area was sampled is a gap.
        """
        if self.record is None:
            return pd.DataFrame(columns=range(self.groups.count), dtype=float)
        found = pd.DataFrame(self.record.grid(quantity).T, self.record.years)
        filled = found.interpolate("index", limit_direction="both").fillna(0)
        whole = self.weights @ (self.surveyed(quantity) * 1.0)
        sampled = self.weights @ found.notna().to_numpy(float).T > least_share * whole[:, None]
        return pd.DataFrame(
            np.where(sampled, self.weights @ filled.to_numpy().T, np.nan).T, self.record.years
        )

    def standard_errors(self, quantity: str) -> pd.DataFrame:
        """Of `series`, from the samples of each year alone."""
        assert self.record
        variances = np.nan_to_num(self.record.grid(quantity, "standard_error")) ** 2
        return pd.DataFrame(np.sqrt(self.weights.power(2) @ variances).T, self.record.years)

    @property
    def measure(self) -> str | None:
        """The count that status is judged by: the largest oysters that the survey tells apart."""
        counted = set(self.record.rows["quantity"]) if self.record else set()
        return next((name for name in ("market", "adults", "total") if name in counted), None)

    @cached_property
    def has_own_samples(self) -> Mask:
        """A bar in a region that is surveyed as a whole has none."""
        if not (self.record and self.measure):
            return np.zeros(self.groups.count, dtype=bool)
        whole = ratio(self.surveyed(self.measure) * 1.0, self.record.places.productive_area)
        return np.asarray((self.weights * whole).max(axis=1).toarray().ravel() >= 0.5)

    def samples_in(self, year: int) -> Ints:
        if not (self.record and self.measure and year in self.record.years):
            return np.zeros(self.groups.count, dtype=int)
        samples = np.nan_to_num(self.record.grid(self.measure, "samples")[:, self.record.years == year][:, 0])
        return np.asarray(((self.weights > 0) @ samples) * self.has_own_samples).astype(int)

    def shapes(self, of_bars: Shapes) -> Shapes:
        order = np.argsort(self.groups.of_bar, kind="stable")
        return np.array(
            [*map(shapely.union_all, np.split(of_bars[order], np.bincount(self.groups.of_bar).cumsum()[:-1]))]
        )


def trends(series: pd.DataFrame, year: int) -> list[str]:
    """By place: from the slope of the logs, if its 80% interval leaves out zero. Empty where the years are too few."""
    found = []
    for _, own in series.loc[year - TREND_YEARS + 1 :].items():
        if len(own := own.dropna()) < 3:
            found.append("")
            continue
        # A zero is taken as a small share of the usual.
        years, logs = own.index.to_numpy(float), np.log(own.to_numpy() + 0.02 * own.mean() + 1e-9)
        years, logs = years - years.mean(), logs - logs.mean()
        slope = years @ logs / (years @ years)
        error = np.sqrt(((logs - slope * years) ** 2).sum() / (len(own) - 2) / (years @ years))
        clear = abs(slope) > max(student.ppf(0.9, len(own) - 2) * error, 1e-9)
        found.append(("rising" if slope > 0 else "falling") if clear else "no clear trend")
    return found
