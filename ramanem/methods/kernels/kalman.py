"""Gaussian-process regression on an integral, in state-space form and so linear in N.

The integrand is Σₖ loading[i, k] × uₖ[i], where each uₖ is an independent process of unit variance whose correlation
between bins i and i + 1 is decay[i, k]. The data are its integral up to each bin's centre, plus an unknown constant
and white noise. The gains do not depend on the data, so they are found once, and many columns of data then share
them. The backward pass is the Bryson-Frazier smoother, which inverts no matrix (Durbin and Koopman 2012, chapter 4).

In the kernels, `half` is loading × width / 2, and the last state is the integral up to the bin's lower edge. Columns
of data go through them side by side, in SIMD lanes.
"""

from typing import Any

import numpy as np

from ramanem.methods.kernels import inlined, kernel
from ramanem.methods.kernels.narrow import padded, weighted_across
from ramanem.methods.kernels.simd import LANES, load, load_at, registers, splat, store
from ramanem.support.arrays import Array

TERMS = 8  # processes of every model, with zeros for those that it lacks: loops of a fixed length unroll
SIZE, CARRIED = TERMS + 1, TERMS + 1  # states; and the lane of the gain of the integral to the bin's upper edge


@inlined
def _dot(rows: Array, i: int, values: Array) -> float:
    even = odd = 0.0
    for a in range(0, TERMS, 2):
        even, odd = even + rows[i, a] * values[a], odd + rows[i, a + 1] * values[a + 1]
    return even + odd


@kernel
def _gains(variance: Array, half: Array, decay: Array, keep: bool) -> tuple[Array, Array, Array]:
    """The gains, the inverse variances of the innovations, and if `keep` the predicted covariances."""
    count = len(half)
    gains, inverses = np.empty((count, LANES)), np.empty(count)
    covariances = np.empty((count * SIZE if keep else 1, LANES))
    covariance, unit = registers(), np.eye(LANES)
    kept, cross, carried = np.zeros(LANES), np.zeros(LANES), np.zeros(LANES)
    for a in range(SIZE):
        store(covariance, a, load(unit, a))
    for i in range(count):
        total, other = load(covariance, TERMS), splat(0.0)
        for a in range(0, TERMS, 2):
            kept[a], kept[a + 1] = decay[i, a], decay[i, a + 1]
            total, other = total + half[i, a] * load(covariance, a), other + half[i, a + 1] * load(covariance, a + 1)
        total = total + other
        store(cross, 0, total)
        spread = cross[TERMS] + _dot(half, i, cross)
        inverse = inverses[i] = 1 / (spread + variance[i])
        # The integral to the bin's upper edge is twice what is seen at its centre, less the one to its lower edge.
        gain, upper = inverse * total, 2 * spread - cross[TERMS]
        store(gains, i, gain)
        gains[i, CARRIED] = inverse * upper
        if keep:
            for a in range(SIZE):
                store(covariances, i * SIZE + a, load(covariance, a))
        store(carried, 0, total + total - load(covariance, TERMS) - gain * upper)
        last, decays = carried[TERMS] + 2 * _dot(half, i, carried), load(kept, 0)
        for a in range(TERMS):
            row = (load(covariance, a) - cross[a] * gain) * decays + carried[a] * load(unit, TERMS)
            store(covariance, a, decay[i, a] * row + (1 - decay[i, a] ** 2) * load(unit, a))
        store(covariance, TERMS, load(carried, 0) * decays + last * load(unit, TERMS))
    return gains, inverses, covariances


@kernel
def _innovations(data: Array, half: Array, decay: Array, gains: Array) -> Array:
    count, blocks, out = len(half), data.shape[1] // LANES, np.empty(data.shape)
    for block in range(blocks):
        mean, level = registers(), load(data, block)
        for i in range(count):
            seen = other = splat(0.0)
            for a in range(0, TERMS, 2):
                seen, other = seen + half[i, a] * load(mean, a), other + half[i, a + 1] * load(mean, a + 1)
            seen = seen + other
            news = load(data, i * blocks + block) - level - seen
            store(out, i * blocks + block, news)
            for a in range(TERMS):
                store(mean, a, decay[i, a] * (load(mean, a) + gains[i, a] * news))
            level = level + seen + seen + gains[i, CARRIED] * news
    return out


@inlined
def _report(reports: Array, i: int, state: Any, out: Array, row: int, rows: int) -> None:
    for report in range(len(reports)):
        total = load(out, report * rows + row)
        for a in range(TERMS):
            total = total + reports[report, i, a] * load(state, a)
        store(out, report * rows + row, total)


