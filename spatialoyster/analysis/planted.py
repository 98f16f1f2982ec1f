"""Material as it is laid, and what the ledger says was planted and paid."""

from dataclasses import dataclass, replace

import numpy as np

from spatialoyster.core.arrays import Floats, Mask, group_sums, ratio
from spatialoyster.engine.prepared_study import Experiment
from spatialoyster.landscape.ledger import Recorded
from spatialoyster.management.actions.plantings import Planting, Spread
from spatialoyster.management.delivery import haul_cost
from spatialoyster.management.ledger import LEDGER
from spatialoyster.study.ledger import SPAT
from spatialoyster.study.schema import Study


@dataclass(frozen=True)
class Load:
    """One material, on each m2 that is planted. The m3 and tonnes of spat are those of their shell."""

    material: str
    m3: float = 0.0
    tonnes: float = 0.0
    spat: float = 0.0
    dollars: float = 0.0
    loss_per_year: float = 0.0

    @classmethod
    def of(cls, study: Study, material: str, litres: float = 0.0, spat: float = 0.0) -> "Load":
        p, made_of = study.parameters, study.material("shell" if spat else material)
        m3 = (spat / p.hatchery_spat_per_litre if spat else litres) / 1000
        dollars = spat / 1e6 * p.spat_cost_per_million if spat else m3 * made_of.cost_per_m3
        name = SPAT if spat else made_of.name
        return cls(name, m3, m3 * made_of.tonnes_per_m3, spat, dollars, made_of.loss_per_year)

    @property
    def made_of(self) -> str:
        return "shell" if self.spat else self.material


@dataclass(frozen=True)
class Laid:
    """One entry of the ledger."""

    recorded: Recorded
    load: Load
    # By patch of the first scenario.
    where: Mask
    # By bar. The dollars are the ledger's own, or else what a plan would have paid.
    m2: Floats
    dollars: Floats

    @property
    def year(self) -> int:
        return self.recorded.entry.year

    @property
    def is_priced(self) -> bool:
        return self.recorded.entry.cost is None

    @property
    def cost_is_known(self) -> bool:
        """The price of a dose that was only assumed is not."""
        return bool(self.recorded.entry.amounts) or not self.is_priced


def ledger_entries(experiment: Experiment) -> list[Laid]:
    study, landscape, baseline, entries = experiment.study, experiment.landscape, experiment.strategies[0], []
    for policy in baseline.policies:
        if policy.place[:2] == LEDGER and isinstance(policy.action, Planting):
            spread: Spread = policy.layout
            where = baseline.patches.under(spread.extent, policy.years[0])
            m2 = baseline.patches.summed((where * baseline.patches.area)[None])[0]
            load = Load.of(study, policy.action.material_name, spread.litres, spread.spat)
            entries.append(Laid(landscape.ledger[int(policy.place[2])], load, where, m2, load.dollars * m2))
    by_year: dict[int, Floats] = {}
    for laid in entries:
        by_year[laid.year] = by_year.get(laid.year, 0) + laid.load.m3 * laid.m2

    def dollars(laid: Laid) -> Floats:
        if (cost := laid.recorded.entry.cost) is not None:
            return ratio(cost * laid.m2, np.asarray(laid.m2.sum()))
        if study.study.costs != "delivered":
            return laid.dollars
        m3, barge = laid.load.m3 * laid.m2, landscape.barge_of_bar
        mobilisation = study.siting.cost_per_site * ratio(m3, group_sums(barge, by_year[laid.year])[barge])
        return np.asarray(laid.dollars + haul_cost(study, landscape, m3) + mobilisation)

    return [replace(laid, dollars=dollars(laid)) for laid in entries]
