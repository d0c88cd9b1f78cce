"""One damped least-squares step with positivity: min Σ W (H w - y)² + Σ (w - w₀)² / q over w ≥ 0.

For a given set of bins that are held at zero, this tridiagonal system is solved in one pass up and one down. The set
is found by the primal-dual active-set method. Clipping an unconstrained step instead adds optical depth at every
clipped bin, and diverges on long, noisy profiles.
"""

import numpy as np

from ramanem.methods.kernels import kernel
from ramanem.support.arrays import Array

MOST_ROUNDS = 30


@kernel
def step(data: Array, variance: Array, freedom: Array, depth: Array, free: Array) -> None:
    """Advance `depth` (w) in place. `variance` is 1 / W and `freedom` is q; `free` is 0 where w is held, else 1.

    `data`, `depth` and `free` are (bin, case), so that the cases share SIMD instructions.
    """
    count, cases = data.shape
    scaled, kept, result = np.empty((count, cases)), np.empty((count, cases)), np.empty((count, cases))
    mean, spread, pull, moved = np.empty(cases), np.empty(cases), np.empty(cases), np.empty(cases)
    for _ in range(MOST_ROUNDS):
        mean[:], spread[:], pull[:], moved[:] = 0.0, 0.0, 0.0, 0.0
        for i in range(count):
            noise, room = variance[i], freedom[i]
            for case in range(cases):
                expected = mean[case] + free[i, case] * depth[i, case]
                doubt = spread[case] + free[i, case] * room
                inverse = 1 / (doubt + noise)
                surprise = (data[i, case] - expected) * inverse
                scaled[i, case], kept[i, case] = surprise, noise * inverse
                mean[case], spread[case] = expected + doubt * surprise, doubt * noise * inverse
        for i in range(count - 1, -1, -1):
            room = freedom[i]
            for case in range(cases):
                force = scaled[i, case] + kept[i, case] * pull[case]
                wanted = depth[i, case] + room * force
                positive = 1.0 if wanted > 0 else 0.0
                moved[case] += abs(positive - free[i, case])
                pull[case], free[i, case], result[i, case] = force, positive, wanted * positive
        if moved.sum() == 0:
            break
    for i in range(count):
        for case in range(cases):
            depth[i, case] = result[i, case]
