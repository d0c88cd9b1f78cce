"""From rows of independent errors to what is kept of them: the error by cause, and that of any layer."""

from collections.abc import Sequence

import numpy as np

from ramanem.methods.base import MEAN_WINDOW, Errors
from ramanem.methods.kernels.tally import tally
from ramanem.profile import Profile
from ramanem.results import Cause, ErrorRows
from ramanem.support.arrays import Array, bins_in, weights

CELLS = 96  # in which the rows are kept, for the error of any layer
EXTINCTION, BACKSCATTER = 0, 1


class Tally:
    """Takes rows of errors of 1 σ, a block at a time, and keeps only their sums."""

    def __init__(self, profile: Profile, causes: Sequence[Cause]) -> None:
        z = profile.range[: profile.shown]
        self._causes, self._widths, self._window = list(causes), weights(z, z[0], z[-1]), bins_in(MEAN_WINDOW, z) | 1
        self._starts = np.unique(np.linspace(0, len(z), CELLS, endpoint=False).astype(int))
        self._cell = np.searchsorted(self._starts, np.arange(len(z)), side="right") - 1
        self._sums = np.zeros((len(causes) + 1, len(profile)))
        self._cells: list[Array] = []
        self._owners: list[Array] = []

    def add(self, rows: Array, runs: Sequence[tuple[Cause, int]], weight: float = 1.0) -> None:
        """`rows` are (2, bin, row), of extinction and backscatter; `runs` say how many in turn are of which cause."""
        causes, counts = np.array([(self._causes.index(cause), count) for cause, count in runs]).T.copy()
        rows = np.ascontiguousarray(rows)
        self._cells.append(
            tally(rows, np.cumsum(counts), causes, weight, self._cell, self._widths, self._window, self._sums)
        )
        self._owners.append(np.repeat(causes, counts))

    def errors(self, missing: tuple[Array, float] | None = None, variances: dict[Cause, Array] | None = None) -> Errors:
        """`variances` of the extinction by cause are for where they are known better than the rows tell."""
        cells = np.concatenate(self._cells, axis=2)
        depths = np.bincount(np.concatenate(self._owners), cells[EXTINCTION].sum(axis=0) ** 2, len(self._causes))
        means = (cells.transpose(0, 2, 1) / np.add.reduceat(self._widths, self._starts)).astype(np.float32)
        variances = variances or dict(zip(self._causes, self._sums[:-1], strict=True))
        total = np.maximum(np.sum(list(variances.values()), axis=0), 1e-300)
        return Errors(
            shares={cause: variance / total for cause, variance in variances.items()},
            optical_depth=dict(zip(self._causes, np.sqrt(depths).tolist(), strict=True)),
            smoothed=np.sqrt(self._sums[-1]),
            rows=ErrorRows(self._starts, means[EXTINCTION], means[BACKSCATTER]),
            missing_overlap=missing[0] if missing else np.zeros(len(total)),
            missing_overlap_error=missing[1] if missing else 0.0,
        )
