"""Sums over rows of independent errors, in one pass, since the rows are too many to keep."""

import numpy as np

from ramanem.methods.kernels import loose_kernel
from ramanem.support.arrays import Array


@loose_kernel
def tally(
    rows: Array, ends: Array, causes: Array, weight: float, cell: Array, widths: Array, window: int, sums: Array
) -> Array:
    """Add weight × Σ row² of the extinction to `sums` (cause, bin), and that of its running mean to the last of them.

    `rows` are (2, bin, row), in runs of one cause that stop at `ends`. Gives their integrals (2, cell, row) over the
    bins that have a `cell` and a width.
    """
    bins, count, reach = rows.shape[1], ends[-1], window // 2
    cells, running = np.zeros((2, cell[-1] + 1, count)), np.zeros(count)
    for step in range(-reach - 1, reach):
        at = min(step if step >= 0 else -step - 1, bins - 1)
        for j in range(count):
            running[j] += rows[0, at, j]
    for i in range(bins):
        first = 0
        for run in range(len(ends)):
            total = 0.0
            for j in range(first, ends[run]):
                total += rows[0, i, j] * rows[0, i, j]
            sums[causes[run], i] += weight * total
            first = ends[run]
        # The ends are mirrored.
        new = i + reach if i + reach < bins else max(2 * bins - 1 - i - reach, 0)
        old, total = min(i - reach - 1 if i > reach else reach - i, bins - 1), 0.0
        for j in range(count):
            running[j] += rows[0, new, j] - rows[0, old, j]
            total += running[j] * running[j]
        sums[-1, i] += weight * total / (window * window)
        if i < len(cell):
            share, own = np.sqrt(weight) * widths[i], cell[i]
            for part in range(2):
                for j in range(count):
                    cells[part, own, j] += share * rows[part, i, j]
    return cells


@loose_kernel
def add_variances(rows: Array, ratio: Array, weight: float, sums: Array) -> None:
    """Add weight × Σ row² of α, β and α − ratio × β to `sums`, for `rows` (2, bin, row) of α and β."""
    for i in range(rows.shape[1]):
        first = second = mixed = 0.0
        for j in range(rows.shape[2]):
            first += rows[0, i, j] ** 2
            second += rows[1, i, j] ** 2
            mixed += (rows[0, i, j] - ratio[i] * rows[1, i, j]) ** 2
        sums[0, i] += weight * first
        sums[1, i] += weight * second
        sums[2, i] += weight * mixed
