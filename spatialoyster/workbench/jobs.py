"""Long work in the background, one piece at a time: siting, and writing a run's outputs."""

import logging
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from spatialoyster.analysis.siting.own_sites import prepare_siting
from spatialoyster.analysis.siting.site import site_experiment
from spatialoyster.core.problems import InputError, Problem
from spatialoyster.engine.prepared_study import prepare
from spatialoyster.engine.run_study import run_experiment
from spatialoyster.engine.workers.interface import Result, Tasks, Workers
from spatialoyster.engine.workers.opening import open_workers
from spatialoyster.outputs.figures.drawing_process import FIGURES, open_drawing_process
from spatialoyster.outputs.folders.run import write_folder
from spatialoyster.outputs.staging import require_folder
from spatialoyster.results.siting import Siting
from spatialoyster.study.schema import Study


class _Cancelled(Exception):
    pass


@dataclass
class Job:
    number: int
    kind: str
    step: str = "Reading the layers"
    share: float = 0.0
    running: bool = True
    cancelled: bool = False
    problems: tuple[Problem, ...] = ()
    outcome: dict[str, Any] = field(default_factory=dict)

    def start(self, work: Callable[["Job"], dict[str, Any]]) -> None:
        threading.Thread(target=self._run, args=(work,), name=self.kind, daemon=True).start()

    def _run(self, work: Callable[["Job"], dict[str, Any]]) -> None:
        try:
            self.outcome = work(self)
        except _Cancelled:
            pass
        except InputError as error:
            self.problems = error.problems
        except Exception as error:
            logging.getLogger("spatialoyster").exception("The workbench could not finish its %s.", self.kind)
            self.problems = (
                Problem(
                    "", "", f"Stopped: {error or type(error).__name__}.", "Your scenarios are untouched."
                ),
            )
        finally:
            self.running = False

    def advance(self, share: float | None = None) -> None:
        if self.cancelled:
            raise _Cancelled
        self.share = self.share if share is None else share


class _Stoppable:
    """Siting reports its progress seldom, so its workers also look out for a cancellation."""

    def __init__(self, workers: Workers, job: Job) -> None:
        self._workers, self._job, self.count = workers, job, workers.count

    def map(self, function: Callable[..., Result], shared: object, tasks: Tasks) -> list[Result]:
        def checked(*arguments: Any) -> Result:
            self._job.advance()
            return function(*arguments)

        return self._workers.map(checked, shared, tasks)

    def stream(
        self, function: Callable[..., Iterator[Result]], shared: object, tasks: Tasks
    ) -> Iterator[tuple[int, int, Result]]:
        self._job.advance()
        return self._workers.stream(function, shared, tasks)


def find_plan(job: Job, request: Study) -> Siting:
    experiment, _ = prepare_siting(request)
    job.step = "Searching for the best plan"
    with open_workers() as workers:
        return site_experiment(experiment, _Stoppable(workers, job), job.advance)


def write_outputs(job: Job, study: Study, folder: Path) -> dict[str, str]:
    """What the `run` command does. Gives the hash of each file that it read."""
    require_folder(folder)
    with open_drawing_process(FIGURES) as drawing:
        experiment = prepare(study)
        job.step = "Simulating every scenario"
        with open_workers() as workers:
            results = run_experiment(experiment, workers, lambda share: job.advance(0.7 * share))
        job.step = "Writing maps and layers"
        write_folder(results, folder, drawing)
    return experiment.findings.hashes
