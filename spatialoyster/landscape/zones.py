"""Regions, today's sanctuaries, and the bars that a selector picks."""

from dataclasses import dataclass, field, replace

import numpy as np
import shapely
from scipy import sparse

from spatialoyster.core.arrays import Floats, Ints, Mask, group_sums
from spatialoyster.core.problems import Findings, listing, suggestion
from spatialoyster.core.shapes import covered_area
from spatialoyster.landscape.bars import Bars
from spatialoyster.layers.files import Input
from spatialoyster.layers.ids import as_text, join, loose
from spatialoyster.layers.vectors import field_texts, read_polygons
from spatialoyster.study.declarations import Place
from spatialoyster.study.schema import Study
from spatialoyster.study.selectors import Selector
from spatialoyster.study.settings import RegionSettings
from spatialoyster.study.sources import Source

NO_REGION = "unassigned"
# A layer this near may well miss every bar. One farther off is in the wrong place or coordinate system.
NEAR_DEGREES = 1.0
_YES, _NO = {"1", "true", "yes", "y", "t"}, {"0", "false", "no", "n", "f", ""}


@dataclass(frozen=True)
class Regions:
    ids: list[str]
    names: list[str]
    settings: list[RegionSettings]
    of_bar: Ints

    @classmethod
    def single(cls, bar_count: int) -> "Regions":
        return cls(["all"], ["all"], [RegionSettings()], np.zeros(bar_count, dtype=int))

    def setting(self, study: Study, name: str, default: float) -> Floats:
        """Each bar's value of a regional setting."""
        values = np.full(len(self.ids), default, dtype=float)
        for settings, region in zip(
            study.regions.values(), join(study.regions, self.ids, "", Findings()), strict=True
        ):
            if region >= 0 and getattr(settings, name) is not None:
                values[region] = getattr(settings, name)
        return values[self.of_bar]


def read_regions(bars: Bars) -> Regions:
    study, findings = bars.input.study, bars.input.findings
    titles: dict[str, str] = {}
    if study.layers.regions:
        labels, titles = _regions_by_overlay(bars)
    elif study.layers.bars.region:
        labels = bars.texts("region", study.layers.bars.region)
    else:
        labels = ["all"] * len(bars)
    if (homeless := np.array(labels) == "").any():
        findings.warn(
            f"These bars are in no region and are grouped as '{NO_REGION}': {bars.named(homeless)}."
        )
    unique, of_bar = np.unique([label or NO_REGION for label in labels], return_inverse=True)
    ids: list[str] = unique.tolist()
    settings: dict[int, RegionSettings] = {}
    for (label, given), found in zip(
        study.regions.items(), join(study.regions, ids, "[regions]", findings), strict=True
    ):
        if found < 0 or found in settings:
            cause = f"No bar is in a region '{label}', or it has two tables."
            findings.problems.append(study.origin.problem(("regions", label), cause, suggestion(label, ids)))
        settings[int(found)] = given
    ordered = [settings.get(i, RegionSettings()) for i in range(len(ids))]
    names = [given.name or titles.get(id) or id for id, given in zip(ids, ordered, strict=True)]
    findings.note(
        f"Regions: {listing(f'{n} ({c:,} bars)' for n, c in zip(names, np.bincount(of_bar), strict=True))}."
    )
    return Regions(ids, names, ordered, of_bar)


def with_footprints(regions: Regions, bars: Bars) -> Regions:
    """A footprint's bare bottom is in the region of its bar. Off the bars it is in the one that the layer of regions
    gives, if any bar is, and otherwise in that of the nearest bar."""
    of_bar, off = regions.of_bar[bars.stand_ins], bars.is_footprint[bars.host]
    if bars.input.study.layers.regions and off.any():
        labels, _ = _regions_by_overlay(replace(bars, input=replace(bars.input, findings=Findings())))
        for row in np.flatnonzero(off & np.isin(labels, regions.ids)):
            of_bar[row] = regions.ids.index(labels[row])
    return replace(regions, of_bar=of_bar)


def _regions_by_overlay(bars: Bars) -> tuple[list[str], dict[str, str]]:
    layer = bars.input.study.layers.regions
    assert layer is not None
    input = Input(layer, ("layers", "regions"), bars.input.study, bars.input.findings)
    features = read_polygons(input, bars.frame)
    labels = field_texts(input, features, "id", layer.id) or []
    titles = dict(zip(labels, field_texts(input, features, "name", layer.name) or labels, strict=True))
    unique, code = np.unique(labels, return_inverse=True)
    bar, polygon, area = covered_area(bars.shapes, features.geometry.to_numpy())
    shared = sparse.csr_array((area, (bar, code[polygon])), shape=(len(bars), len(unique)))
    largest, covered = shared.max(axis=1).toarray().ravel(), shared.sum(axis=1)
    _warn_of_straddlers(input, bars, largest < 0.9 * covered)
    return np.where(largest > 0, unique[shared.argmax(axis=1)], "").tolist(), titles


def _covered_share(bars: Bars, input: Input) -> Floats:
    """The share of each bar that a layer's polygons cover."""

    def overlay(reading: Input) -> Floats:
        merged = shapely.union_all(read_polygons(reading, bars.frame, NEAR_DEGREES).geometry.to_numpy())
        bar, _, area = covered_area(bars.shapes, shapely.get_parts(merged))
        return group_sums(bar, area, len(bars)) / bars.area

    share = input.cached(("covered", bars.frame.degrees, bars.shapes), overlay)
    if not share.any():
        input.findings.warn(f"{input.name} covers no part of any bar, so it closes or excludes nothing.")
    return share


