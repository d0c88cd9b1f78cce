"""A linear regression whose coefficients have a mixture of normal priors."""

import numpy as np

from ramanem.methods.kernels import inlined, loose_kernel
from ramanem.support.arrays import Array

NEGLIGIBLE = 14.0  # of log evidence below the best, from which a prior is left out of the posterior


@inlined
def _factor(
    stiffness: Array, pull: Array, mean: Array, spread: Array, used: Array, lower: Array, solved: Array
) -> tuple[int, float]:
    """Cholesky's L of 1 + s A s over the coefficients that may vary, and L⁻¹ s (b − A m). Gives their number, and
    the log evidence less its constant part."""
    count, evidence = 0, 0.0
    for a in range(len(pull)):
        residual = pull[a]
        for b in range(len(pull)):
            residual -= stiffness[a, b] * mean[b]
        evidence += 0.5 * mean[a] * (pull[a] + residual)
        if spread[a] == 0:
            continue
        used[count], rest = a, spread[a] * residual
        for b in range(count + 1):
            value = spread[a] * stiffness[a, used[b]] * spread[used[b]]
            for c in range(b):
                value -= lower[count, c] * lower[b, c]
            if b < count:
                lower[count, b] = value / lower[b, b]
                rest -= lower[count, b] * solved[b]
            else:
                lower[count, count] = np.sqrt(1 + max(value, 0.0))
        solved[count] = rest / lower[count, count]
        evidence += 0.5 * solved[count] ** 2 - np.log(lower[count, count])
        count += 1
    return count, evidence


@loose_kernel
def evidences(stiffness: Array, pull: Array, means: Array, spreads: Array) -> Array:
    """For each prior, a row of `means` and `spreads`, with A = Xᵀ K⁻¹ X and b = Xᵀ K⁻¹ y; less ½ yᵀ K⁻¹ y."""
    size = len(pull)
    used, lower, solved, out = np.zeros(size, np.int64), np.zeros((size, size)), np.zeros(size), np.zeros(len(means))
    for prior in range(len(means)):
        out[prior] = _factor(stiffness, pull, means[prior], spreads[prior], used, lower, solved)[1]
    return out


@loose_kernel
def posterior(stiffness: Array, pull: Array, means: Array, spreads: Array, log_weights: Array) -> tuple[Array, Array]:
    """The coefficients' mean and covariance over the priors, whose weights sum to one."""
    size = len(pull)
    used, lower, solved = np.zeros(size, np.int64), np.zeros((size, size)), np.zeros(size)
    root, sizes, covariance = np.zeros((size, size)), means.copy(), np.zeros((size, size))
    weights, mean = np.exp(log_weights) * (log_weights > -NEGLIGIBLE), np.zeros(size)
    for prior in range(len(means)):
        if weights[prior] == 0:
            continue
        count = _factor(stiffness, pull, means[prior], spreads[prior], used, lower, solved)[0]
        for a in range(count):  # row a of `root` is column a of L⁻¹ s
            for b in range(a, count):
                value = spreads[prior, used[a]] if b == a else 0.0
                for c in range(a, b):
                    value -= lower[b, c] * root[a, c]
                root[a, b] = value / lower[b, b]
                sizes[prior, used[a]] += root[a, b] * solved[b]
            for b in range(a + 1):
                value = 0.0
                for c in range(a, count):
                    value += root[a, c] * root[b, c]
                covariance[used[a], used[b]] += weights[prior] * value
                covariance[used[b], used[a]] = covariance[used[a], used[b]]
        for a in range(size):
            mean[a] += weights[prior] * sizes[prior, a]
    for prior in range(len(means)):
        for a in range(size):
            for b in range(size):
                covariance[a, b] += weights[prior] * (sizes[prior, a] - mean[a]) * (sizes[prior, b] - mean[b])
    return mean, covariance
