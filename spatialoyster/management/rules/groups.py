"""The groups of bars that a rule takes a mean or a total over."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from spatialoyster.core.arrays import Floats, Ints, compiled
from spatialoyster.core.problems import suggestion
from spatialoyster.landscape.build import Landscape
from spatialoyster.study.declarations import Place

_BUILT_IN = ("bar", "cell", "region", "study")


@dataclass(frozen=True)
class Groups:
    name: str
    of_bar: Ints
    count: int
    # Whether every row is a group of its own, in order.
    are_rows: bool

    @classmethod
    def of(cls, name: str, labels: Ints | list[str]) -> Self:
        found, of_bar = np.unique(labels, return_inverse=True)
        return cls(name, of_bar, len(found), bool((of_bar == np.arange(len(of_bar))).all()))

    def sums(self, values: Floats) -> Floats:
        """From replicates and bars to replicates and groups."""
        return (
            values if self.are_rows else _sums(np.ascontiguousarray(values, float), self.of_bar, self.count)
        )

    def spread(self, values: NDArray[Any]) -> NDArray[Any]:
        return values if self.are_rows else np.take(values, self.of_bar, axis=-1)

    def means(self, values: Floats, weights: Floats) -> Floats:
        """By replicate and group; NaN where a group has no weight."""
        if self.are_rows:
            return np.where(weights > 0, values, np.nan)
        with np.errstate(invalid="ignore"):
            return np.asarray(self.sums(values * weights) / self.sums(weights))

    def least(self, values: Floats) -> Floats:
        found = np.full((self.count, len(values)), np.inf)
        np.minimum.at(found, self.of_bar, values.T)
        return found.T


@compiled
def _sums(values: Floats, group: Ints, count: int) -> Floats:
    sums = np.zeros((len(values), count))
    for r in range(len(values)):
        for b in range(len(group)):
            sums[r, group[b]] += values[r, b]
    return sums


def groupings(landscape: Landscape) -> list[str]:
    """All that `by` may be."""
    return list(dict.fromkeys([*_BUILT_IN, *landscape.bars.fields]))


def groups_by(by: str, landscape: Landscape, place: Place = ()) -> Groups:
    """A bar is one as it was mapped, with its cells and any footprint's bare bottom in it. Raises InputError."""
    bars = landscape.bars
    built_in = (bars.parent[bars.host], bars.host, landscape.regions.of_bar, np.zeros(len(bars), int))
    if by in _BUILT_IN:
        return Groups.of(by, built_in[_BUILT_IN.index(by)])
    if by.casefold() not in map(str.casefold, bars.fields):
        cause = f"'{by}' is no kind of group, and {bars.input.name} has no such field."
        raise bars.input.study.refusal((*place, "by"), cause, suggestion(by, groupings(landscape)))
    if (blank := np.array(labels := bars.texts("by", by)) == "").any():
        bars.input.findings.warn(
            f"These bars have no '{by}', so a rule takes them as one group: {bars.named(blank)}."
        )
    return Groups.of(by, labels)
