"""The stopping rule's inner loop."""

import numpy as np

from ramanem.methods.kernels import kernel
from ramanem.support.arrays import Array


@kernel
def within(measured: Array, model: Array, fitted: Array, k: float) -> bool:
    """Whether every running sum of measured - model × exp(-fitted) is smaller than k √i in size."""
    total = 0.0
    for i in range(len(measured)):
        total += measured[i] - model[i] * np.exp(-fitted[i])
        if not total * total < k * k * (i + 1):
            return False
    return True