@kernel
def _smooth(
    innovations: Array, inverses: Array, half: Array, decay: Array, gains: Array, reports: Array, out: Array
) -> Array:
    """Add the reported sums of processes to `out`. Gives the residuals over their variances, in place of `innovations`.

    A process's mean is the pull of the data from its bin up plus that of the data below, so no state is kept by bin.
    """
    count, blocks = len(half), innovations.shape[1] // LANES
    for block in range(blocks):
        state, level = registers(), splat(0.0)
        for i in range(count - 1, -1, -1):
            surprise, other = inverses[i] * load(innovations, i * blocks + block), gains[i, CARRIED] * level
            for a in range(TERMS):
                store(state, a, decay[i, a] * load(state, a))
            for a in range(0, TERMS, 2):
                surprise, other = surprise - gains[i, a] * load(state, a), other + gains[i, a + 1] * load(state, a + 1)
            surprise = surprise - other
            source, level = level + level + surprise, level + surprise
            store(innovations, i * blocks + block, surprise)
            for a in range(TERMS):
                store(state, a, load(state, a) + half[i, a] * source)
            _report(reports, i, state, out, i * blocks + block, count * blocks)
        state = registers()
        for i in range(count):
            _report(reports, i, state, out, i * blocks + block, count * blocks)
            surprise = load(innovations, i * blocks + block)
            source, level = level + level - surprise, level - surprise
            for a in range(TERMS):
                store(state, a, decay[i, a] * (load(state, a) + half[i, a] * source))
    return innovations


@kernel
def _variances(half: Array, decay: Array, gains: Array, inverses: Array, covariances: Array, reports: Array) -> Array:
    count, terms, size = len(half), TERMS, SIZE
    out, weight = np.zeros((len(reports), count)), np.zeros((LANES, LANES))
    seen, steps, kept = np.zeros(LANES), np.zeros(LANES), np.zeros(LANES)
    cross, carried, pulled = np.zeros(LANES), np.zeros(LANES), np.zeros(LANES)
    seen[terms] = kept[terms] = 1.0
    for i in range(count - 1, -1, -1):
        for a in range(terms):
            seen[a], steps[a], kept[a] = half[i, a], 2 * half[i, a], decay[i, a]
        level, total = weight[terms, terms], splat(0.0)
        bottom = load(weight, terms) * load(kept, 0) + splat(level) * load(steps, 0)
        for a in range(size):
            row = load(weight, a) * load(kept, 0) + splat(weight[a, terms]) * load(steps, 0)
            row = splat(kept[a]) * row + splat(steps[a]) * bottom
            store(weight, a, row)
            total = total + splat(gains[i, a]) * row
        store(cross, 0, total)
        stiffness = float(inverses[i])
        for a in range(size):
            stiffness += gains[i, a] * cross[a]
        for a in range(size):
            change = splat(seen[a] * stiffness - cross[a]) * load(seen, 0) - splat(seen[a]) * total
            store(weight, a, load(weight, a) + change)
        for report in range(len(reports)):
            spread, doubt = splat(0.0), 0.0
            for b in range(terms):
                spread = spread + splat(reports[report, i, b]) * load(covariances, i * size + b)
            store(carried, 0, spread)
            total = splat(0.0)
            for b in range(size):
                total = total + splat(carried[b]) * load(weight, b)
            store(pulled, 0, total)
            for a in range(size):
                doubt += carried[a] * ((reports[report, i, a] if a < terms else 0.0) - pulled[a])
            out[report, i] = max(doubt, 0.0)
    return out


