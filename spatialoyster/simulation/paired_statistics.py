"""Running means and spreads by bar, so that memory does not grow with replicates."""

import numpy as np

from spatialoyster.arrays import Floats, Ints, compiled
from spatialoyster.results.comparison import TIE

# Rows of a block of moments. A measure without spread has only the first.
MEAN, SQUARES, DIFFERENCE_SQUARES, WINS = range(4)
# An array for each measure. One call for all spares threads from queueing for the interpreter between them.
Each = tuple[Floats, ...]


@compiled
def _sum_by_region(values: Floats, weight: Floats, region: Ints, out: Floats) -> None:
    start = 0
    # Neighbours in a file mostly share a region, and a run of them is quickest added in one go.
    for end in range(1, len(region) + 1):
        if end == len(region) or region[end] != region[start]:
            for r in range(len(values)):
                row, weights = values[r, start:end], weight[start:end]
                a = b = c = d = 0.0
                for k in range(0, len(row) - 3, 4):
                    a, b = a + row[k] * weights[k], b + row[k + 1] * weights[k + 1]
                    c, d = c + row[k + 2] * weights[k + 2], d + row[k + 3] * weights[k + 3]
                for k in range(len(row) - len(row) % 4, len(row)):
                    a += row[k] * weights[k]
                out[r, region[start]] += (a + b) + (c + d)
            start = end


@compiled
def _mean(values: Floats) -> Floats:
    """Summed from the first replicate, so equal replicates give their value and a spread of exactly 0."""
    first, total = values[0], np.zeros(values.shape[1])
    for r in range(1, len(values)):
        row = values[r]
        for b in range(len(total)):
            total[b] += row[b] - first[b]
    for b in range(len(total)):
        total[b] = first[b] + total[b] / len(values)
    return total


@compiled
def _summarise(values: Floats, baseline: Floats, block: Floats, scenario: int) -> None:
    """From values by replicate and bar, fill a scenario's part of `block`.

    The baseline, scenario 0, must be filled first. Squares are taken about the mean.
    """
    mean, out = _mean(values), block[scenario]
    for b in range(len(mean)):
        out[MEAN, b] = mean[b]
    if len(out) == 1:
        return
    shift, bars = mean - block[0, MEAN], len(mean)
    squares, difference_squares, wins = np.zeros(bars), np.zeros(bars), np.zeros(bars)
    for r in range(len(values)):
        row, base = values[r], baseline[r]
        for b in range(bars):
            difference, tie = row[b] - base[b], TIE * abs(base[b])
            squares[b] += (row[b] - mean[b]) ** 2
            difference_squares[b] += (difference - shift[b]) ** 2
            wins[b] += (0.5 if difference > tie else 0.0) + (0.5 if difference >= -tie else 0.0)
    for b in range(bars):
        out[SQUARES, b], out[DIFFERENCE_SQUARES, b], out[WINS, b] = squares[b], difference_squares[b], wins[b]


@compiled
def _merge(total: Floats, done: int, batch: Floats, count: int) -> None:
    """Fold in a batch by Chan's formula. Both blocks are by scenario, row and bar; the baseline is first."""
    scenarios, rows, bars = batch.shape
    weight, share = done * count / (done + count), count / (done + count)
    baseline_step = batch[0, MEAN] - total[0, MEAN]
    for s in range(scenarios):
        for b in range(bars):
            step = batch[s, MEAN, b] - total[s, MEAN, b]
            total[s, MEAN, b] += step * share
            if rows > 1:
                total[s, SQUARES, b] += batch[s, SQUARES, b] + weight * step**2
                total[s, DIFFERENCE_SQUARES, b] += (
                    batch[s, DIFFERENCE_SQUARES, b] + weight * (step - baseline_step[b]) ** 2
                )
                total[s, WINS, b] += batch[s, WINS, b]


@compiled
def sum_by_region(values: Each, weights: Each, region: Ints, sums: Each, scenario: int, year: int) -> None:
    """Add values by replicate and bar into sums by scenario, replicate, year and region."""
    for m in range(len(values)):
        _sum_by_region(values[m], weights[m], region, sums[m][scenario, :, year])


@compiled
def summarise(values: Each, baselines: Each, blocks: Each, scenario: int) -> None:
    for m in range(len(values)):
        _summarise(values[m], baselines[m], blocks[m], scenario)


@compiled
def merge(totals: Each, year: int, done: int, batch: Each, count: int) -> None:
    for m in range(len(batch)):
        _merge(totals[m][year], done, batch[m], count)
