"""Whether plantings suit their places: the water over them, the way to them, and the larvae that reach them."""

import numpy as np

from spatialoyster.core.arrays import Floats
from spatialoyster.core.problems import Findings
from spatialoyster.landscape.build import Landscape
from spatialoyster.landscape.water.depths import depths_of
from spatialoyster.management.actions.plantings import Planting
from spatialoyster.management.strategy import Strategy
from spatialoyster.study.schema import Study

# With no depths to go by, a reef taller than this may well break the surface.
_TALL_M = 1.5


def warn_of_plantings(
    study: Study, landscape: Landscape, strategies: list[Strategy], findings: Findings
) -> None:
    bars, reached = landscape.bars, None
    for scenario, strategy in zip(study.scenarios, strategies, strict=True):
        if not any(isinstance(p.action, Planting) and p.coming_years for p in strategy.policies):
            continue
        patches, height = strategy.patches, _heights(strategy)
        planted = patches.summed(height[None])[0] > 0
        depth = _depths(study, landscape, strategy) if study.siting.depth else np.full(len(height), np.nan)
        if (dry := (height >= depth) & (height > 0)).any():
            worst = np.argmax(np.where(dry, height - depth, -np.inf))
            findings.warn(
                f"In '{scenario.name}', material would stand above the water on {bars.named(np.unique(patches.bar[dry]))}: "
                f"{height[worst]:.2f} m high where the least depth is {depth[worst]:.2f} m. "
                "The model takes it all to be under water."
            )
        if (tall := np.isnan(depth) & (height > _TALL_M)).any():
            findings.warn(
                f"In '{scenario.name}', material stands up to {height[tall].max():.1f} m high, and may be above the "
                "water. No `depth` layer of [siting] covers it."
            )
        if (
            study.study.costs == "delivered"
            and (cut_off := planted & np.isinf(landscape.haul_distance)).any()
        ):
            findings.warn(
                f"No dock reaches these planted bars by water, so no haul is charged: {bars.named(cut_off)}."
            )
        if open_parts := _partly_closed(strategy, landscape):
            findings.warn(
                f"In '{scenario.name}', a footprint is closed only in part: it stays open on {open_parts}. A closure "
                "takes whole bars or cells, so select those too, or set `cell_size_m`."
            )
        if not study.planting_fate() and any(getattr(p.action, "bottom", None) for p in strategy.policies):
            findings.warn("This model does not bury plantings, so their `bottom` has no effect.")
        if (bare := planted & (landscape.productive_area == 0)).any():
            findings.note(
                f"Bare bottom counts for nothing until it is planted, and then with its whole area: {bars.named(bare)}."
            )
            reached = landscape.transport(landscape.reef_area[None])[0] > 0 if reached is None else reached
            if (bare & ~reached).any():
                findings.warn(
                    f"No larvae from the bars reach this planted bottom: {bars.named(bare & ~reached)}."
                )


def _partly_closed(strategy: Strategy, landscape: Landscape) -> str:
    """The rows under a polygon that are open in a year when others under it are closed."""
    coming = [policy for policy in strategy.policies if policy.coming_years]
    footprints = [e.footprint for p in coming if (e := p.action.extent(p)) and e.footprint]
    found = np.zeros(len(landscape.bars), dtype=bool)
    for closed in strategy.planned("closed")[0] > 0 if footprints else ():
        for each in footprints:
            shut = each.polygon[closed[each.bar]]
            found[each.bar[np.isin(each.polygon, shut) & ~closed[each.bar]]] = True
    return landscape.bars.named(found)


def _heights(strategy: Strategy) -> Floats:
    """By patch: the greatest height in metres that its plantings come to, as they wear."""
    tallest, standing = np.zeros(len(strategy.patches.bar)), dict[float, Floats]()
    for controls in strategy.timetable():
        standing = {loss: litres * (1 - loss) for loss, litres in standing.items()}
        for layer in controls.layers:
            loss = layer.material.loss
            standing[loss] = standing.get(loss, 0) + layer.where[0] * layer.litres_per_m2
        tallest = np.maximum(tallest, sum(standing.values()) / 1000)
    return tallest


def _depths(study: Study, landscape: Landscape, strategy: Strategy) -> Floats:
    """By patch: the least depth over its bar, or under a footprint, that of the footprint's part of the bar."""
    assert study.siting.depth
    bars, patches = landscape.bars, strategy.patches
    depth = patches.spread(depths_of(bars.shapes, bars, study.siting.depth).least)
    for policy in strategy.policies:
        if (
            policy.coming_years
            and (extent := policy.action.extent(policy))
            and (footprint := extent.footprint)
        ):
            own = np.full(len(bars), np.nan)
            np.fmin.at(own, footprint.bar, depths_of(footprint.shapes, bars, study.siting.depth).least)
            depth = np.where(patches.under(extent, policy.years[0]), patches.spread(own), depth)
    return depth
