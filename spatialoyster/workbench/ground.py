"""The study's layers as read for one set of footprints, whose bare bottom adds rows to the bars."""

from dataclasses import replace

import numpy as np

from spatialoyster.core import cache
from spatialoyster.core.arrays import Mask
from spatialoyster.core.problems import refusal
from spatialoyster.engine.prepared_study import prepare
from spatialoyster.study.schema import Study
from spatialoyster.study.selectors import Selector
from spatialoyster.workbench.editing.draft import Table
from spatialoyster.workbench.recent import Recent


def _footprints(study: Study) -> list[str]:
    layers = filter(None, (action.footprint_layer() for _, action in study.all_actions()))
    return list(dict.fromkeys(layer.identity for layer in layers))


def ground_key(study: Study) -> str:
    return cache.digest(_footprints(study))


def without_lines(study: Study) -> Study:
    """Once scenarios are edited, the file's line numbers would point at the wrong ones."""
    copy = study.model_copy()
    copy._origin = replace(study.origin, lines={})
    return copy


class Ground:
    def __init__(self, study: Study) -> None:
        self.key, self.prepared = ground_key(study), prepare(study)
        self.study, self.landscape = without_lines(self.prepared.study), self.prepared.landscape
        self._zones, self._count, self._picks = (
            self.landscape.zones,
            len(self.landscape.bars),
            Recent[bytes](2000),
        )
        self._mapped = ~self.landscape.bars.is_footprint
        # As the page shows it: a footprint's bare bottom has the area that planting would give it.
        self.area = np.where(self._mapped, self.landscape.productive_area, self.landscape.plantable_area)

    def mask(self, selector: Selector) -> Mask:
        packed = self._picks.get(
            cache.digest(selector),
            lambda: np.packbits(self._zones.select(selector, ("bars",))).tobytes(),
        )
        return np.unpackbits(np.frombuffer(packed, np.uint8), count=self._count).astype(bool)

    def picked(self, selector: Table) -> list[int]:
        """A footprint's bare bottom is picked only by its id or its outline, and never as part of a wider choice."""
        mask = self.mask(Selector.model_validate(selector))
        return np.flatnonzero(mask & (self._mapped | bool({"ids", "within"} & set(selector)))).tolist()

    def selector(self, bars: list[int]) -> Table:
        """The shortest way to name some bars in a study file: by region where that is exact, or else by id."""
        if not bars or not all(0 <= bar < self._count for bar in bars):
            raise refusal("", "bars", "No bars are picked.", "Pick some on the map, or press “All bars”.")
        regions, sanctuary = self._zones.regions, self._zones.sanctuary
        wanted = np.isin(np.arange(self._count), bars)
        touched = np.unique(regions.of_bar[wanted])
        inside = np.isin(regions.of_bar, touched)
        plain = len({*regions.names, *regions.ids}) == 2 * len(regions.ids)
        names = [(regions.names if plain else regions.ids)[region] for region in touched]
        by_region: Table = {} if inside[self._mapped].all() else {"regions": names}
        for flag, mask in (
            ({}, inside),
            ({"sanctuary": True}, inside & sanctuary),
            ({"sanctuary": False}, inside & ~sanctuary),
        ):
            if ((mask & self._mapped) == wanted).all() and self.picked(by_region | flag) == np.flatnonzero(
                wanted
            ).tolist():
                return by_region | flag
        return {"ids": [self._zones.bars.ids[bar] for bar in np.flatnonzero(wanted)]}


def require_nothing_orphaned(ground: Ground, before: Study, study: Study) -> None:
    """Raises InputError if an action names the bare bottom of a footprint that an edit takes away."""
    bars, footprints = ground.landscape.bars, ground.landscape.footprints
    had, has = (
        {
            bars.ids[bar]
            for each in _footprints(of)
            if each in footprints
            for bar in footprints[each].bar
            if bars.is_footprint[bar]
        }
        for of in (before, study)
    )
    for scenario in study.scenarios:
        for action in scenario.actions:
            if (had - has).intersection(action.bars.ids or ()):
                cause = f"A {action.type.replace('_', ' ')} action in '{scenario.name}' lies on this footprint's bare bottom."
                raise refusal("", "", cause, "Remove that first.")
