"""The samples that bear on each planting of the ledger, and the Chesapeake Oyster Metrics from them."""

from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
import pandas as pd
import shapely

from spatialoyster.analysis.planted import Laid, ledger_entries
from spatialoyster.core.arrays import Floats, Mask
from spatialoyster.core.problems import Findings
from spatialoyster.engine.prepared_study import Experiment
from spatialoyster.landscape.survey.means import densities
from spatialoyster.landscape.survey.places import place_samples
from spatialoyster.layers.files import Input
from spatialoyster.layers.survey.samples import SIZES, read_samples
from spatialoyster.models.oysterfutures.equations import dry_weight
from spatialoyster.models.standards import LEAST_COVER, STANDARDS

# The shell height in mm that is assumed for the dry weight of each size class.
_HEIGHTS = np.array([15.0, 50.0, 90.0])
# Cover is told from at least so many samples.
_LEAST_SAMPLES = 3


@dataclass(frozen=True)
class Planting:
    """One row of the ledger, with its base and its spat."""

    entries: list[Laid]
    # Its own samples, or else those of the places that it lies in; and those places.
    samples: pd.DataFrame
    places: list[int]
    # Of the bottom that they were taken from.
    share_planted: float

    @property
    def year(self) -> int:
        return self.entries[0].year

    @property
    def line(self) -> int:
        return self.entries[0].recorded.entry.line

    @property
    def where(self) -> Mask:
        return np.asarray(np.any([laid.where for laid in self.entries], axis=0))

    @property
    def m2(self) -> Floats:
        return np.asarray(np.max([laid.m2 for laid in self.entries], axis=0))


def rows_of_ledger(experiment: Experiment) -> list[list[Laid]]:
    entries = sorted(ledger_entries(experiment), key=lambda laid: (laid.year, laid.recorded.entry.line))
    return [list(own) for _, own in groupby(entries, key=lambda laid: laid.recorded.entry.line)]


def plantings_with_samples(experiment: Experiment) -> list[Planting]:
    """Those up to the year of the advice."""
    year, survey = experiment.study.calendar[0], experiment.landscape.survey
    rows = [entries for entries in rows_of_ledger(experiment) if entries[0].year <= year]
    samples, found = _samples(experiment) if rows else pd.DataFrame(), []
    for entries in rows:
        planting = Planting(entries, samples[:0], [], 0.0)
        if survey and len(samples):
            since, shape = samples[samples["year"] >= planting.year], entries[0].recorded.entry.shape
            own = since[shapely.contains_xy(shape, since["x"], since["y"])] if shape else since[:0]
            planted = survey.places.members @ planting.m2
            places = np.flatnonzero(planted > 0.1 * planting.m2.sum()).tolist()
            share = planted[places].sum() / (survey.places.productive_area[places].sum() or np.inf)
            planting = (
                Planting(entries, own, [], 1.0)
                if len(own)
                else Planting(entries, since[since["place"].isin(places)], places, share)
            )
        found.append(planting)
    return found


def _samples(experiment: Experiment) -> pd.DataFrame:
    """Read again, since a run keeps only their means and drops those that lie off the bars."""
    study, landscape, layer = experiment.study, experiment.landscape, experiment.study.layers.survey
    if not (layer and landscape.survey):
        return pd.DataFrame()
    input, places = Input(layer, ("layers", "survey"), study, Findings()), landscape.survey.places
    samples = read_samples(input, layer, landscape.bars.frame)
    place = place_samples(input, layer, samples, landscape.bars, places)
    oysters = replace(
        samples,
        amounts={name: each for name, each in samples.amounts.items() if name in (*SIZES, "adults", "total")},
    )
    rows = densities(input, layer, oysters, place if samples.area is None else place.clip(min=0), places)
    x, y = np.full((2, len(place)), np.nan) if samples.xy is None else samples.xy.T
    rows = rows.assign(place=place[rows.index], x=x[rows.index], y=y[rows.index])
    return rows[rows["year"] <= study.calendar[0]] if oysters.amounts else pd.DataFrame()


def metrics(samples: pd.DataFrame) -> dict[str, object]:
    """From one year's samples. What they cannot tell is left empty, and is not held against the planting."""
    sizes = samples.reindex(columns=list(SIZES))
    total = samples.reindex(columns=["total", "adults"]).bfill(axis=1)["total"].fillna(sizes.sum(axis=1))
    grams, weights = sizes @ dry_weight(_HEIGHTS), samples["searched_m2"]
    sized = grams.notna()
    density = np.average(total, weights=weights)
    # The samples that were sorted by size stand for the rest.
    each = (grams * weights)[sized].sum() / ((total * weights)[sized].sum() or np.nan) if density else 0.0
    least = np.fmin(total, grams.fillna(total * each))
    classes = int((sizes.sum() > 0).sum()) if sized.any() else None
    cover = {
        name: (least >= level).mean() if len(samples) >= _LEAST_SAMPLES else np.nan
        for name, level in STANDARDS.items()
    }
    met = [
        name.removeprefix("meets_")
        for name, level in STANDARDS.items()
        if (
            np.fmin(density, density * each) >= level if np.isnan(cover[name]) else cover[name] >= LEAST_COVER
        )
        and classes != 1
    ]
    return {
        "metrics": f"meets the {met[-1]}{' by count alone' * (classes is None)}"
        if met
        else "below the threshold",
        "oysters_per_m2": density,
        "grams_per_m2": density * each,
        "size_classes": classes,
        "cover": cover["meets_threshold"],
    }