def _warn_of_straddlers(input: Input, bars: Bars, straddles: Mask) -> None:
    if straddles.any():
        input.findings.warn(
            f"{input.name}: {straddles.sum():,} bars straddle a boundary and go wholly with their larger part "
            f"({bars.named(straddles)}). A smaller `cell_size_m` follows the line more closely."
        )


@dataclass
class Zones:
    """Answers which bars a selector picks."""

    bars: Bars
    regions: Regions
    sanctuary: Mask = field(init=False)
    _overlays: dict[str, Mask] = field(default_factory=dict)

    def __post_init__(self) -> None:
        layers, findings = self.bars.input.study.layers, self.bars.input.findings
        self.sanctuary = np.zeros(len(self.bars), dtype=bool)
        with findings.collecting():
            if layers.sanctuaries:
                self.sanctuary |= self._inside(layers.sanctuaries, ("layers", "sanctuaries"))
        with findings.collecting():
            if layers.bars.sanctuary:
                self.sanctuary |= self._flags(layers.bars.sanctuary) & ~self.bars.is_footprint
        self.sanctuary = self.sanctuary[self.bars.host]
        findings.note(
            f"{self.sanctuary[~self.bars.is_footprint].sum():,} bars are sanctuaries before any action."
        )

    def select(self, selector: Selector, place: Place) -> Mask:
        """The bars picked. Picking none is an error, since the rule would silently do nothing."""
        picked = np.ones(len(self.bars), dtype=bool)
        if selector.ids:
            named = self.by_id(selector.ids, (*place, "ids"))
            picked &= named | named[self.bars.host]
        if selector.regions:
            picked &= self._by_region(selector.regions, (*place, "regions"))
        if selector.field and selector.values:
            picked &= self.by_field(selector.field, [as_text(value) for value in selector.values], place)
        if selector.within:
            picked &= self._inside(selector.within, (*place, "within"))
        if selector.outside:
            picked &= ~self._inside(selector.outside, (*place, "outside"))
        if selector.sanctuary is not None:
            picked &= self.sanctuary == selector.sanctuary
        if not picked.any():
            fix = "Loosen it. An overlay must cover over half of a bar; `cell_size_m` cuts large bars."
            raise self.bars.input.study.refusal(place, "The selector picks no bar.", fix)
        return picked

    def _find(self, labels: list[str], known: list[str], what: str, place: Place) -> Ints:
        found = join(labels, known, "Selectors", self.bars.input.findings)
        if unknown := [label for label, position in zip(labels, found, strict=True) if position < 0]:
            cause = f"No single {what} matches {listing(map(repr, unknown))}."
            raise self.bars.input.study.refusal(place, cause, suggestion(unknown[0], known))
        return found

    def by_id(self, labels: list[str], place: Place) -> Mask:
        bars = self.bars
        known = list(dict.fromkeys([*bars.feature_ids, *bars.ids, *filter(None, bars.site)]))
        wanted = [known[i] for i in self._find(labels, known, "bar", place)]
        # Where a site has a bar's id, the id means the bar.
        sites = sorted(set(wanted) - {*bars.feature_ids, *bars.ids})
        return (
            np.isin(bars.ids, wanted)
            | np.isin(bars.feature_ids, wanted)[bars.parent]
            | np.isin(bars.site, sites)
        )

    def _by_region(self, labels: list[str], place: Place) -> Mask:
        regions = self.regions
        known = list(dict.fromkeys(regions.ids + regions.names))
        wanted = [known[i] for i in self._find(labels, known, "region", place)]
        return (np.isin(regions.ids, wanted) | np.isin(regions.names, wanted))[regions.of_bar]

    def by_field(self, name: str, labels: list[str], place: Place) -> Mask:
        fields = self.bars.fields
        if name.casefold() not in map(str.casefold, fields):
            if name == "region":
                return self._by_region(labels, (*place, "values"))
            cause = f"{self.bars.input.name} has no field '{name}'."
            raise self.bars.input.study.refusal((*place, "field"), cause, suggestion(name, fields))
        known, of_bar = np.unique(self.bars.texts("field", name), return_inverse=True)
        return np.isin(of_bar, self._find(labels, known.tolist(), f"value of '{name}'", (*place, "values")))

    def _inside(self, source: Source, place: Place) -> Mask:
        input = Input(source, place, self.bars.input.study, self.bars.input.findings)
        if (key := source.identity) not in self._overlays:
            share = _covered_share(self.bars, input)
            _warn_of_straddlers(input, self.bars, (share > 0.1) & (share < 0.9))
            self._overlays[key] = share > 0.5
        return self._overlays[key]

    def _flags(self, name: str) -> Mask:
        words = [loose(text) for text in self.bars.texts("sanctuary", name)]
        if odd := sorted(set(words) - _YES - _NO):
            fix = "Use yes and no, or close bars with a sanctuary action that selects on this field."
            raise self.bars.input.refusal(f"field '{name}'", f"Not yes or no: {listing(odd)}.", fix)
        return np.isin(words, list(_YES))
