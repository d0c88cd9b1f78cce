"""Where full overlap starts, and how weak bins are merged so that none has to be dropped."""

import numpy as np

from ramanem.atmosphere import number_density, rayleigh_cross_section
from ramanem.prepare.geometry import Beam
from ramanem.prepare.signal import FEWEST_BINS, LATEST_START, Signal, usable_span
from ramanem.support.arrays import Array, bins_in, integral, running_mean

OVERLAP_MARGIN = 1.1  # at the turning point the overlap still rises as fast as the aerosol dims
PLATEAU = 0.005  # a signal this near its maximum has levelled off
FIRM_SNR = 14.0  # per 100 m
SHORT_REACH = 6000.0  # m; up to here even a faint signal is shown
BIN_SNR = 4.0  # weaker bins are merged
WIDEST_BIN = 600.0  # m


def full_overlap(signal: Signal, beam: Beam) -> float:
    """The range from which the signal can only fall against that of clean air.

    Attenuation lowers P z² / ρ, and a growing overlap raises it, so its maximum marks the end of that growth.
    """
    z, values, sigma = signal.range[signal.span], signal.values[signal.span], signal.sigma[signal.span]
    near = (z > signal.linear_from) & (z < max(z[0], signal.linear_from) + LATEST_START)
    near[np.flatnonzero(near)[0] + max(FEWEST_BINS // 2, int((z > signal.linear_from).sum()) - FEWEST_BINS) :] = False
    z, values, sigma = z[near], values[near], sigma[near]
    density = number_density(*beam.air(z))
    bins = bins_in(45, signal.range) | 1
    level = running_mean(values * z**2 / density, bins) - 2 * sigma * z**2 / density / np.sqrt(bins)
    peak = int(np.argmax(level))
    if peak <= bins // 2 + 1:
        return float(z[0])
    cross_section = rayleigh_cross_section(signal.channel.laser_wavelength) + rayleigh_cross_section(
        signal.channel.wavelength
    )
    aerosol_only = (level * np.exp(cross_section * integral(density, z)))[peak : np.searchsorted(z, 1.4 * z[peak]) + 1]
    tolerance = PLATEAU + 2 * abs(sigma[peak] / max(values[peak], sigma[peak])) / np.sqrt(bins)
    level_off = np.argmax(aerosol_only >= aerosol_only.max() - tolerance * abs(aerosol_only.max()))
    return float(min(OVERLAP_MARGIN * z[peak + level_off], z[-1]))


def usable_top(signal: Signal) -> float:
    """Where the result should end: short of the noise if the signal reaches far, so that padding is left above."""
    firm = usable_span(signal.range, signal.values, signal.sigma, FIRM_SNR)
    return min(signal.top, max(float(signal.range[firm][-1]) if firm else 0.0, SHORT_REACH))


def bin_edges(range_m: Array, values: Array, sigma: Array, rebin: int) -> Array:
    """Indices that cut a Raman signal into bins with a positive sum, up to where it runs out.

    A bin's width follows the smoothed signal, not its own noise, so merging adds no bias.
    """
    snr = running_mean(np.clip(values / sigma, -10, 10), 3 * bins_in(100, range_m))
    sizes = np.maximum(np.ceil((BIN_SNR / np.maximum(snr, 0.01)) ** 2), rebin).astype(int)
    sums = np.concatenate(([0.0], np.cumsum(values / sigma)))
    corrected = np.concatenate(([0.0], np.cumsum(values * range_m**2)))
    plain = (sizes == 1) & (values > 0.5 * sigma * np.minimum(snr, 1))
    edges = list(range(len(values) + 1 if plain.all() else int(np.argmin(plain)) + 1))
    widest = max(bins_in(WIDEST_BIN, range_m), rebin)
    while edges[-1] < len(values):
        first = edges[-1]
        last = first + int(sizes[first])
        while last <= len(values) and (
            sums[last] - sums[first] <= 0.5 * (last - first) ** 0.5 or corrected[last] <= corrected[first]
        ):
            last += 1
        if last > len(values) or last - first > widest:
            break
        edges.append(last)
    return np.array(edges)


def merged(values: Array, edges: Array) -> Array:
    """The mean of `values` between edges, along the last axis."""
    return np.add.reduceat(values[..., : edges[-1]], edges[:-1], axis=-1) / np.diff(edges)


def merged_signal(range_m: Array, values: Array, sigma: Array, edges: Array) -> tuple[Array, Array]:
    """A signal and its σ between edges. The range-corrected signal is averaged, as it is nearly straight."""
    square = merged(range_m, edges) ** 2
    return merged(values * range_m**2, edges) / square, np.sqrt(
        merged((sigma * range_m**2) ** 2, edges) / np.diff(edges)
    ) / square
