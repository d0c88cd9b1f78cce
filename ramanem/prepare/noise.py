"""σ of a signal: from counting statistics, and from the signal's own scatter."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from ramanem.support.arrays import Array, block_mean, median, running_mean

BLOCK = 6  # bins; noise is taken to be correlated over fewer than these
CLIP = 4.0  # σ; larger jumps are structure or spikes


def poisson(counts: Array) -> Array:
    """Variance of summed raw counts, background included.

    It is the local mean wherever the bin agrees with that. A bin's own count would give low values more weight.
    """
    local = running_mean(counts, 21)
    return np.maximum(np.where((counts - local) ** 2 < 16 * local, local, counts), 0.05)


def _jitter(values: Array) -> Array:
    """Third differences, scaled to the σ of white noise. Smooth structure hardly enters them."""
    jitter = np.diff(values, 3) / np.sqrt(20)
    return np.concatenate((jitter[1:2], jitter, jitter[-2:-4:-1]))


def _typical(scores: Array) -> float:
    """Root mean square, without the outliers."""
    scale = max(1.4826 * median(np.abs(scores)), 0.3 * float(np.sqrt(np.mean(scores**2))))
    return float(np.sqrt(np.mean(scores[np.abs(scores) <= CLIP * scale] ** 2)))


def _correction(range_m: Array) -> Array:
    return np.maximum(np.abs(range_m), 100.0) ** 2


@dataclass(frozen=True)
class Scatter:
    """How a signal's scatter compares with a σ."""

    ratio: float  # scatter over σ; 1 where they agree
    doubt: float  # relative error of that ratio


def compare(range_m: Array, values: Array, sigma: Array) -> Scatter:
    """Scatter over σ. Blocks of bins are used where they show more, since sums of residuals feel correlation."""
    correction = _correction(range_m)
    corrected, spread = values * correction, sigma * correction
    single = Scatter(_typical(_jitter(corrected) / spread), 1.1 / np.sqrt(len(values)))
    level, error = block_mean(corrected, BLOCK), block_mean(spread, BLOCK) / np.sqrt(BLOCK)
    weak = np.abs(level) < 150 * error  # where the atmosphere's own structure is below the noise
    if weak.sum() < 40:
        return single
    blocks = Scatter(_typical((_jitter(level) / error)[weak]), 1.1 / np.sqrt(weak.sum()))
    return blocks if blocks.ratio > single.ratio * (1 + 2.5 * blocks.doubt) else single


def from_scatter(range_m: Array, values: Array) -> Array:
    """σ by range from the scatter between neighbouring bins, raised where the noise is correlated."""
    correction = _correction(range_m)
    jitter = _jitter(values * correction)
    window = min(51, len(values) // 2) | 1
    floor = 1e-5 * running_mean(np.abs(values), 11) * correction + 1e-12 * np.abs(values).max() + 1e-100
    rough = np.maximum(
        median_filter(np.abs(jitter), window, mode="reflect"), 0.05 * running_mean(np.abs(jitter), window)
    )
    rough = 1.4826 * np.exp(running_mean(np.log(np.maximum(rough, floor)), window))
    refined = rough * np.sqrt(np.maximum(running_mean(np.minimum((jitter / rough) ** 2, CLIP**2), 2 * window), 0))
    sigma = np.maximum(refined, floor) / correction
    return sigma * max(1.0, compare(range_m, values, sigma).ratio)
