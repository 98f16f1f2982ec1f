"""Each bar's productive area, and the habitat on it."""

from dataclasses import dataclass, replace

import numpy as np

from spatialoyster.core.arrays import Floats, ratio
from spatialoyster.landscape.bars import Bars
from spatialoyster.landscape.habitat.sonar import BottomCover, overlay_survey
from spatialoyster.landscape.zones import Regions
from spatialoyster.layers.tables import frame_table
from spatialoyster.layers.vectors import find_field
from spatialoyster.study.layers import MOST_LITRES_PER_M2
from spatialoyster.study.schema import Study


@dataclass(frozen=True)
class Habitat:
    productive_area: Floats
    litres_per_m2: Floats
    # The share of each bar that a survey saw.
    coverage: Floats
    survey: BottomCover | None

    def with_bare(self, count: int) -> "Habitat":
        by_bar = (self.productive_area, self.litres_per_m2, self.coverage)
        area, litres, coverage = (np.append(values, np.zeros(count)) for values in by_bar)
        return Habitat(area, litres, coverage, self.survey)


def read_habitat(bars: Bars, regions: Regions) -> Habitat:
    study, findings, area = bars.input.study, bars.input.findings, bars.area
    layer, survey = study.layers.bars, None
    if study.layers.habitat:
        survey = overlay_survey(bars, study.layers.habitat)
        coverage = np.round(survey.surveyed_area / area, 6).clip(max=1)
        share, litres = _with_gaps_filled(
            bars, survey, coverage, study.layers.habitat.unsurveyed_litres_per_m2
        )
    elif layer.habitat:
        litres = _attribute(bars, "habitat", layer.habitat, MOST_LITRES_PER_M2)
        coverage, share = np.ones(len(bars)), np.sign(litres)
    else:
        litres = np.full(len(bars), study.landscape.default_litres_per_m2)
        coverage, share = np.zeros(len(bars)), np.sign(litres)
        level = f"{litres[0]:g} L of" if study.takes_habitat_level else "the same"
        findings.note(f"No habitat layer: assumed {level} shell on every m2 of productive area.")
    if layer.productive_share:
        share = _attribute(bars, "productive_share", layer.productive_share, 1)
    elif study.landscape.productive == "polygon":
        share = np.ones(len(bars))
    share = share * (bars.parent < bars.mapped)
    # A survey gives litres over the whole polygon; a field or the default gives them on the productive part.
    litres = ratio(litres, share) if survey else np.where(share > 0, litres, 0)
    productive = _scaled(bars, regions, area * share)
    litres = litres * regions.setting(study, "habitat_factor", 1.0)
    mean = ratio(np.array(productive @ litres), np.array(productive.sum()))
    level = f", with {mean:.3g} L of habitat per m2" if study.takes_habitat_level else ""
    findings.note(f"Productive area is {productive.sum() / 1e6:,.3f} km2{level}.")
    return Habitat(productive, litres, coverage, survey)


def with_surveyed_shell(
    bars: Bars, regions: Regions, habitat: Habitat, surveyed: dict[str, Floats]
) -> Habitat:
    """Sampled shell sets each place's level; the habitat layer keeps the productive area and the pattern."""
    if (litres := surveyed.get("shell")) is None:
        return _with_room_for_oysters(bars, habitat, surveyed)
    litres = litres.clip(max=MOST_LITRES_PER_M2) * regions.setting(bars.input.study, "habitat_factor", 1.0)
    mean = ratio(np.array(habitat.productive_area @ litres), np.array(habitat.productive_area.sum()))
    bars.input.findings.note(
        f"The survey's shell replaces that habitat, with {mean:.3g} L per m2 on average."
    )
    return replace(habitat, litres_per_m2=litres)


def habitat_is_stated(study: Study) -> bool:
    layers = study.layers
    return bool(
        layers.habitat or layers.bars.habitat or "default_litres_per_m2" in study.landscape.model_fields_set
    )


