"""The tables that back a plan: its gain in unseen futures, its sites and limits, and the plans beside it."""

import geopandas as gpd
import numpy as np
import pandas as pd

from spatialoyster.analysis.siting.candidates import NOTHING
from spatialoyster.analysis.siting.goals import (
    FIRST_SEARCH_REPLICATE,
    drawing,
    other_aims,
    other_limits,
)
from spatialoyster.analysis.siting.limit_values import limit_table
from spatialoyster.analysis.siting.limits import money_left
from spatialoyster.analysis.siting.own_plan import broken_rules
from spatialoyster.analysis.siting.plan_trials import (
    Trials,
    gain_table,
    plan_study,
    proved_totals,
    site_gains,
    stages,
)
from spatialoyster.analysis.siting.search import Goal, Search, scores_about
from spatialoyster.analysis.siting.survey_next import survey_table
from spatialoyster.analysis.siting.tables import delivery_table, option_tables, plan_layer
from spatialoyster.core.arrays import Floats, Ints
from spatialoyster.core.problems import Findings
from spatialoyster.engine.cached_scenarios import Progress
from spatialoyster.engine.dataset.place_variables import context_dataset
from spatialoyster.engine.prepared_study import Experiment, assemble
from spatialoyster.engine.run_study import run_experiment
from spatialoyster.engine.streams import CommonRandomNumbers
from spatialoyster.results.siting import Judgement, Siting
from spatialoyster.study.file.load import revised


class Evidence:
    def __init__(
        self,
        experiment: Experiment,
        search: Search,
        goal: Goal,
        plan: Ints,
        best: Ints | None,
        progress: Progress,
    ) -> None:
        """`plan` is the `best` one found, or else one that is judged."""
        self._experiment, self._search, self._goal, self._plan, self._best = (
            experiment,
            search,
            goal,
            plan,
            best,
        )
        self._options, self._candidates = option_tables(
            experiment, search.choices, search.scores(search.empty), goal.weights
        )
        self._curve, self._mixes = (
            ([], []) if best is None else (other_limits(goal), other_aims(goal, self._options))
        )
        goals = [other for _, other in self._curve + self._mixes]
        for done, other in enumerate(goals, start=1):
            if best is not None and other is not goal:
                search.quick(other, best)
            progress(0.55 + 0.2 * done / len(goals))
        self._others = [best if other is goal else search.best(other) for other in goals]
        self._trials = Trials(
            search, experiment, [*self._others, *stages(plan), *(() if best is None else stages(best))]
        )
        progress(0.85)
        self._planned = plan_study(experiment, search.choices, plan, judged=plan is not best)
        self._alone = assemble(revised(self._planned, {"cases": None}), experiment.landscape, Findings())
        self._before, after = proved_totals(self._alone, search.simulator.objective, search.workers)
        # By term and replicate.
        self.gain = after - self._before
        self._selection = search.selection(goal, search.scores(plan))
        self._by_future = self._scores_as_places_may_be()
        # The linear programme's choice, had each future been known.
        taken = [
            self._selection.by_row(self._selection.relaxed(each).taken).sum(axis=0)
            for each in self._by_future
        ]
        self._frequency = np.mean(np.greater(taken, 0.5), axis=0)
        progress(0.95)

    def _scores_as_places_may_be(self) -> Floats:
        """By replicate, row of the plan's menu and candidate, in futures that differ by place in what is not known."""
        experiment, search = self._experiment, self._search
        simulator = search.simulator.drawing_from(drawing(experiment, CommonRandomNumbers))
        futures = min(experiment.study.siting.search_replicates, sum(map(len, search.batches)))
        found = scores_about(
            simulator, self._plan, experiment.batches(futures, FIRST_SEARCH_REPLICATE), search.workers
        )
        return np.tensordot(self._goal.weights, found.by_future, 1)

    def _layer(self, plan: Ints, gain: Floats) -> gpd.GeoDataFrame:
        last = max(np.flatnonzero((plan != NOTHING).any(axis=1)))
        by_stage = [
            gain if year >= last else self._trials.gains(stage) for year, stage in enumerate(stages(plan))
        ]
        gains = site_gains(self._search.scores(plan), np.mean(by_stage, axis=2), self._goal.weights)
        return plan_layer(self._experiment, self._search.choices, plan, gains, self._frequency)

    def _gains(self, before: Floats, gain: Floats) -> pd.DataFrame:
        terms = self._search.simulator.objective.terms
        return gain_table(self._experiment.study, terms, self._goal.weights, before, before + gain)

    def of_best(self) -> tuple[gpd.GeoDataFrame, Floats] | None:
        """The best plan's sites, and its gain by term and replicate."""
        if self._best is None:
            return None
        gain = self.gain if np.array_equal(self._best, self._plan) else self._trials.gains(self._best)
        return self._layer(self._best, gain), gain

    def judgement(self, best: tuple[gpd.GeoDataFrame, Floats] | None) -> Judgement:
        broken = broken_rules(self._search.choices, self._plan)
        if best is None:
            return Judgement(broken)
        return Judgement(
            broken,
            best[0],
            self._gains(self._before, best[1]),
            self._gains(self._before + self.gain, best[1] - self.gain),
        )

    def siting(self, judgement: Judgement | None = None) -> Siting:
        experiment, search, goal, plan = self._experiment, self._search, self._goal, self._plan
        closes, layer = experiment.study.siting.closes, self._layer(plan, self.gain)
        search.simulate([plan])
        searched, score = (
            search.gains(goal, plan).mean(),
            np.tensordot(goal.weights, search.scores(plan).mean, 1),
        )
        as_tested = max((goal.weights @ self.gain).mean() / searched, 0) if searched > 0 else 1.0
        candidates, at = self._candidates.copy(), self._candidates.columns.get_loc("excluded")
        candidates.insert(at, "frequency", self._frequency)
        candidates.insert(at + 1, "in_plan", (plan != NOTHING).any(axis=0))
        tested = self._trials.table(self._others, goal.weights)
        budget_curve = _shown(tested[: len(self._curve)], "limit", self._curve)
        return Siting(
            candidates,
            self._options,
            layer,
            self._gains(self._before, self.gain),
            budget_curve,
            budget_curve if closes else _shown(tested[len(self._curve) :], "adult_weight", self._mixes),
            self._planned,
            context_dataset(experiment),
            search.choices.of_bar,
            None if closes else survey_table(experiment, self._selection, candidates, score, self._by_future),
            run_experiment(self._alone, search.workers),
            limit_table(self._selection, score, plan, as_tested),
            delivery_table(search.choices, plan, layer),
            judgement,
            None if closes else money_left(goal.limits),
        )


def _shown(tested: pd.DataFrame, name: str, goals: list[tuple[float, Goal]]) -> pd.DataFrame:
    table = tested.assign(**{name: [value for value, _ in goals]})
    return table.dropna(subset="gain").reset_index(drop=True)
