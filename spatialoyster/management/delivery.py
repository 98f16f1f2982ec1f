"""What it costs to bring material to the bottom: the haul, and mobilising a barge."""

import numpy as np
import shapely

from spatialoyster.core.arrays import Floats, Mask, group_sums, ratio
from spatialoyster.landscape.build import Landscape
from spatialoyster.management.controls import Controls
from spatialoyster.management.patches import Extent
from spatialoyster.study.schema import Study


def haul_cost(study: Study, landscape: Landscape, m3: Floats) -> Floats:
    """By bar, like `m3`. A bar that no dock reaches is charged nothing, with a warning elsewhere."""
    km = np.where(np.isinf(landscape.haul_distance), 0, landscape.haul_distance / 1000)
    return np.asarray(m3 * km * study.siting.haul_cost_per_m3_per_km)


def landing_bars(extent: Extent) -> Mask:
    """The bars that a barge is sent to. A polygon of a footprint is one site, and counts with its largest part."""
    if (footprint := extent.footprint) is None:
        return extent.bars
    order = np.lexsort((shapely.area(footprint.shapes), footprint.polygon))
    largest = order[np.append(np.diff(footprint.polygon[order]) > 0, True)]
    return np.isin(np.arange(len(extent.bars)), footprint.bar[largest])


def mobilise(study: Study, landscape: Landscape, controls: Controls, area: Floats) -> Floats:
    """Dollars by replicate and bar, like the `area` planted. A barge is paid once a year, and its bars share that."""
    site = landscape.barge_of_bar
    at_site = np.array([group_sums(site, row)[site] for row in area])
    due = ratio(area, at_site) * ~controls.mobilised
    controls.mobilised = controls.mobilised | (at_site > 0)
    return np.asarray(due * study.siting.cost_per_site)
