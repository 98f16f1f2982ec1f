"""How far a programme has come: the years that are over, and what the ledger says was planted."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spatialoyster.analysis.siting.options import Load
from spatialoyster.core.arrays import Floats, group_sums, ratio
from spatialoyster.core.problems import listing
from spatialoyster.engine.prepared_study import Experiment
from spatialoyster.management.actions.plantings import Planting, Spread
from spatialoyster.management.delivery import haul_cost
from spatialoyster.management.ledger import LEDGER
from spatialoyster.study.schema import Study


@dataclass(frozen=True)
class Laid:
    """One entry of the ledger."""

    year: int
    load: Load
    # By bar.
    m2: Floats


@dataclass(frozen=True)
class SoFar:
    # All the programme's years, and those of them that can still be planned.
    years: list[int]
    open_years: list[int]
    ledger: list[Laid]
    # For each of `years`: dollars by bar, and those that no entry of the ledger accounts for.
    spent: dict[int, Floats]
    unplaced: dict[int, float]

    def spent_in(self, year: int) -> float:
        return float(self.spent[year].sum()) + self.unplaced[year]


def programme_years(study: Study) -> list[int]:
    return sorted(study.siting.years or [study.study.start_year + 1])


def so_far(experiment: Experiment) -> SoFar:
    study, start = experiment.study, experiment.study.study.start_year
    years, ledger = programme_years(study), [] if study.siting.closes else list(_entries(experiment))
    # The start is an autumn. Its summer is behind it, if that was surveyed or is in the ledger.
    begun = experiment.landscape.sampled_at_start.any() or any(laid.year == start for laid in ledger)
    first = start + int(begun and years[-1] > start and not study.siting.closes)
    open_years, spent, unplaced = [year for year in years if year >= first], {}, {}
    for year in years:
        priced = _priced(experiment, [laid for laid in ledger if laid.year == year])
        stated = study.siting.spent.get(str(year), priced.sum())
        spent[year] = priced * (stated / priced.sum() if priced.any() else 0)
        unplaced[year] = 0.0 if priced.any() else float(stated)
    found = SoFar(years, open_years[:1] if study.siting.closes else open_years, ledger, spent, unplaced)
    _remark(experiment, found, [year for year in years if year < first])
    return found


def _entries(experiment: Experiment) -> Iterator[Laid]:
    study, baseline = experiment.study, experiment.strategies[0]
    for policy in baseline.policies:
        if policy.place[:2] == LEDGER and isinstance(policy.action, Planting):
            spread: Spread = policy.layout
            under = baseline.patches.under(spread.extent, policy.years[0]) * baseline.patches.area
            load = Load.of(study, policy.action.material_name, spread.litres, spread.spat)
            yield Laid(
                study.study.start_year + policy.years[0], load, baseline.patches.summed(under[None])[0]
            )


def _priced(experiment: Experiment, entries: list[Laid]) -> Floats:
    """Dollars by bar, as a plan would have paid."""
    study, landscape, nothing = experiment.study, experiment.landscape, np.zeros(len(experiment.inputs.ids))
    dollars, m3 = (
        sum((getattr(e.load, name) * e.m2 for e in entries), nothing) for name in ("dollars", "m3")
    )
    if study.study.costs != "delivered":
        return dollars
    barge = landscape.barge_of_bar
    mobilisation = study.siting.cost_per_site * ratio(m3, group_sums(barge, m3)[barge])
    return np.asarray(dollars + haul_cost(study, landscape, m3) + mobilisation)


def _remark(experiment: Experiment, found: SoFar, over: list[int]) -> None:
    stated, findings = experiment.study.siting.spent, experiment.findings
    if over:
        findings.note(
            f"The programme's planting of {listing(over)} is over, so the plan is for what is left."
        )
    if priced := [
        f"${found.spent_in(y):,.0f} in {y}"
        for y in found.years
        if found.spent[y].any() and str(y) not in stated
    ]:
        findings.warn(
            f"The ledger's plantings count against the programme, at the study's prices: {listing(priced)}. "
            "Give the real sums with `spent` in [siting]."
        )
    if idle := [year for year in over if not found.spent_in(year) and str(year) not in stated]:
        findings.warn(
            f"The programme's {listing(idle)} is over, but no ledger has a planting then. Nothing is taken to have "
            "been planted or spent."
        )
