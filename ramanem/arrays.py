"""Array types and the few array helpers that every stage uses."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

Array = NDArray[Any]

Progress = Callable[[float, str], None]
"""Called with the fraction done and what is being done. It may raise to cancel the work."""


def silent(fraction: float, doing: str) -> None:
    """The progress hook that does nothing."""


def part(progress: Progress, index: int, count: int) -> Progress:
    """The hook for step `index` of `count` equal steps."""
    return lambda fraction, doing: progress((index + fraction) / count, doing)


def running_mean(values: Array, bins: int) -> Array:
    """Centred mean over an odd number of bins, at least `bins`, along the last axis."""
    return uniform_filter1d(values, int(bins) | 1, axis=-1, mode="reflect", output=np.float64)


def block_mean(values: Array, size: int) -> Array:
    """Means of consecutive blocks along the last axis; an incomplete last block is left out."""
    count = values.shape[-1] // size
    return values[..., : count * size].reshape(*values.shape[:-1], count, size).mean(axis=-1)


def median(values: Array) -> float:
    """The middle one of finite values, the upper of two. On short arrays it is ten times as fast as NumPy's."""
    return float(np.partition(values, len(values) // 2)[len(values) // 2])


def bin_width(range_m: Array) -> float:
    """The usual spacing of a grid."""
    return median(np.diff(range_m[:128]))


def bins_in(length: float, range_m: Array) -> int:
    """How many bins of a grid make up `length` metres: at least one, at most all."""
    return min(max(1, round(length / bin_width(range_m))), len(range_m))


def integral(values: Array, range_m: Array) -> Array:
    """Trapezoidal integral from the first bin to each bin, along the last axis."""
    result = np.zeros(values.shape)
    np.cumsum(0.5 * (values[..., 1:] + values[..., :-1]) * np.diff(range_m), axis=-1, out=result[..., 1:])
    return result


def interpolate(grid: Array, range_m: Array, values: Array) -> Array:
    """`values` on another grid, NaN outside their own."""
    return np.interp(grid, range_m, values, left=np.nan, right=np.nan)
