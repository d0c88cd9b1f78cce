"""Gaussian-process regression on an integral, in state-space form and so linear in N.

The integrand is Σₖ loading[i, k] × uₖ[i], where each uₖ is an independent process of unit variance whose correlation
between bins i and i + 1 is decay[i, k]. The data are its integral up to each bin's centre, plus an unknown constant
and white noise. The gains do not depend on the data, so they are found once, and many columns of data then share
them. The backward pass is the Bryson-Frazier smoother, which inverts no matrix (Durbin and Koopman 2012, chapter 4).

In the kernels, `half` is loading × width / 2, and the last state is the integral up to the bin's lower edge.
"""

import numpy as np

from ramanem.methods.kernels import kernel
from ramanem.methods.kernels.narrow import across
from ramanem.support.arrays import Array

COLUMNS = 32  # smoothed at a time, which bounds the memory


@kernel
def _gains(variance: Array, half: Array, decay: Array, keep: bool) -> tuple[Array, Array, Array]:
    """The gains, the inverse variances of the innovations, and if `keep` the predicted covariances."""
    count, terms = half.shape
    size = terms + 1
    gains, inverses = np.zeros((count, size)), np.zeros(count)
    covariances = np.zeros((count if keep else 1, size, size))
    covariance = np.eye(size)
    seen, cross, carried = np.ones(size), np.zeros(size), np.zeros(size)
    for i in range(count):
        for a in range(terms):
            seen[a] = half[i, a]
        spread = float(variance[i])
        for a in range(size):
            total = 0.0
            for b in range(size):
                total += covariance[a, b] * seen[b]
            cross[a] = total
            spread += seen[a] * total
        inverse = inverses[i] = 1 / spread
        if keep:
            for a in range(size):
                for b in range(size):
                    covariances[i, a, b] = covariance[a, b]
        # The integral to the bin's upper edge is twice what is seen at its centre, less the one to its lower edge.
        reach = 2 * (spread - variance[i]) - cross[terms]
        for a in range(size):
            gains[i, a] = cross[a] * inverse
            carried[a] = 2 * cross[a] - covariance[a, terms] - gains[i, a] * reach
        total = float(carried[terms])
        for a in range(terms):
            total += 2 * seen[a] * carried[a]
            for b in range(a + 1):
                covariance[a, b] = covariance[b, a] = (
                    (covariance[a, b] - gains[i, a] * cross[b]) * decay[i, a] * decay[i, b]
                )
            covariance[a, a] += 1 - decay[i, a] ** 2
            covariance[a, terms] = covariance[terms, a] = carried[a] * decay[i, a]
        covariance[terms, terms] = total
    return gains, inverses, covariances


@kernel
def _innovations(data: Array, half: Array, decay: Array, gains: Array) -> Array:
    count, terms = half.shape
    columns = data.shape[1]
    out, mean, level = np.empty((count, columns)), np.zeros((terms, columns)), data[0].copy()
    for i in range(count):
        for j in range(columns):
            out[i, j] = data[i, j] - level[j]
        for a in range(terms):
            seen = half[i, a]
            for j in range(columns):
                out[i, j] -= seen * mean[a, j]
        for j in range(columns):
            level[j] += gains[i, terms] * out[i, j]
        for a in range(terms):
            gain, step, kept = gains[i, a], 2 * half[i, a], decay[i, a]
            for j in range(columns):
                updated = mean[a, j] + gain * out[i, j]
                level[j] += step * updated
                mean[a, j] = kept * updated
    return out


@kernel
def _smooth(scaled: Array, half: Array, decay: Array, gains: Array, reports: Array) -> tuple[Array, Array]:
    """From innovations over their variances: the reported sums of processes, and the residuals over theirs."""
    count, terms = half.shape
    columns = scaled.shape[1]
    pulls, surprise = np.zeros((count + 1, terms, columns)), scaled.copy()
    level = np.zeros(columns)
    for i in range(count - 1, -1, -1):
        for j in range(columns):
            surprise[i, j] -= gains[i, terms] * level[j]
        for a in range(terms):
            gain, step, kept = gains[i, a], 2 * half[i, a], decay[i, a]
            for j in range(columns):
                pull = kept * pulls[i + 1, a, j] + step * level[j]
                pulls[i, a, j] = pull
                surprise[i, j] -= gain * pull
        for a in range(terms):
            seen = half[i, a]
            for j in range(columns):
                pulls[i, a, j] += seen * surprise[i, j]
        for j in range(columns):
            level[j] += surprise[i, j]

    out, state = np.zeros((len(reports), count, columns)), pulls[0].copy()
    for i in range(count):
        for a in range(terms):
            for report in range(len(reports)):
                share = reports[report, i, a]
                if share != 0:
                    for j in range(columns):
                        out[report, i, j] += share * state[a, j]
            kept = decay[i, a]
            for j in range(columns):
                state[a, j] = kept * state[a, j] + (1 - kept * kept) * pulls[i + 1, a, j]
    return out, surprise


