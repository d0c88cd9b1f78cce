"""Find the profiles that have a low cloud."""

import numpy as np

from ramanem.arrays import Array, bins_in, block_mean
from ramanem.atmosphere import (
    molecular_lidar_ratio,
    number_density,
    rayleigh_cross_section,
    return_shape,
    standard_atmosphere,
)
from ramanem.prepare.detector import blocks, channel_range
from ramanem.prepare.signal import Signal
from ramanem.settings import Settings

CLOUD_BACKSCATTER = 3e-5  # 1/(m sr) above the clear air beneath; dense haze stays below it
LOWEST_CLOUD = 150.0  # m
SLAB = 45.0  # m
DEPTH = 7  # slabs within which a cloud's base rises
RISE = 2.0


def cloudy_rows(elastic: Signal, raman: Signal, rows: Array, settings: Settings) -> Array:
    """The rows in which the elastic signal, over the period's Raman signal, jumps to that of a cloud."""
    channel = elastic.channel
    rows = rows[~(channel.shots[rows] <= 0)]
    z = channel_range(channel, settings)
    low = np.flatnonzero((z > LOWEST_CLOUD) & (z < settings.cloud_ceiling))
    size = bins_in(SLAB, z)
    if len(low) < 4 * size:
        return rows[:0]
    quiet = z < 0 if (z < 0).sum() >= 50 else z > 0.75 * z[-1]
    pieces = []
    for _, block in blocks(channel, rows):
        block = np.nan_to_num(block)
        base = 0.0 if channel.corrected else np.median(block[:, quiet], axis=1, keepdims=True)
        pieces.append(block_mean(block[:, low] - base, size))
    signal = np.concatenate(pieces)
    if channel.mode == "counting":
        signal /= np.nan_to_num(channel.shots[rows], nan=1.0)[:, None]

    centres = block_mean(z[low], size)
    divisor = block_mean(np.interp(z[low], raman.range, raman.values), size)
    # Above a thick cloud the Raman signal is lost, so it may not fall far below the clean-air return.
    density = number_density(*standard_atmosphere(centres))
    shape = return_shape(centres, density, channel.wavelength, raman.channel.wavelength)
    divisor = np.maximum(divisor, 0.1 * shape * np.maximum.accumulate(np.abs(divisor) / shape) + 1e-300)
    ratio = signal / divisor
    clear = np.median(ratio[:, : max(4, ratio.shape[1] // 3)])
    if not clear > 0:
        return rows[:0]
    molecular = density * rayleigh_cross_section(channel.wavelength) / molecular_lidar_ratio(channel.wavelength)
    padded = np.pad(ratio, ((0, 0), (DEPTH, 0)), constant_values=clear)
    beneath = np.maximum(
        np.lib.stride_tricks.sliding_window_view(padded, DEPTH, axis=1)[:, :-1].min(axis=2), 0.5 * clear
    )
    sigma = np.interp(centres, elastic.range, elastic.sigma) * np.sqrt(len(rows) / size)
    if channel.mode == "counting":
        sigma = sigma / (elastic.shots if elastic.shots > 0 else len(rows))
    jump = ratio - beneath
    cloud = (jump / clear * molecular > CLOUD_BACKSCATTER) & (ratio > RISE * beneath) & (jump * divisor > 8 * sigma)
    return rows[cloud.any(axis=1)]
