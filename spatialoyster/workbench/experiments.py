"""A draft's scenarios made ready to simulate, one at a time. Only a new footprint has the layers read again."""

from dataclasses import dataclass
from typing import Any

from spatialoyster.core import cache
from spatialoyster.core.arrays import Mask
from spatialoyster.core.problems import Findings, refusal
from spatialoyster.engine.cached_scenarios import actions_key
from spatialoyster.engine.dataset.planting_variables import planting_facts
from spatialoyster.engine.planting_checks import warn_of_plantings
from spatialoyster.engine.prepared_study import Experiment, assemble
from spatialoyster.engine.rule_checks import check_rules
from spatialoyster.management.strategy import strategy_of
from spatialoyster.study import limits
from spatialoyster.study.actions import BaseAction
from spatialoyster.study.file.load import revised
from spatialoyster.study.schema import Study
from spatialoyster.workbench.editing.draft import Table
from spatialoyster.workbench.ground import Ground, ground_key, require_nothing_orphaned, without_lines
from spatialoyster.workbench.recent import Recent


@dataclass(frozen=True)
class Checked:
    """A draft that `run` would accept."""

    study: Study
    ground: Ground
    # For each scenario, a digest of all that its results depend on, and what it costs.
    keys: list[str]
    costs: list[float]

    def flattened(self, scenario: int) -> list[Table]:
        """Its inherited actions and its own."""
        return self.study.flattened(scenario)


@dataclass(frozen=True)
class Reach:
    """What an action would do if it were the only one."""

    bars: Mask
    cost: float
    plantings: list[dict[str, Any]]


class Experiments:
    def __init__(self, study: Study) -> None:
        self.first, self._written = Ground(study), without_lines(study)
        self._grounds, self._experiments = Recent[Ground](2), Recent[Experiment](4)
        self._costs, self._reaches = Recent[float](2 * limits.SCENARIOS), Recent[Reach](500)

    def check(self, scenarios: list[Table], before: Checked | None = None) -> Checked:
        """Raises InputError. `before` is what they are an edit of."""
        changes, ground = {"scenarios": scenarios}, self.first
        study = revised(ground.study, changes)
        if before:
            require_nothing_orphaned(before.ground, before.study, study)
        if (key := ground_key(study)) != ground.key:
            ground = self._grounds.get(key, lambda: Ground(revised(self._written, changes)))
        if len(scenarios) * len(study.calendar) * len(ground.landscape.bars) > limits.BAR_RESULTS:
            raise refusal(
                "", "", "A run of this study has no room for another scenario.", "Delete one first."
            )
        keys = [key + actions_key(study, ground.landscape, i, ground.mask) for i in range(len(scenarios))]
        checked = Checked(study, ground, keys, [])
        checked.costs.extend(self._cost(checked, i) for i in range(len(keys)))
        return checked

    def _cost(self, checked: Checked, scenario: int) -> float:
        return self._costs.get(
            checked.keys[scenario], lambda: self.alone(checked, scenario).strategies[0].cost
        )

    def alone(self, checked: Checked, scenario: int) -> Experiment:
        """Draws are keyed by replicate, so a scenario meets the same futures alone as among the others."""

        def make() -> Experiment:
            only = {"name": "this scenario", "actions": checked.flattened(scenario)}
            made = assemble(
                revised(checked.study, {"scenarios": [only]}), checked.ground.landscape, Findings()
            )
            for check in (check_rules, warn_of_plantings):
                check(made.study, made.landscape, made.strategies, made.findings)
            return made

        return self._experiments.get(checked.keys[scenario], make)

    def reach(self, checked: Checked, action: BaseAction) -> Reach:
        # What the first scenario did in the start year may be history, and so free.
        place, ground = (
            next((at for at, each in checked.study.all_actions() if each is action), ()),
            checked.ground,
        )

        def find() -> Reach:
            strategy = strategy_of(checked.study, ground.landscape, [(place, action)], Findings())
            return Reach(
                strategy.policies[0].bars, strategy.cost, list(planting_facts(ground.prepared, strategy))
            )

        return self._reaches.get(cache.digest(ground.key, action, checked.study.in_baseline(place)), find)
