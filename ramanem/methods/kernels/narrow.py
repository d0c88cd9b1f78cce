"""Products of tall, narrow matrices. BLAS would start threads for them, which then fight our own for the cores."""

import numpy as np

from ramanem.methods.kernels import kernel
from ramanem.support.arrays import Array


@kernel
def _across(left: Array, right: Array) -> Array:
    out = np.zeros((left.shape[1], right.shape[1]))
    for i in range(len(left)):
        for a in range(left.shape[1]):
            factor = left[i, a]
            for b in range(right.shape[1]):
                out[a, b] += factor * right[i, b]
    return out


def across(left: Array, right: Array) -> Array:
    """leftᵀ right."""
    return np.asarray(_across(np.array(left, dtype=float, order="C"), np.array(right, dtype=float, order="C")))