@kernel
def _variances(half: Array, decay: Array, gains: Array, inverses: Array, covariances: Array, reports: Array) -> Array:
    count, terms = half.shape
    size = terms + 1
    out, weight = np.zeros((len(reports), count)), np.zeros((size, size))
    seen, cross, carried = np.ones(size), np.zeros(size), np.zeros(size)
    for i in range(count - 1, -1, -1):
        for a in range(terms):
            seen[a] = half[i, a]
            for b in range(size):
                weight[a, b] = decay[i, a] * weight[a, b] + 2 * seen[a] * weight[terms, b]
        for a in range(size):
            for b in range(terms):
                weight[a, b] = decay[i, b] * weight[a, b] + 2 * seen[b] * weight[a, terms]
        stiffness = float(inverses[i])
        for a in range(size):
            total = 0.0
            for b in range(size):
                total += weight[a, b] * gains[i, b]
            cross[a] = total
            stiffness += gains[i, a] * total
        for a in range(size):
            for b in range(size):
                weight[a, b] += seen[a] * seen[b] * stiffness - seen[a] * cross[b] - cross[a] * seen[b]
        for report in range(len(reports)):
            doubt = 0.0
            for a in range(size):
                total = 0.0
                for b in range(terms):
                    total += covariances[i, a, b] * reports[report, i, b]
                carried[a] = total
            for a in range(size):
                total = reports[report, i, a] if a < terms else 0.0
                for b in range(size):
                    total -= weight[a, b] * carried[b]
                doubt += carried[a] * total
            out[report, i] = max(doubt, 0.0)
    return out


@kernel
def wander(shocks: Array, decay: Array) -> Array:
    """Draws (bin, draw) of a process of unit variance, from standard normal `shocks` of that shape."""
    out = shocks.copy()
    for i in range(1, len(out)):
        kept = decay[i - 1]
        fresh = np.sqrt(1 - kept * kept)
        for j in range(out.shape[1]):
            out[i, j] = kept * out[i - 1, j] + fresh * shocks[i, j]
    return out


class Smoother:
    """The filter for one prior. Data are (bin, column). A report (bin, process) weights the processes in a sum."""

    def __init__(self, variance: Array, width: Array, loading: Array, decay: Array) -> None:
        self._variance = np.ascontiguousarray(variance)
        self._model = np.ascontiguousarray(0.5 * width[:, None] * loading), np.ascontiguousarray(decay)
        self._gains, self._inverses, _ = _gains(self._variance, *self._model, False)

    @property
    def log_determinant(self) -> float:
        """Of the data's covariance K."""
        return -float(np.log(self._inverses).sum())

    def _innovations(self, data: Array) -> Array:
        return _innovations(np.ascontiguousarray(data), *self._model, self._gains)

    def products(self, first: Array, second: Array | None = None) -> Array:
        """firstᵀ K⁻¹ second."""
        left = self._innovations(first)
        return across(left * self._inverses[:, None], left if second is None else self._innovations(second))

    def smooth(self, data: Array, reports: Array) -> tuple[Array, Array]:
        """The posterior means (report, bin, column), and the fitted data."""
        means, surprises = [], []
        for first in range(0, data.shape[1], COLUMNS):
            scaled = self._innovations(data[:, first : first + COLUMNS]) * self._inverses[:, None]
            mean, surprise = _smooth(scaled, *self._model, self._gains, np.ascontiguousarray(reports))
            means.append(mean)
            surprises.append(surprise)
        return np.concatenate(means, axis=2), data - self._variance[:, None] * np.concatenate(surprises, axis=1)

    def variances(self, reports: Array) -> Array:
        """The posterior variances (report, bin)."""
        return _variances(*self._model, *_gains(self._variance, *self._model, True), np.ascontiguousarray(reports))
