"""Running means and spreads by bar, so that memory does not grow with replicates."""

import numpy as np

from spatialoyster.arrays import Floats, Ints, compiled
from spatialoyster.lanes import lane, load, zeros
from spatialoyster.results.comparison import TIE

# Rows of a block of moments. A measure without spread has only the first.
MEAN, SQUARES, DIFFERENCE_SQUARES, WINS = range(4)
# An array for each measure. One call for all spares threads from queueing for the interpreter between them.
Each = tuple[Floats, ...]


@compiled
def _sum_by_region(values: Floats, weights: Floats, runs: Ints, out: Floats) -> None:
    """`runs` lists neighbouring bars that share a region, by start, end and region. Each is added in four parts."""
    for r in range(len(values)):
        for run in range(len(runs)):
            start, end, region = runs[run, 0], runs[run, 1], runs[run, 2]
            parts, odd = zeros(4), end - (end - start) % 4
            for b in range(start, odd, 4):
                parts = parts + load(values, (r, b), 4) * load(weights, (b,), 4)
            first = lane(parts, 0)
            for b in range(odd, end):
                first += values[r, b] * weights[b]
            out[r, region] += (first + lane(parts, 1)) + (lane(parts, 2) + lane(parts, 3))


@compiled
def _mean(values: Floats, mean: Floats) -> None:
    """Summed from the first replicate, so equal replicates give their value and a spread of exactly 0."""
    replicates, bars = values.shape
    mean[:] = 0.0
    for r in range(1, replicates):
        for b in range(bars):
            mean[b] += values[r, b] - values[0, b]
    for b in range(bars):
        mean[b] = values[0, b] + mean[b] / replicates


@compiled
def _spread(values: Floats, baseline: Floats, baseline_mean: Floats, out: Floats) -> None:
    """Fill the rows of `out` after its mean, about which the squares are taken."""
    mean, squares, difference_squares, wins = out[MEAN], out[SQUARES], out[DIFFERENCE_SQUARES], out[WINS]
    squares[:] = difference_squares[:] = wins[:] = 0.0
    for r in range(len(values)):
        for b in range(len(mean)):
            value, base, centre = values[r, b], baseline[r, b], mean[b]
            difference, tie, shift = value - base, TIE * abs(base), centre - baseline_mean[b]
            squares[b] += (value - centre) ** 2
            difference_squares[b] += (difference - shift) ** 2
            wins[b] += (0.5 if difference > tie else 0.0) + (0.5 if difference >= -tie else 0.0)


@compiled
def _merge(total: Floats, done: int, batch: Floats, count: int) -> None:
    """Fold in a batch by Chan's formula. Both blocks are by scenario, row and bar; the baseline is first."""
    scenarios, rows, bars = batch.shape
    weight, share = done * count / (done + count), count / (done + count)
    baseline_step = batch[0, MEAN] - total[0, MEAN]
    for s in range(scenarios):
        step = batch[s, MEAN] - total[s, MEAN]
        for b in range(bars):
            total[s, MEAN, b] += step[b] * share
        if rows > 1:
            for b in range(bars):
                total[s, SQUARES, b] += batch[s, SQUARES, b] + weight * step[b] ** 2
            for b in range(bars):
                gap = step[b] - baseline_step[b]
                total[s, DIFFERENCE_SQUARES, b] += batch[s, DIFFERENCE_SQUARES, b] + weight * gap**2
            for b in range(bars):
                total[s, WINS, b] += batch[s, WINS, b]


def runs_of(region: Ints) -> Ints:
    """Neighbours in a file mostly share a region, and a run of them is quickest added in one go."""
    starts = np.flatnonzero(np.diff(region, prepend=-1))
    return np.column_stack([starts, [*starts[1:], len(region)], region[starts]])


@compiled
def sum_by_region(values: Each, weights: Floats, runs: Ints, sums: Floats) -> None:
    """Add each measure's values, by replicate and bar, into sums by measure, replicate and region."""
    for m in range(len(values)):
        _sum_by_region(values[m], weights[m], runs, sums[m])


@compiled
def summarise(
    values: Each, weights: Floats, runs: Ints, sums: Floats, baselines: Each, blocks: Each, scenario: int
) -> None:
    """`sum_by_region`, and while a measure is at hand, a scenario's part of its block. Scenario 0 comes first."""
    for m in range(len(values)):
        own, block = values[m], blocks[m]
        _mean(own, block[scenario, MEAN])
        _sum_by_region(own, weights[m], runs, sums[m])
        if block.shape[1] > 1:
            _spread(own, baselines[m], block[0, MEAN], block[scenario])


@compiled
def merge(totals: Each, year: int, done: int, batch: Each, count: int) -> None:
    for m in range(len(batch)):
        _merge(totals[m][year], done, batch[m], count)
