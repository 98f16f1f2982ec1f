"""How far a programme has come: the years that are over, and what the ledger says was planted."""

from dataclasses import dataclass

import numpy as np

from spatialoyster.analysis.planted import Laid, ledger_entries
from spatialoyster.core.arrays import Floats
from spatialoyster.core.problems import listing
from spatialoyster.engine.prepared_study import Experiment
from spatialoyster.study.schema import Study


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
    years, ledger = programme_years(study), [] if study.siting.closes else ledger_entries(experiment)
    # The start is an autumn. Its summer is behind it, if that was surveyed or is in the ledger.
    begun = experiment.landscape.sampled_at_start.any() or any(laid.year == start for laid in ledger)
    first = start + int(begun and years[-1] > start and not study.siting.closes)
    open_years, spent, unplaced = [year for year in years if year >= first], {}, {}
    for year in years:
        priced = sum(
            (laid.dollars for laid in ledger if laid.year == year), np.zeros(len(experiment.inputs.ids))
        )
        stated = study.siting.spent.get(str(year), priced.sum())
        spent[year] = priced * (stated / priced.sum() if priced.any() else 0)
        unplaced[year] = 0.0 if priced.any() else float(stated)
    found = SoFar(years, open_years[:1] if study.siting.closes else open_years, ledger, spent, unplaced)
    _remark(experiment, found, [year for year in years if year < first])
    return found


def _remark(experiment: Experiment, found: SoFar, over: list[int]) -> None:
    stated, findings = experiment.study.siting.spent, experiment.findings
    if over:
        findings.note(
            f"The programme's planting of {listing(over)} is over, so the plan is for what is left."
        )
    unstated = {laid.year for laid in found.ledger if laid.is_priced and str(laid.year) not in stated}
    if priced := [f"${found.spent_in(year):,.0f} in {year}" for year in found.years if year in unstated]:
        findings.warn(
            f"The ledger's plantings count against the programme, at the study's prices: {listing(priced)}. "
            "Give the real sums as its column `cost`, or with `spent` in [siting]."
        )
    if idle := [year for year in over if not found.spent_in(year) and str(year) not in stated]:
        findings.warn(
            f"The programme's {listing(idle)} is over, but no ledger has a planting then. Nothing is taken to have "
            "been planted or spent."
        )
    siting = experiment.study.siting
    if (siting.shares or siting.region_shares) and (
        unplaced := [year for year in found.years if found.unplaced[year]]
    ):
        findings.warn(
            f"No ledger says where the money of {listing(unplaced)} went, so the shares leave it out."
        )
    if between := sorted(
        {e.year for e in found.ledger if found.years[0] < e.year < found.years[-1]} - {*found.years}
    ):
        findings.warn(
            f"The ledger's plantings of {listing(between)} are not in the programme's `years`, and are not charged to it."
        )
    if any(laid.year in over for laid in found.ledger) and any(
        each.closed_seasons for each in siting.treatments
    ):
        findings.warn(
            "A ledger holds no closures. If a planted site was closed, copy its `sanctuary` action from the earlier plan.toml "
            "to the first scenario."
        )