@kernel
def _draw(
    variance: Array, half: Array, decay: Array, reports: Array, groups: Array, shocks: Array, first: int, count: int
) -> tuple[Array, Array]:
    """Data and negated true reports, for `count` draws of each group of processes. White noise goes with group 0."""
    bins, terms, turns, kinds = len(half), len(groups), min(len(shocks), len(half)), shocks.shape[1]
    blocks = -(-(groups.max() + 1) * count // LANES)
    data, truth = np.empty((bins, blocks * LANES)), np.zeros((len(reports), bins, blocks * LANES))
    fresh = np.zeros(turns * kinds * count + 2 * LANES)  # with room for the lanes of other groups, which are masked
    for i in range(turns):
        for kind in range(kinds):
            for j in range(count):
                fresh[LANES + (i * kinds + kind) * count + j] = shocks[i, kind, first + j]
    masks, paths = np.zeros((terms + 1, LANES)), np.zeros((terms, LANES))
    for block in range(blocks):
        for a in range(terms + 1):
            masks[a] = (block * LANES + np.arange(LANES)) // count == (groups[a] if a < terms else 0)
        present, level = np.flatnonzero(masks[:terms].sum(axis=1)), splat(0.0)
        for i in range(bins):
            # Shocks that have run out are used again, each by another process.
            turn, seen = i // turns, splat(0.0)
            at = LANES * (block + 1) + (i - turn * turns) * kinds * count
            for term in present:
                a = int(term)
                kept = decay[i - 1, a] if i else 0.0
                shock = load(masks, a) * load_at(fresh, at + ((a + turn) % kinds - groups[a]) * count)
                path = kept * load(paths, a) + np.sqrt(max(1 - kept * kept, 0.0)) * shock
                store(paths, a, path)
                seen = seen + half[i, a] * path
                for report in range(len(reports)):
                    row = (report * bins + i) * blocks + block
                    store(truth, row, load(truth, row) - reports[report, i, a] * path)
            value, level = level + seen, level + seen + seen
            if masks[terms, 0]:
                value = value + np.sqrt(variance[i]) * load(masks, terms) * load_at(
                    fresh, at + (terms + turn) % kinds * count
                )
            store(data, i * blocks + block, value)
    return data, truth


@kernel
def _scaled(factors: Array, values: Array) -> Array:
    out = np.zeros((len(values), TERMS))
    for i in range(len(values)):
        for a in range(values.shape[1]):
            out[i, a] = factors[i] * values[i, a]
    return out


def _filled(values: Array) -> Array:
    """With zeros on the last axis for the processes that a model lacks."""
    if values.shape[-1] == TERMS:
        return np.ascontiguousarray(values)
    out = np.zeros((*values.shape[:-1], TERMS))
    out[..., : values.shape[-1]] = values
    return out


class Smoother:
    """The filter for one prior. Data are (bin, column). A report (bin, process) weights the processes in a sum."""

    def __init__(self, variance: Array, width: Array, loading: Array, decay: Array) -> None:
        if loading.shape[1] > TERMS:
            raise ValueError(f"A model has at most {TERMS} processes.")
        self._variance = np.ascontiguousarray(variance)
        self._model = _scaled(0.5 * width, loading), _scaled(np.ones(len(width)), decay)
        self._gains, self._inverses, _ = _gains(self._variance, *self._model, False)

    @property
    def log_determinant(self) -> float:
        """Of the data's covariance K."""
        return -float(np.log(self._inverses).sum())

    def _innovations(self, data: Array) -> Array:
        return _innovations(padded(data), *self._model, self._gains)

    def products(self, first: Array, second: Array | None = None, count: int = 0) -> Array:
        """firstᵀ K⁻¹ second. Of a `first` that is already padded, `count` tells the columns."""
        left, count = self._innovations(first), count or first.shape[1]
        right = left if second is None else self._innovations(second)
        return np.asarray(weighted_across(left, count, self._inverses, right))[
            :, : count if second is None else second.shape[1]
        ]

    def _add_means(self, data: Array, reports: Array, out: Array) -> Array:
        inputs = self._innovations(data), self._inverses, *self._model, self._gains, _filled(reports)
        return np.asarray(_smooth(*inputs, out))

    def means(self, data: Array, reports: Array) -> Array:
        """The posterior means (report, bin, column)."""
        return self.misfits(data, reports)[0]

    def misfits(self, data: Array, reports: Array) -> tuple[Array, Array]:
        """Those means, and K⁻¹ data, which is what the fit leaves of the data over their variances."""
        count, data = data.shape[1], padded(data)
        means = np.zeros((len(reports), *data.shape))
        return means[..., :count], self._add_means(data, reports, means)[:, :count]

    def missed(self, reports: Array, groups: Array, shocks: Array, first: int, count: int) -> Array:
        """What the smoother misses of the reports, (report, bin, group × draw), where one group at a time is drawn.

        `groups` numbers each process's, and `shocks` (bin, more than processes, draw) are standard normal.
        """
        reports = _filled(reports)
        data, truth = _draw(self._variance, *self._model, reports, groups, shocks, first, count)
        self._add_means(data, reports, truth)
        return np.asarray(truth)

    def variances(self, reports: Array) -> Array:
        """The posterior variances (report, bin)."""
        return _variances(*self._model, *_gains(self._variance, *self._model, True), _filled(reports))
