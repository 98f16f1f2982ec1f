"""The bars whose next samples would most change the advice.

A bar's stock and its place's are taken as jointly lognormal, as their draws are about. A survey of the bar then
settles a known share of the variance of the place's stock.
"""

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy.special import ndtr

from spatialoyster.analysis.advice.harvest import Catches
from spatialoyster.analysis.advice.places import AdvisedPlaces, named_groups
from spatialoyster.analysis.advice.reference_points import ReferencePoints
from spatialoyster.analysis.advice.stock import Stock
from spatialoyster.core.arrays import Floats, ratio
from spatialoyster.engine.prepared_study import Experiment
from spatialoyster.management.rules.design import design_of
from spatialoyster.results.advice import UNKNOWN

_MOST = 50
_MEAN_ABSOLUTE = np.sqrt(2 / np.pi)


def _centred(draws: Floats) -> Floats:
    logs = np.log(draws + 1e-3 * np.median(draws, axis=0) + 1e-12)
    return np.asarray(logs - logs.mean(axis=0))


def sample_next(
    experiment: Experiment,
    places: AdvisedPlaces,
    stock: Stock,
    points: ReferencePoints,
    catches: Catches,
    status: pd.DataFrame,
) -> gpd.GeoDataFrame:
    bars, ids, labels = named_groups(experiment, "bar")
    design, area = (
        design_of(experiment.study, experiment.landscape, by_bar=True),
        bars.sums(places.area[None])[0],
    )
    place, market = (
        places.groups.of_bar[np.unique(bars.of_bar, return_index=True)[1]],
        bars.sums(stock["market"] * places.area),
    )
    own = _centred(market)
    samples = np.where(design.samples > 0, design.samples, np.median(design.samples[design.samples > 0]))
    found = samples * design.searched * ratio(np.median(market, axis=0), area)
    learnt = getattr(experiment.model, "count_errors", None) or {}
    error = (
        np.log1p(design.patchiness / samples)
        + 1 / (found + 0.5)
        + learnt.get("count", 0)
        + learnt.get("market", 0)
    )

    def moved(of_places: Floats) -> Floats:
        """By bar: the SD of the change that its samples would make to the log of its place's estimate."""
        return np.asarray(
            abs((own * _centred(np.nan_to_num(of_places))[:, place]).mean(axis=0))
            / np.sqrt(own.var(axis=0) + error)
        )

    chance = status["chance_depleted"].fillna(0).to_numpy()
    at_stake = np.minimum(catches.at_median(points.limit), catches.quota) * (1 - chance) * ~catches.is_pinned
    bushels = _MEAN_ABSOLUTE * moved(catches.open_stock) * at_stake[place]
    over = np.broadcast_to(points.over_level.clip(1e-6, 1e6), (len(own), places.groups.count))
    # The chance that the median crosses the level. Without a level, the chance of learning one does not depend on the bar.
    distance = abs(np.log(np.median(over, axis=0)))[place]
    flips = np.nan_to_num(ndtr(-distance / moved(over).clip(min=1e-9)))
    stock_moves = (
        _MEAN_ABSOLUTE
        * moved(places.totals(stock["market"]))
        * np.median(places.totals(stock["market"]), axis=0)[place]
    )
    merit = (
        ratio(bushels, np.asarray(bushels.max()))
        + 2 * flips
        + 1e-3 * ratio(stock_moves, np.asarray(stock_moves.max()))
    )
    if not places.measure:
        # With nothing counted yet, the largest stocks come first.
        bushels, flips, merit = np.nan * bushels, np.nan * flips, np.median(market, axis=0)
    # A place with no samples of its own has a status to learn, which the draws do not show.
    unjudged = (status["status"] == UNKNOWN).to_numpy()[place]
    worth = (bushels >= 1) | (flips >= 0.01) | unjudged
    best = np.argsort(-merit * worth, kind="stable")[: min(_MOST, (merit * worth > 0).sum())]
    shapes = experiment.landscape.bars.shapes
    table = {
        "rank": np.arange(1, len(best) + 1),
        "bar": np.array(ids)[best],
        "name": np.array(labels)[best],
        "place": np.array(places.labels)[place[best]],
        "change_in_bushels": bushels[best],
        "chance_of_new_status": flips[best],
    }
    outlines = [gpd.GeoSeries(shapes[bars.of_bar == bar]).union_all() for bar in best]
    return gpd.GeoDataFrame(table, geometry=outlines, crs=experiment.landscape.bars.frame.crs)
