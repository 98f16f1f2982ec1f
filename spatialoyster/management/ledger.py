"""The ledger's entries as planting policies, which every scenario has and none pays for."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from spatialoyster.core.arrays import Mask
from spatialoyster.core.problems import Findings, listing
from spatialoyster.landscape.build import Landscape
from spatialoyster.landscape.ledger import Recorded
from spatialoyster.management.actions.plantings import Planting, Shell, SpatOnShell, Substrate
from spatialoyster.management.patches import footprint_area
from spatialoyster.management.policy import Policy, ready
from spatialoyster.study.doses import MOST_HEIGHT_M, MOST_SPAT_PER_M2
from spatialoyster.study.layers import MOST_LITRES_PER_M2
from spatialoyster.study.ledger import SPAT
from spatialoyster.study.schema import Study

# A policy's place starts with this, and ends with `ASSUMED` where its dose was blank.
LEDGER, ASSUMED = ("layers", "plantings"), "assumed"
_MOST_PROBLEMS = 10


def ledger_policies(study: Study, landscape: Landscape, findings: Findings) -> list[Policy]:
    if not landscape.ledger:
        return []
    ledger, policies, faults = _Ledger(study, landscape), [], Findings()
    for number, recorded in enumerate(landscape.ledger):
        with faults.collecting():
            policies += ledger.planting(number, recorded)
    findings.problems += faults.problems[:_MOST_PROBLEMS]
    ledger.remark(findings)
    return policies


class _Ledger:
    """Takes the entries in order of year, since a planting's place and dose may depend on earlier ones."""

    def __init__(self, study: Study, landscape: Landscape) -> None:
        self.study, self.landscape, self.honoured = study, landscape, study.honoured()
        self.name = getattr(study.layers.plantings, "path", "")
        self.name = self.name if isinstance(self.name, str) else "plantings (passed in memory)"
        self.places: dict[object, tuple[Mask, float]] = {}
        # By place and material: the last year with a blank dose. By bar, year and kind: the share planted so far.
        self.last_blank: dict[tuple[Any, ...], int] = {}
        self.taken: dict[tuple[Any, ...], float] = defaultdict(float)
        self.lines: dict[str, list[int]] = defaultdict(list)

    def planting(self, number: int, recorded: Recorded) -> list[Policy]:
        entry, study = recorded.entry, self.study
        place = recorded.footprint.identity if recorded.footprint else recorded.rows or recorded.feature
        if place not in self.places:
            self.places[place] = self._bottom(recorded)
        bars, available = self.places[place]
        m2 = self._area(recorded, available)
        dose = self._dose(recorded, m2) if entry.amounts else self._assumed(recorded, place, m2 < available)
        if not dose:
            return []
        cover = min(m2 / available, 1.0)
        action = self._action(recorded, dose, cover)
        year, at = (
            entry.year - study.study.start_year,
            (*LEDGER, number, "given" if entry.amounts else ASSUMED),
        )
        policy = ready(Policy(action, study, self.landscape, at, [year], bars, bars[None]), really_done=True)
        if policy.coming_years and action.type not in self.honoured:
            cause = f"The {study.study.model} model cannot plant {entry.material} (line {entry.line})."
            raise study.refusal(LEDGER, f"{self.name}: {cause}", "Leave it out with `rows`.")
        if cover < 1:
            # A year's rows lie side by side, and its spat on its cultch.
            key = (place, year, entry.material == SPAT)
            extent = replace(policy.layout.extent, offset=self.taken[key])
            policy = replace(policy, layout=replace(policy.layout, extent=extent))
            self.taken[key] += cover
        return [policy]

    def _bottom(self, recorded: Recorded) -> tuple[Mask, float]:
        landscape = self.landscape
        if recorded.footprint:
            area = footprint_area(landscape, landscape.footprints[recorded.footprint.identity])
        elif recorded.rows:
            area = landscape.plantable_area * np.isin(np.arange(len(landscape.bars)), recorded.rows)
        else:
            area = landscape.plantable_area * (landscape.bars.parent == recorded.feature)
        return np.asarray(area > 0), float(area.sum())

    def _area(self, recorded: Recorded, available: float) -> float:
        """The m2 that its amount was spread over."""
        entry, amounts = recorded.entry, recorded.entry.amounts
        m2, is_total = entry.area_m2, next(iter(amounts), "").startswith("total")
        if recorded.footprint:
            return available
        if m2 is None and is_total and "height_m" in amounts:
            m2 = self._dose(recorded, 1.0, as_litres=True) / 1000 / amounts["height_m"]
        if m2 is None and is_total:
            self.lines["spread"].append(entry.line)
        if m2 and m2 > 1.05 * available:
            self.lines["larger"].append(entry.line)
        return m2 or available

    def _dose(self, recorded: Recorded, m2: float, as_litres: bool = False) -> float:
        """Litres or spat on each m2, from the first of its amounts."""
        entry = recorded.entry
        name, amount = next(iter(entry.amounts.items()))
        weight = self.study.material("shell" if entry.material == SPAT else entry.material).tonnes_per_m3
        dose = amount * {
            "total_m3": 1000 / m2,
            "total_tonnes": 1000 / weight / m2,
            "tonnes_per_ha": 0.1 / weight,
            "height_m": 1000,
            "total_spat": 1 / m2,
        }.get(name, 1.0)
        if entry.material == SPAT and "spat" not in name and not as_litres:
            self.lines["by volume"].append(entry.line)
            return dose * self.study.parameters.hatchery_spat_per_litre
        return dose

    def _assumed(self, recorded: Recorded, place: object, on_new_bottom: bool) -> float:
        """Where the same bottom had a blank dose before, only what has been lost of that is made up."""
        entry, p = recorded.entry, self.study.parameters
        self.lines["blank"].append(entry.line)
        usual = {SPAT: p.blank_spat_per_m2, "shell": p.blank_shell_litres_per_m2}
        dose = usual.get(entry.material, p.blank_substrate_litres_per_m2)
        if on_new_bottom:
            return dose
        last, self.last_blank[place, entry.material] = (
            self.last_blank.get((place, entry.material)),
            entry.year,
        )
        loss = 1.0 if entry.material == SPAT else self.study.material(entry.material).loss_per_year
        return dose if last is None else dose * (1 - (1 - loss) ** (entry.year - last))

    def _action(self, recorded: Recorded, dose: float, cover: float) -> Planting:
        entry = recorded.entry
        most, unit = (
            (MOST_SPAT_PER_M2, "spat") if entry.material == SPAT else (1000 * MOST_HEIGHT_M, "litres")
        )
        if dose > most:
            cause = f"{self.name}, line {entry.line}: it comes to {dose:,.0f} {unit} per m2; the limit is {most:,.0f}."
            raise self.study.refusal(LEDGER, cause, "Check its amount, unit and area.")
        keys: dict[str, Any] = {"years": [entry.year], "cost_per_year": 0.0, "footprint": recorded.footprint}
        keys |= {"cover": cover, "patch": "new"} if cover < 1 else {}
        if entry.material == SPAT:
            return SpatOnShell(type="spat_on_shell", spat_per_m2=dose, cost_per_million=0.0, **keys)
        keys |= {"litres_per_m2": dose} if dose <= MOST_LITRES_PER_M2 else {"height_m": dose / 1000}
        if entry.material == "shell":
            return Shell(type="shell", cost_per_m3=0.0, **keys)
        return Substrate(type="substrate", material=entry.material, cost_per_m3=0.0, **keys)

    def remark(self, findings: Findings) -> None:
        p = self.study.parameters
        blank = (
            f"a blank dose is assumed to be {p.blank_shell_litres_per_m2:g} L/m² of shell, "
            f"{p.blank_substrate_litres_per_m2:g} of other material or {p.blank_spat_per_m2:,g} spat per m², and a "
            "later one on the same bottom only makes up what was lost"
        )
        for kind, text, say in (
            ("blank", blank, findings.note),
            ("spread", "a total with no area is spread over its whole bar", findings.note),
            (
                "by volume",
                f"seed is taken as {p.hatchery_spat_per_litre:g} hatchery spat a litre",
                findings.warn,
            ),
            ("larger", "the area exceeds its bar's productive area, so the rest is left out", findings.warn),
        ):
            if lines := sorted(set(self.lines[kind])):
                say(f"{self.name}: {text}, on line {listing(lines, 6)}.")