def _with_room_for_oysters(bars: Bars, habitat: Habitat, surveyed: dict[str, Floats]) -> Habitat:
    """Where nothing measures the shell, a rich reef must have more of it than the default."""
    study = bars.input.study
    fate, per_litre = study.planting_fate(), study.initial_per_litre()
    if habitat_is_stated(study) or not (
        fate and per_litre and sum(per_litre[1:]) and {"small", "market"} <= set(surveyed)
    ):
        return habitat
    implied = ((surveyed["small"] + surveyed["market"]) / sum(per_litre[1:])).clip(
        max=fate.surface_litres_per_m2
    )
    if (raised := implied > habitat.litres_per_m2).any():
        bars.input.findings.note(
            f"On {raised.sum():,} bars the surveyed adults imply more shell than that: a litre for every "
            f"{sum(per_litre[1:]):g}, up to {fate.surface_litres_per_m2:g} L per m2."
        )
    return replace(habitat, litres_per_m2=np.maximum(implied, habitat.litres_per_m2))


def _attribute(bars: Bars, key: str, name: str, most: float) -> Floats:
    field = find_field(bars.input, bars.features, key, name)
    return frame_table(bars.input, bars.features[[field]]).numbers(0, 0, most)[bars.parent]


def _with_gaps_filled(
    bars: Bars, survey: BottomCover, coverage: Floats, fill: float | None
) -> tuple[Floats, Floats]:
    """The share of each polygon with habitat and its mean litres per m2. Unsurveyed is not zero."""
    findings, seen = bars.input.findings, survey.surveyed_area
    seen_on_bar = bars.parent_sum(seen)

    def filled(amount: Floats, given: float | None) -> Floats:
        like_survey = np.where(
            seen_on_bar > 0, ratio(bars.parent_sum(amount), seen_on_bar), amount.sum() / seen.sum()
        )
        return coverage * ratio(amount, seen) + (1 - coverage) * (like_survey if given is None else given)

    findings.note(
        f"The habitat survey covers {coverage @ bars.area / bars.area.sum():.1%} of the bars' area."
    )
    if (coverage < 0.99).any() and fill is None:
        findings.warn(
            f"The habitat survey covers only part of {bars.named(coverage < 0.99)}. The rest is assumed to be like "
            "the surveyed part of the bar; set `unsurveyed_litres_per_m2` (0 if the layer maps only shell) to differ."
        )
    if (seen_on_bar == 0).any() and fill is None:
        findings.warn(
            f"Wholly unsurveyed, and given the survey's mean habitat: {bars.named(seen_on_bar == 0)}."
        )
    return filled(survey.habitat_area, None if fill is None else float(fill > 0)), filled(survey.litres, fill)


def _scaled(bars: Bars, regions: Regions, productive: Floats) -> Floats:
    """Productive areas scaled to each region's total, and then to the study's."""
    study, findings = bars.input.study, bars.input.findings
    targets = [
        (regions.of_bar == i, settings.productive_area_km2, ("regions", regions.ids[i]), regions.names[i])
        for i, settings in enumerate(regions.settings)
    ]
    total = study.landscape.total_productive_area_km2
    targets.append((np.ones(len(bars), bool), total, ("landscape", "total_productive_area_km2"), "the study"))
    for picked, target, place, name in targets:
        if target is None:
            continue
        if not productive[picked].any():
            raise study.refusal(
                place, f"There is no productive area in {name} to scale.", "Check the habitat."
            )
        factor = target * 1e6 / productive[picked].sum()
        productive = np.where(picked, productive * factor, productive)
        if study.landscape.scale_within_polygons:
            if target * 1e6 > (room := bars.area[picked & (productive > 0)].sum()):
                cause = f"The polygons with habitat in {name} cover only {room / 1e6:.4g} km2."
                raise study.refusal(place, cause, "Lower the total, or remove `scale_within_polygons`.")
            productive[picked] = _within_polygons(productive[picked], bars.area[picked])
        findings.note(f"Productive areas in {name} are multiplied by {factor:.3g} to total {target:g} km2.")
    if (over := productive > bars.area * 1.001).any():
        findings.warn(
            f"Productive area exceeds polygon area on {over.sum():,} bars, as it is scaled to a total. "
            "Set `scale_within_polygons = true` in [landscape] to move the excess to bars with room."
        )
    return productive


def _within_polygons(productive: Floats, area: Floats) -> Floats:
    """What overfills a polygon goes to the bars that have room, in proportion to their productive area."""
    total = productive.sum()
    while (productive > area * (1 + 1e-12)).any():
        full = productive >= area
        productive = np.where(full, area, productive * (total - area[full].sum()) / productive[~full].sum())
    return productive
