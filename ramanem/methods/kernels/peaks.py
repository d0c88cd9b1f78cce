"""The width of a peak."""

import numpy as np

from ramanem.methods.kernels import kernel
from ramanem.support.arrays import Array


@kernel
def _edge(position: Array, values: Array, peak: int, way: int) -> float:
    """Where the values first fall to half the peak, going one way; the grid's end if they never do."""
    half, inner = 0.5 * values[peak], peak
    while 0 <= inner + way < len(values):
        outer = inner + way
        if values[outer] < half:
            share = (values[inner] - half) / (values[inner] - values[outer])
            return position[inner] + share * (position[outer] - position[inner])
        inner = outer
    return position[inner]


@kernel
def half_width(position: Array, values: Array, at: int) -> float:
    """The full width at half maximum of the hump that holds index `at`; NaN if there is none."""
    if not values[at] > 0:
        return np.nan
    peak = at
    for way in (-1, 1):
        index = at
        while 0 <= index < len(values) and values[index] > 0.5 * values[at]:
            if values[index] > values[peak]:
                peak = index
            index += way
    return _edge(position, values, peak, 1) - _edge(position, values, peak, -1)
