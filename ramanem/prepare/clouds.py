"""Find the profiles that have a low cloud."""

import numpy as np

from ramanem.atmosphere import (
    molecular_lidar_ratio,
    number_density,
    rayleigh_cross_section,
    return_shape,
    standard_atmosphere,
)
from ramanem.measurement import blocks
from ramanem.prepare.detector import channel_range
from ramanem.prepare.signal import Signal
from ramanem.settings import Settings
from ramanem.support.arrays import Array, bins_in, block_mean, running_mean

CLOUD_BACKSCATTER = 3e-5  # 1/(m sr) above the clear air beneath; dense haze stays below it
LOWEST_CLOUD = 150.0  # m
SLAB = 45.0  # m
DEPTH = 7  # slabs within which a cloud's base rises
RISE = 2.0
PASSING_BACKSCATTER = 1e-5  # the same as `CLOUD_BACKSCATTER`, for a rise that most other profiles lack
FIRM_SNR = 10.0  # of a slab of the Raman signal


def _seen_air(raman: Signal, z: Array, size: int, clean: Array) -> Array:
    """The Raman signal in slabs, which takes the overlap out of the elastic one. Where it is too noisy for that, as
    by day or above a thick cloud, it goes on like `clean` air from the slabs beside."""
    values, sigma = (block_mean(np.interp(z, raman.range, item), size) for item in (raman.values, raman.sigma))
    firm = running_mean(values / sigma, 3) * np.sqrt(size) > FIRM_SNR
    firm &= values > 0
    if not firm.any():
        return clean
    share = np.interp(np.arange(len(clean)), np.flatnonzero(firm), (values / clean)[firm])
    return clean * np.maximum(share, 0.1 * np.maximum.accumulate(share))


def _least_beneath(padded: Array) -> Array:
    return np.lib.stride_tricks.sliding_window_view(padded, DEPTH, axis=1)[:, :-1].min(axis=2)


def cloudy_rows(elastic: Signal, raman: Signal | None, rows: Array, settings: Settings) -> Array:
    """The rows in which the elastic signal, over the period's Raman signal or clean air, jumps to that of a cloud."""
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
    density = number_density(*standard_atmosphere(centres))
    divisor = return_shape(centres, density, channel.wavelength, (raman or elastic).channel.wavelength)
    if raman:
        divisor = _seen_air(raman, z[low], size, divisor)
    ratio = signal / divisor
    clear = np.median(ratio[:, : max(4, ratio.shape[1] // 3)])
    if not clear > 0:
        return rows[:0]
    molecular = density * rayleigh_cross_section(channel.wavelength) / molecular_lidar_ratio(channel.wavelength)
    beneath = np.maximum(_least_beneath(np.pad(ratio, ((0, 0), (DEPTH, 0)), constant_values=clear)), 0.5 * clear)
    departure = ratio / np.maximum(np.median(ratio, axis=0), 0.5 * clear)
    passing = departure > RISE * np.maximum(_least_beneath(np.pad(departure, ((0, 0), (DEPTH, 0)), "edge")), 1)
    passing[:, :DEPTH] = False  # so near the lidar, a drifting overlap does the same
    sigma = np.interp(centres, elastic.range, elastic.sigma) * np.sqrt(len(rows) / size)
    if channel.mode == "counting":
        sigma = sigma / (elastic.shots if elastic.shots > 0 else len(rows))
    jump = ratio - beneath
    least = np.where(passing, PASSING_BACKSCATTER, CLOUD_BACKSCATTER)
    cloud = (jump / clear * molecular > least) & (ratio > RISE * beneath) & (jump * divisor > 8 * sigma)
    return rows[cloud.any(axis=1)]
