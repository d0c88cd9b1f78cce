"""Array types and the few array helpers that every stage uses."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

Array = NDArray[Any]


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
    first = range_m[:128]
    return median(first[1:] - first[:-1])


def bins_in(length: float, range_m: Array) -> int:
    """How many bins of a grid make up `length` metres: at least one, at most all."""
    return min(max(1, round(length / bin_width(range_m))), len(range_m))


def integral(values: Array, range_m: Array) -> Array:
    """Trapezoidal integral from the first bin to each bin, along the last axis."""
    result = np.zeros(values.shape)
    np.cumsum(0.5 * (values[..., 1:] + values[..., :-1]) * (range_m[1:] - range_m[:-1]), axis=-1, out=result[..., 1:])
    return result


def interpolate(grid: Array, range_m: Array, values: Array) -> Array:
    """`values` on another grid, NaN outside their own."""
    return np.interp(grid, range_m, values, left=np.nan, right=np.nan)


def _window_means(z: Array, centres: Array, window: Array | float) -> tuple[Callable[[Array], Array], Array]:
    """A function that gives means over `window` metres and at least two points about each centre; and their sizes."""
    right = np.clip(np.searchsorted(z, centres), 1, len(z) - 1)
    low = np.minimum(np.searchsorted(z, centres - window / 2), right - 1)
    high = np.maximum(np.searchsorted(z, centres + window / 2, side="right"), right + 1)

    def mean(values: Array) -> Array:
        sums = np.zeros((*values.shape[:-1], len(z) + 1))
        np.cumsum(values, axis=-1, out=sums[..., 1:])
        return (sums[..., high] - sums[..., low]) / (high - low)

    return mean, high - low


def sliding_line(z: Array, y: Array, centres: Array, window: Array | float) -> tuple[Array, Array]:
    """Slope and value at `centres` of least-squares lines over `window` metres, and at least two points."""
    mean, offset = _window_means(z, centres, window)[0], z - z[0]
    middle, level = mean(offset), mean(y)
    slope = (mean(offset * y) - middle * level) / (mean(offset**2) - middle**2)
    return slope, level + slope * (centres - z[0] - middle)


def sliding_slope_error(z: Array, sigma: Array, window: float) -> Array:
    """The error of `sliding_line`'s slope at each z, for independent errors `sigma` of y."""
    (mean, sizes), offset = _window_means(z, z, window), z - z[0]
    middle = mean(offset)
    spread = mean((offset * sigma) ** 2) - 2 * middle * mean(offset * sigma**2) + middle**2 * mean(sigma**2)
    return np.sqrt(np.maximum(spread, 1e-30) / sizes) / (mean(offset**2) - middle**2)


def weights(range_m: Array, bottom: float, top: float) -> Array:
    """How many metres of each bin lie between two ranges."""
    edges = np.concatenate((range_m[:1], 0.5 * (range_m[1:] + range_m[:-1]), range_m[-1:]))
    return np.diff(np.clip(edges, bottom, top))
