"""A batch of futures made ready for any plan: all that is drawn, and the years before the first planting."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from spatialoyster.analysis.siting.candidates import NOTHING, Choices
from spatialoyster.analysis.siting.objective import Objective
from spatialoyster.analysis.siting.options import Option
from spatialoyster.core.arrays import Floats, Ints
from spatialoyster.engine.loop import Draw, Simulation
from spatialoyster.engine.prepared_study import Experiment
from spatialoyster.management.policy import Policy, policy_of
from spatialoyster.management.strategy import Strategy, laid_out
from spatialoyster.study.actions import action_types


@dataclass(frozen=True)
class Plantable:
    """The scenario that is built on, with its bars cut into the patches that any option needs."""

    world: Experiment
    base: Strategy
    # For each option: its plantings on every bar, in all the years.
    plantings: list[list[Policy]]
    closure: Policy

    @classmethod
    def of(cls, world: Experiment, choices: Choices) -> "Plantable":
        def everywhere(table: dict[str, Any]) -> Policy:
            action = action_types()[table["type"]].model_validate(table | {"years": choices.years})
            return policy_of(action, ("siting",), world.study, world.landscape)

        plantings = [list(map(everywhere, option.plantings)) for option in choices.options]
        base = world.strategies[choices.base_index]
        if in_part := [
            p for option, own in zip(choices.options, plantings, strict=True) if option.cover < 1 for p in own
        ]:
            cut = laid_out(world.study, world.landscape, (*base.policies, *in_part), plant_anywhere=True)
            base = replace(base, status_quo=cut.status_quo)
        return cls(world.with_strategies([base]), base, plantings, everywhere({"type": "sanctuary"}))

    def strategy(self, choices: Choices, plan: Ints) -> Strategy:
        policies, start = [], self.world.study.study.start_year
        for year, of_candidate in zip(choices.years, plan, strict=True):
            of_bar, first = np.append(of_candidate, NOTHING)[choices.of_bar], year - start
            for index in np.unique(of_candidate[of_candidate != NOTHING]):
                option: Option = choices.options[index]
                closed = list(range(first, min(first + option.closed_seasons, self.base.years)))
                timed = [replace(policy, years=[first]) for policy in self.plantings[index]]
                timed += [replace(self.closure, years=closed)] * bool(closed)
                policies += [policy.only(of_bar == index) for policy in timed]
        return self.base.and_then(*policies)


@dataclass(frozen=True)
class Future:
    plantable: Plantable
    # At the start of the first year of planting, which all plans reach alike. The draws are from then on.
    paused: Simulation
    draws: list[Draw]
    # The objective's terms until then, by term and replicate.
    before: Floats

    @classmethod
    def of(cls, plantable: Plantable, choices: Choices, objective: Objective, batch: range) -> "Future":
        world, base = plantable.world, plantable.base
        first = choices.years[0] - world.study.study.start_year
        draws = list(world.years(world.streams(batch), objective.years, [base]))
        simulation = world.start(base, len(batch), batch.start)
        return cls(plantable, simulation, draws[first:], objective.totals([simulation], draws[:first])[0])

    def start(self, choices: Choices, plan: Ints) -> Simulation:
        return replace(self.paused.fork(), strategy=self.plantable.strategy(choices, plan))
