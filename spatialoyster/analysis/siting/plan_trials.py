"""The plan as a study, and the simulations that back it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from spatialoyster.analysis.siting.candidates import NOTHING, Choices
from spatialoyster.analysis.siting.caution import mean_of_worst
from spatialoyster.analysis.siting.objective import ADULTS, HARVEST, TERMS, Objective
from spatialoyster.analysis.siting.schedules import taken, until
from spatialoyster.analysis.siting.scoring import Simulator
from spatialoyster.analysis.siting.search import Scores, Search
from spatialoyster.analysis.siting.tables import gain_columns, with_interval
from spatialoyster.core.arrays import Floats, Ints, ratio
from spatialoyster.core.problems import counted
from spatialoyster.engine.prepared_study import Experiment
from spatialoyster.engine.workers.interface import Workers
from spatialoyster.results.comparison import TIE
from spatialoyster.results.standings import without_noise
from spatialoyster.study.file.load import revised
from spatialoyster.study.schema import Study


def plan_study(experiment: Experiment, choices: Choices, plan: Ints, judged: bool = False) -> Study:
    """The study with two scenarios: the one built on, and the plan. A zone's sites are in it as polygons."""
    study, ids = experiment.study, np.array(experiment.landscape.bars.ids)
    base = study.scenarios[choices.base_index]
    actions = [
        action | {"bars": {"ids": ids[choices.of_bar == site].tolist()}}
        for year, site in np.argwhere(plan != NOTHING)
        for action in choices.options[plan[year, site]].actions(choices.years[year], study.calendar)
    ]
    how = "of a plan that was given" if judged else f"chosen for {' and '.join(study.siting.objective)}"
    scenarios = [
        {"name": base.name, "description": base.description, "actions": study.flattened(choices.base_index)},
        {
            "name": "new plan" if base.name == "plan" else "plan",
            "description": f"{counted((plan != NOTHING).any(axis=0).sum(), 'site')} {how}.",
            "extends": base.name,
            "actions": actions,
        },
    ]
    return revised(study, {"scenarios": scenarios, "siting": {"zone": None}})


def _scenario_totals(shared: tuple[Experiment, Objective], batch: range) -> Floats:
    """By scenario, term and replicate."""
    world, objective = shared[0].drawn_for(batch), shared[1]
    simulations = [world.start(strategy, len(batch)) for strategy in world.strategies]
    return objective.totals(simulations, world.years(world.streams(batch), objective.years))


def _test_batches(experiment: Experiment) -> list[range]:
    settings = experiment.study.study
    return experiment.batches(settings.replicates if settings.stochastic else 1)


def proved_totals(planned: Experiment, objective: Objective, workers: Workers) -> Floats:
    """Without the plan and with it, by term and replicate. Running plan.toml gives the same."""
    tasks = [(batch,) for batch in _test_batches(planned)]
    return np.concatenate(workers.map(_scenario_totals, (planned, objective), tasks), axis=2)


def gain_table(
    study: Study, terms: list[str], weights: Floats, before: Floats, after: Floats
) -> pd.DataFrame:
    rows = [(term, TERMS[term][1], before[i], after[i]) for i, term in enumerate(terms)]
    rows.sort(key=lambda row: row[0] not in study.siting.objective)
    if len(study.siting.objective) > 1:
        rows.insert(0, ("weighted mix", "% of the baseline", weights @ before, weights @ after))
    # Where a plan changes nothing, the two sums still differ in their last digits.
    rows = [
        (name, unit, was, was + without_noise(now - was, TIE * abs(was).max()))
        for name, unit, was, now in rows
    ]
    return pd.DataFrame(
        {
            "measure": name,
            "unit": unit,
            "baseline": was.mean(),
            **with_interval(now - was, "gain"),
            "chance_of_gain": (now > was).mean(),
            "gain_p10": np.quantile(now - was, 0.1),
            "gain_p90": np.quantile(now - was, 0.9),
            "gain_in_worst_fifth": mean_of_worst(now - was),
            "baseline_median": np.median(was),
            "gain_median": np.median(now - was),
            "chance_of_loss": (now < was).mean(),
        }
        for name, unit, was, now in rows
    )


class Trials:
    """Plans on the replicates that the search never saw."""

    def __init__(self, search: Search, experiment: Experiment, plans: Sequence[Ints | None]) -> None:
        self._choices = search.choices
        distinct = {plan.tobytes(): plan for plan in (search.empty, *plans) if plan is not None}
        tasks = [(batch, list(distinct.values()), False) for batch in _test_batches(experiment)]
        parts = search.workers.map(Simulator.totals, search.simulator.drawing_from(experiment), tasks)
        self._totals = dict(zip(distinct, np.concatenate(parts, axis=2), strict=True))

    def totals(self, plan: Ints) -> Floats:
        """By term and replicate."""
        return np.asarray(self._totals[plan.tobytes()])

    def gains(self, plan: Ints) -> Floats:
        return self.totals(plan) - self.totals(self._choices.empty)

    def table(self, plans: Sequence[Ints | None], weights: Floats) -> pd.DataFrame:
        def row(plan: Ints) -> dict[str, float]:
            gain = self.gains(plan)
            return (
                {"sites": int((plan != NOTHING).any(axis=0).sum()), "cost": self._choices.spent(plan).sum()}
                | with_interval(weights @ gain, "gain")
                | with_interval(gain[ADULTS], "adults")
                | with_interval(gain[HARVEST], "harvest")
            )

        rows = [{} if plan is None else row(plan) for plan in plans]
        return pd.DataFrame(rows, columns=list(row(self._choices.empty)))


def stages(plan: Ints) -> list[Ints]:
    """The plan as it would be if it stopped after each of its years."""
    return [until(plan, year) for year in range(len(plan))]


def site_gains(scores: Scores, by_stage: Floats, weights: Floats) -> dict[str, Floats]:
    """Each planting's part of the gain of the plan that the scores are about, by year and then candidate.

    `by_stage` is the simulated gain of its `stages`, by term. What a year adds to the years before it is shared
    among its sites, in proportion to what each adds with the rest of the plan in place.
    """
    rows = [scores.menu.rows(stage) for stage in stages(scores.about)]
    planted = scores.about != NOTHING

    def added(values: Floats) -> Floats:
        by_year = np.stack([taken(values, each) for each in rows], axis=-2)
        return np.asarray(np.diff(by_year, axis=-2, prepend=0) * planted)

    parts, size = added(scores.parts), abs(added(scores.parts))
    # Where no score tells the sites apart, they have equal parts.
    size[0] += (size.sum(axis=(0, 3), keepdims=True) == 0)[0] * planted
    unexplained = np.diff(by_stage, axis=0, prepend=0).T - parts.sum(axis=(0, 3))
    shared = parts + ratio(size, size.sum(axis=(0, 3), keepdims=True)) * unexplained[..., None]
    scale = ratio(abs(shared).sum(axis=0), abs(parts).sum(axis=0))[:, None]
    return gain_columns(shared[..., planted], (added(scores.by_future) * scale)[..., planted], weights)
