"""Gaussian-process regression on an integral, in state-space form and so linear in N.

The integrand is Σₖ loading[i, k] × uₖ[i], where each uₖ is an independent process of unit variance whose correlation
between bins i and i + 1 is decay[i, k]. The data are its integral up to each bin's centre, plus an unknown constant
and white noise. The backward pass is the Bryson-Frazier smoother, which inverts no matrix.
"""

import numpy as np

from ramanem.arrays import Array
from ramanem.kernels import kernel


@kernel
def smooth(
    data: Array, variance: Array, width: Array, loading: Array, decay: Array, backward: bool
) -> tuple[float, Array, Array, Array]:
    """The log evidence, the processes, the integrand's variance, and the fitted data.

    With `backward` false only the evidence is computed.
    """
    count, terms = loading.shape
    size = terms + 1  # the last state is the integral up to the bin's lower edge
    kept = count if backward else 1
    means, covariances = np.zeros((kept, size)), np.zeros((kept, size, size))
    gains, scaled, inverses = np.zeros((kept, size)), np.zeros(kept), np.zeros(kept)
    mean, covariance = np.zeros(size), np.eye(size)
    mean[terms] = data[0]
    seen, cross, carried = np.ones(size), np.zeros(size), np.zeros(size)
    evidence = 0.0
    for i in range(count):
        for a in range(terms):
            seen[a] = 0.5 * width[i] * loading[i, a]
        innovation, spread = float(data[i]), float(variance[i])
        for a in range(size):
            total = 0.0
            for b in range(size):
                total += covariance[a, b] * seen[b]
            cross[a] = total
            spread += seen[a] * total
            innovation -= seen[a] * mean[a]
        inverse = 1 / spread
        evidence -= 0.5 * (np.log(spread) + innovation * innovation * inverse)
        if backward:
            scaled[i], inverses[i] = innovation * inverse, inverse
            for a in range(size):
                means[i, a], gains[i, a] = mean[a], cross[a] * inverse
                for b in range(size):
                    covariances[i, a, b] = covariance[a, b]
        for a in range(size):
            mean[a] += cross[a] * innovation * inverse
            total = 0.0
            for b in range(size):
                covariance[a, b] -= cross[a] * cross[b] * inverse
                total += covariance[a, b] * (2 * seen[b] if b < terms else 1.0)
            carried[a] = total
        total = float(carried[terms])
        for a in range(terms):
            total += 2 * seen[a] * carried[a]
            mean[terms] += 2 * seen[a] * mean[a]
            mean[a] *= decay[i, a]
            for b in range(terms):
                covariance[a, b] *= decay[i, a] * decay[i, b]
            covariance[a, a] += 1 - decay[i, a] ** 2
            covariance[a, terms] = covariance[terms, a] = carried[a] * decay[i, a]
        covariance[terms, terms] = total

    processes = np.zeros((kept, terms))
    doubt, fitted = np.zeros(kept), np.zeros(kept)
    pull, weight = np.zeros(size), np.zeros((size, size))
    for i in range(count - 1 if backward else -1, -1, -1):
        for a in range(terms):
            seen[a] = 0.5 * width[i] * loading[i, a]
            pull[a] = decay[i, a] * pull[a] + 2 * seen[a] * pull[terms]
            for b in range(size):
                weight[a, b] = decay[i, a] * weight[a, b] + 2 * seen[a] * weight[terms, b]
        for a in range(size):
            for b in range(terms):
                weight[a, b] = decay[i, b] * weight[a, b] + 2 * seen[b] * weight[a, terms]
        surprise, stiffness = float(scaled[i]), float(inverses[i])
        for a in range(size):
            surprise -= gains[i, a] * pull[a]
            total = 0.0
            for b in range(size):
                total += weight[a, b] * gains[i, b]
            cross[a] = total
            stiffness += gains[i, a] * total
        for a in range(size):
            pull[a] += seen[a] * surprise
            for b in range(size):
                weight[a, b] += seen[a] * seen[b] * stiffness - seen[a] * cross[b] - cross[a] * seen[b]
        fitted[i] = data[i] - variance[i] * surprise

        prior = covariances[i]
        for a in range(size):
            total = 0.0
            for b in range(terms):
                total += prior[a, b] * loading[i, b]
            carried[a] = total
        for a in range(terms):
            total = float(means[i, a])
            for b in range(size):
                total += prior[a, b] * pull[b]
            processes[i, a] = total
            doubt[i] += loading[i, a] * carried[a]
        for a in range(size):
            for b in range(size):
                doubt[i] -= carried[a] * weight[a, b] * carried[b]
    return evidence, processes, doubt, fitted
