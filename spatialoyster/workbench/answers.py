"""Simulates the scenarios on the screen in the background, a few replicates first and then more."""

import logging
import threading
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from spatialoyster.core.arrays import Floats
from spatialoyster.engine.batches import simulate_batch
from spatialoyster.engine.paired_statistics import MEAN
from spatialoyster.engine.prepared_study import Experiment
from spatialoyster.engine.workers.interface import Workers
from spatialoyster.engine.workers.opening import open_workers
from spatialoyster.results.variables import MEASURES
from spatialoyster.workbench.recent import Recent

_FIRST_STAGES = (4, 20, 40, 60, 100)
# Scenarios kept for undo and for switching between them, as far as this many years x bars allow.
_KEPT, _KEPT_VALUES = 12, 2_000_000


@dataclass(frozen=True)
class Stage:
    """What the first `count` replicates of a scenario show, for each measure."""

    count: int = 0
    # By year and bar.
    means: dict[str, Floats] = field(default_factory=dict)
    # Of the whole study, by replicate and year. Those that start with `port_` are by port too.
    totals: dict[str, Floats] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    # By year: the replicates in which each planting fails.
    failures: dict[int, Floats] = field(default_factory=dict)


@dataclass
class _Run:
    """The baseline keeps every stage, so that it is simulated once and pairs with any scenario at any stage."""

    stages: dict[int, Stage] = field(default_factory=dict)
    failure: str = ""

    @property
    def latest(self) -> Stage:
        return self.stages[max(self.stages)] if self.stages else Stage()


@dataclass(frozen=True)
class Answer:
    """The baseline and then each scenario asked for. Its means are of the same replicates as theirs."""

    pairs: list[tuple[Stage, Stage]]
    failure: str = ""


def _counts(total: int) -> Iterator[int]:
    yield from (count for count in _FIRST_STAGES if count < total)
    count = 2 * _FIRST_STAGES[-1]
    while count < total:
        yield count
        count *= 2
    yield total


class Answers:
    """One thread, which works only on what was asked for last: there is no queue."""

    def __init__(self, replicates: int, values: int) -> None:
        self.replicates, self._counts = replicates, list(_counts(replicates))
        self._kept = max(4, min(_KEPT, _KEPT_VALUES // values))
        self._runs, self._changed, self._open = Recent[_Run](self._kept), threading.Condition(), True
        self._wanted: list[tuple[_Run, Experiment]] = []
        self._thread = threading.Thread(target=self._work, name="answers", daemon=True)
        self._thread.start()

    def close(self) -> None:
        with self._changed:
            self._open, self._wanted = False, []
            self._changed.notify_all()
        self._thread.join()

    def watch(self, scenarios: list[tuple[str, Experiment]]) -> list[_Run]:
        """Work on these, the baseline first, and drop any other work within a simulated year."""
        with self._changed:
            baseline = scenarios[0][0]
            keys = [f"baseline {key}" if key == baseline else key for key, _ in scenarios]
            self._wanted = [
                (self._runs.get(key, _Run), scenario[1])
                for key, scenario in zip(keys, scenarios, strict=True)
            ]
            self._changed.notify_all()
            return [run for run, _ in self._wanted]

    def wait(self, runs: list[_Run], seen: int, seconds: float) -> Answer:
        """As soon as the scenarios have, between them, more replicates than `seen`."""
        baseline, *others = runs

        def pairs() -> list[tuple[Stage, Stage]]:
            counts = [min(run.latest.count, baseline.latest.count) for run in others]
            if not all(count in run.stages for count, run in zip(counts, others, strict=True)):
                return []
            return [
                (baseline.stages[count], run.stages[count]) for count, run in zip(counts, others, strict=True)
            ]

        def ready() -> bool:
            count = sum(stage.count for _, stage in pairs())
            ended = any(run.failure or not self._is_wanted(run) for run in runs)
            return ended or count > seen or count == self.replicates * len(others)

        with self._changed:
            self._changed.wait_for(ready, seconds)
            return Answer(pairs(), next((run.failure for run in runs if run.failure), ""))

    def _is_wanted(self, run: _Run) -> bool:
        return any(run is wanted for wanted, _ in self._wanted)

    def _next(self) -> tuple[_Run, Experiment] | None:
        unfinished = [w for w in self._wanted if w[0].latest.count < self.replicates and not w[0].failure]
        return min(unfinished, key=lambda wanted: wanted[0].latest.count, default=None)

    def _work(self) -> None:
        with open_workers() as workers:
            while self._step(workers):
                pass

    def _step(self, workers: Workers) -> bool:
        with self._changed:
            self._changed.wait_for(lambda: self._next() or not self._open)
            if (chosen := self._next()) is None:
                return False
            run, experiment = chosen
            is_baseline = run is self._wanted[0][0]
        stage, failure = None, ""
        try:
            stage = self._simulate(run, experiment, workers)
        except Exception as error:
            # The meeting goes on: the page shows the failure, and the next edit starts afresh.
            logging.getLogger("spatialoyster").exception("A scenario could not be simulated.")
            failure = str(error) or type(error).__name__
        with self._changed:
            if stage:
                run.stages = (run.stages if is_baseline else {}) | {stage.count: stage}
            run.failure = failure
            self._changed.notify_all()
        return True

    def _simulate(self, run: _Run, experiment: Experiment, workers: Workers) -> Stage | None:
        """The run's next stage, or None if it stopped being wanted."""
        before, years = run.latest, len(experiment.study.calendar)
        count = next(count for count in self._counts if count > before.count)
        cuts = np.linspace(before.count, count, workers.count + 1).astype(int).tolist()
        batches = [
            batch for first, end in pairwise(cuts) for batch in experiment.batches(end - first, first, ways=1)
        ]
        sums = {name: before.count * means.astype(float) for name, means in before.means.items()}
        totals = {name: [values] for name, values in before.totals.items()}
        warnings, failures = dict.fromkeys(before.warnings), dict(before.failures)
        for index, year, part in workers.stream(
            simulate_batch, experiment, [(batch, [0]) for batch in batches]
        ):
            if not self._is_wanted(run):
                return None
            for name, block in part.bars.items():
                if name not in sums:
                    sums[name] = np.zeros((years, block.shape[-1]))
                sums[name][year] += len(batches[index]) * block[0, MEAN]
                if part.by_replicate:
                    totals.setdefault(name, []).append(part.by_replicate[f"total_{MEASURES[name].stem}"][0])
            for name in (name for name in part.by_replicate if name.startswith("port_")):
                totals.setdefault(name, []).append(part.by_replicate[name][0])
            failures[year] = failures.get(year, 0) + part.plantings[0][0, -1]
            warnings |= dict.fromkeys(part.warnings)
        means: dict[str, Floats] = {
            name: (values / count).astype(np.float32) for name, values in sums.items()
        }
        joined = {name: np.concatenate(pieces) for name, pieces in totals.items()}
        return Stage(count, means, joined, tuple(warnings), failures)
