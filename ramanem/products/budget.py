"""The guided method's total error, split by cause and summed over layers."""

import numpy as np

from ramanem.arrays import Array, weights
from ramanem.methods.base import Errors
from ramanem.results import Cause, ErrorRows

CELLS = 96  # in which the rows of errors are kept


def by_cause(errors: Errors, total: Array) -> dict[Cause, Array]:
    """The error of the extinction in each bin, in 1/m, scaled so that the squares sum to that of `total`."""
    variances = {cause: np.sum(rows**2, axis=0) for cause, rows in errors.extinction.items()}
    scale = total**2 / np.maximum(np.sum(list(variances.values()), axis=0), 1e-300)
    return {cause: np.sqrt(variance * scale) for cause, variance in variances.items()}


def depth_by_cause(errors: Errors, range_m: Array) -> dict[Cause, float]:
    """The error of the optical depth over `range_m`, which are the first bins."""
    share = weights(range_m, range_m[0], range_m[-1])
    return {cause: float(np.linalg.norm(rows[:, : len(share)] @ share)) for cause, rows in errors.extinction.items()}


def thinned(errors: Errors, range_m: Array) -> ErrorRows:
    """The rows as means over few cells, and no more rows than there are numbers in one."""
    share = weights(range_m, range_m[0], range_m[-1])
    starts = np.unique(np.linspace(0, len(share), CELLS, endpoint=False).astype(int))
    means = [
        np.add.reduceat(np.concatenate(list(rows.values()))[:, : len(share)] * share, starts, axis=1)
        / np.add.reduceat(share, starts)
        for rows in (errors.extinction, errors.backscatter)
    ]
    extinction, backscatter = np.hsplit(np.asarray(np.linalg.qr(np.hstack(means), mode="r"), np.float32), 2)
    return ErrorRows(starts, extinction, backscatter)


def layer_error(rows: Array, starts: Array, by_bin: Array, share: Array, whole: Array) -> float:
    """The error of Σ share × value, from its `rows` by cell and its error `by_bin`. `whole` are the bins' widths.

    A cell's mean hides the error's structure inside it. That averages out over the whole cell, and counts in full in
    a sliver of it.
    """
    covered, width = np.add.reduceat(share, starts), np.add.reduceat(whole, starts)
    in_cell = np.repeat(np.sum(np.square(rows, dtype=float), axis=0), np.diff(starts, append=len(share)))
    hidden = np.add.reduceat(share * np.sqrt(np.maximum(np.nan_to_num(by_bin) ** 2 - in_cell, 0)), starts)
    return float(np.sqrt(np.sum((rows @ covered) ** 2) + np.sum(hidden**2 * (1 - covered / width))))
