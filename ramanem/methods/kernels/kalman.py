"""Gaussian-process regression on an integral, in state-space form and so linear in N.

The integrand is Σₖ loading[i, k] × uₖ[i], where each uₖ is an independent process of unit variance whose correlation
between bins i and i + 1 is decay[i, k]. The data are its integral up to each bin's centre, plus an unknown constant
and white noise. The gains do not depend on the data, so they are found once, and many columns of data then share
them. The backward pass is the Bryson-Frazier smoother, which inverts no matrix (Durbin and Koopman 2012, chapter 4).

In the kernels, `half` is loading × width / 2, and the last state is the integral up to the bin's lower edge. Columns
of data go through them side by side, in SIMD lanes.
"""

import numpy as np

from ramanem.methods.kernels import inlined, kernel
from ramanem.methods.kernels.narrow import padded, weighted_across
from ramanem.methods.kernels.simd import LANES, load, load_at, splat, store
from ramanem.support.arrays import Array


@kernel
def _gains(variance: Array, half: Array, decay: Array, keep: bool) -> tuple[Array, Array, Array]:
    """The gains, the inverse variances of the innovations, and if `keep` the predicted covariances.

    A row of the covariance is one row of lanes, so a model has fewer than `LANES` processes.
    """
    count, terms = half.shape
    size = terms + 1
    gains, inverses = np.empty((count, LANES)), np.empty(count)
    covariances = np.empty((count * size if keep else 1, LANES))
    covariance, unit = np.eye(LANES), np.eye(LANES)
    seen, kept, cross, carried = np.zeros(LANES), np.zeros(LANES), np.zeros(LANES), np.zeros(LANES)
    for i in range(count):
        total = load(covariance, terms)
        for a in range(terms):
            seen[a], kept[a] = half[i, a], decay[i, a]
            total = total + splat(half[i, a]) * load(covariance, a)
        store(cross, 0, total)
        spread = cross[terms]
        for a in range(terms):
            spread += seen[a] * cross[a]
        inverse = inverses[i] = 1 / (spread + variance[i])
        gain = splat(inverse) * total
        store(gains, i, gain)
        if keep:
            for a in range(size):
                store(covariances, i * size + a, load(covariance, a))
        # The integral to the bin's upper edge is twice what is seen at its centre, less the one to its lower edge.
        store(carried, 0, total + total - load(covariance, terms) - gain * splat(2 * spread - cross[terms]))
        last, decays = carried[terms], load(kept, 0)
        for a in range(terms):
            last += 2 * seen[a] * carried[a]
            row = (load(covariance, a) - splat(cross[a] * inverse) * total) * decays * splat(kept[a])
            row = row + splat(1 - kept[a] ** 2) * load(unit, a) + splat(carried[a] * kept[a]) * load(unit, terms)
            store(covariance, a, row)
        store(covariance, terms, load(carried, 0) * decays + splat(last) * load(unit, terms))
    return gains, inverses, covariances


@kernel
def _innovations(data: Array, half: Array, decay: Array, gains: Array) -> Array:
    count, terms = half.shape
    blocks, out = data.shape[1] // LANES, np.empty(data.shape)
    for block in range(blocks):
        mean, level = np.zeros((terms, LANES)), load(data, block)
        for i in range(count):
            seen = splat(0.0)
            for a in range(terms):
                seen = seen + splat(half[i, a]) * load(mean, a)
            news = load(data, i * blocks + block) - level - seen
            store(out, i * blocks + block, news)
            carried = gains[i, terms]
            for a in range(terms):
                carried += 2 * half[i, a] * gains[i, a]
                store(mean, a, splat(decay[i, a]) * (load(mean, a) + splat(gains[i, a]) * news))
            level = level + seen + seen + splat(carried) * news
    return out


@inlined
def _report(reports: Array, i: int, state: Array, out: Array, row: int, rows: int) -> None:
    for report in range(len(reports)):
        total = load(out, report * rows + row)
        for a in range(len(state)):
            if reports[report, i, a] != 0:
                total = total + reports[report, i, a] * load(state, a)
        store(out, report * rows + row, total)


@kernel
def _smooth(
    innovations: Array, inverses: Array, half: Array, decay: Array, gains: Array, reports: Array, out: Array
) -> Array:
    """Add the reported sums of processes to `out`. Gives the residuals over their variances, in place of `innovations`.

    A process's mean is the pull of the data from its bin up plus that of the data below, so no state is kept by bin.
    """
    count, terms = half.shape
    blocks, sources, state = innovations.shape[1] // LANES, np.empty((count, LANES)), np.empty((terms, LANES))
    for block in range(blocks):
        level = splat(0.0)
        state[:] = 0.0
        for i in range(count - 1, -1, -1):
            surprise, carried = inverses[i] * load(innovations, i * blocks + block), gains[i, terms]
            for a in range(terms):
                surprise = surprise - gains[i, a] * decay[i, a] * load(state, a)
                carried += 2 * half[i, a] * gains[i, a]
            surprise = surprise - carried * level
            source, level = level + level + surprise, level + surprise
            store(innovations, i * blocks + block, surprise)
            store(sources, i, source)
            for a in range(terms):
                store(state, a, decay[i, a] * load(state, a) + half[i, a] * source)
            _report(reports, i, state, out, i * blocks + block, count * blocks)
        state[:] = 0.0
        for i in range(count):
            _report(reports, i, state, out, i * blocks + block, count * blocks)
            for a in range(terms):
                store(state, a, decay[i, a] * (load(state, a) + half[i, a] * load(sources, i)))
    return innovations


@kernel
def _variances(half: Array, decay: Array, gains: Array, inverses: Array, covariances: Array, reports: Array) -> Array:
    count, terms = half.shape
    size = terms + 1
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
    (bins, terms), turns, kinds = half.shape, min(len(shocks), len(half)), shocks.shape[1]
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
            for a in present:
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
        return _innovations(padded(data), *self._model, self._gains)

    def products(self, first: Array, second: Array | None = None, count: int = 0) -> Array:
        """firstᵀ K⁻¹ second. Of a `first` that is already padded, `count` tells the columns."""
        left, count = self._innovations(first), count or first.shape[1]
        right = left if second is None else self._innovations(second)
        return np.asarray(weighted_across(left, count, self._inverses, right))[
            :, : count if second is None else second.shape[1]
        ]

    def _add_means(self, data: Array, reports: Array, out: Array) -> Array:
        inputs = self._innovations(data), self._inverses, *self._model, self._gains, np.ascontiguousarray(reports)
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
        reports = np.ascontiguousarray(reports)
        data, truth = _draw(self._variance, *self._model, reports, groups, shocks, first, count)
        self._add_means(data, reports, truth)
        return np.asarray(truth)

    def variances(self, reports: Array) -> Array:
        """The posterior variances (report, bin)."""
        return _variances(*self._model, *_gains(self._variance, *self._model, True), np.ascontiguousarray(reports))
