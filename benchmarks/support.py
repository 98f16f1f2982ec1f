"""Timing, memory and tables for the benchmarks."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np

from spatialoyster.arrays import Floats
from spatialoyster.simulation.batches import batch_totals
from spatialoyster.simulation.experiment import Experiment

CHOPTANK = Path(__file__).parents[1] / "data" / "choptank" / "study.toml"
Result = TypeVar("Result")


def timed(work: Callable[[], Result]) -> tuple[Result, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def baseline_totals(experiment: Experiment) -> dict[str, Floats]:
    """The first scenario's variables, by year, replicate and any further axis."""
    batches = list(batch_totals(experiment))
    return {name: np.concatenate([batch[name][0] for batch in batches]).swapaxes(0, 1) for name in batches[0]}


def print_table(headings: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    for row in (headings, ["---"] * len(headings), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)


def measured(*arguments: object, cache: Path | None = None) -> tuple[float, float]:
    """Seconds and peak gigabytes of one `spatialoyster` command. Needs Linux."""
    environment = os.environ | {"SPATIALOYSTER_CACHE": str(cache or "off")}
    # A child's peak memory starts from its parent's, so a small process in between does the measuring.
    meter = "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=sys.stderr)\n"
    meter += "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    words = [sys.executable, "-c", meter, sys.executable, "-m", "spatialoyster", *map(str, arguments)]
    done, seconds = timed(lambda: subprocess.run(words, env=environment, capture_output=True, text=True))
    if done.returncode:
        raise RuntimeError(done.stderr)
    return seconds, int(done.stdout) * 1024 / 1e9
