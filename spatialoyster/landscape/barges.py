"""The groups of neighbouring sites for which a barge is mobilised once."""

import numpy as np
import shapely

from spatialoyster.core.arrays import Ints, group_sums
from spatialoyster.landscape.bars import Bars
from spatialoyster.landscape.water.shoreline import Water


def barge_groups(bars: Bars, site_of_bar: Ints, water: Water, within_m: float) -> Ints:
    """By bar. The largest site that is left takes all others whose middles it can see across that much water."""
    if not within_m:
        return site_of_bar
    order = np.lexsort((bars.rank, -bars.area, bars.is_footprint, site_of_bar))
    largest = order[np.unique(site_of_bar[order], return_index=True)[1]]
    middles = shapely.point_on_surface(bars.shapes[largest])
    tree, places = shapely.STRtree(middles), shapely.get_coordinates(middles)
    near_water = water.around(middles, 1.0)
    shapely.prepare(near_water)
    area = group_sums(site_of_bar, bars.area * ~bars.is_footprint).round()
    group = np.full(len(largest), -1)
    # Footprints come last, as one scenario's must not change another's groups.
    for site in np.lexsort((bars.rank[largest], -area, bars.is_footprint[largest])):
        if group[site] < 0:
            group[site] = site
            near = tree.query(middles[site], predicate="dwithin", distance=within_m)
            if len(near := near[group[near] < 0]):
                ways = shapely.linestrings(np.stack(np.broadcast_arrays(places[site], places[near]), axis=1))
                group[near[shapely.covers(near_water, ways)]] = site
    return np.unique(group, return_inverse=True)[1][site_of_bar]
