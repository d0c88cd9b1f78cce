"""The bin in which light first arrives, and whether the laser fired there."""

from dataclasses import dataclass

import numpy as np

from ramanem.atmosphere import number_density, return_shape, standard_atmosphere
from ramanem.measurement import Channel
from ramanem.support.arrays import Array, bin_width, bins_in, block_mean, median, running_mean

CLEAR_PEAK = 30.0  # σ; a weaker return has no onset to speak of
LIT_SHARE = 0.02  # of the peak; this much is light, whatever the baseline does
LIT_SIGMAS = 4.5
BASELINE_RIPPLE = 0.002  # of the peak; an analog baseline moves by this much before the shot
FARTHEST_PEAK = 2000.0  # m after the first light; a spike before that is interference
SHARP = 30.0  # m from the first light to `LIT_SHARE`; a beam that drifts into view takes longer
FLASH_FALL = 0.7  # stray light from the shot falls below this share of itself within three bins
SLAB = 600.0  # m over which the return is compared with clean air
AIR_SLOPE = 2e-5  # 1/m, both ways; the standard atmosphere can be this wrong


@dataclass(frozen=True, kw_only=True)
class Onset:
    """Light arrives at bin `first`, or up to `hidden` bins before it and under the noise."""

    first: int
    hidden: int
    sharp: bool
    flash: bool
    peak: int


def _noise(channel: Channel, quiet: Array) -> float:
    scatter = float(np.std(np.diff(quiet))) / np.sqrt(2)
    return max(scatter, 1.0) if channel.mode == "counting" else scatter


def find_onset(channel: Channel, total: Array) -> Onset | None:
    """From `total`, the channel's sum over profiles. None where there is no clear return."""
    far = total[-max(len(total) // 4, 2) :]
    excess, noise = total - median(far), _noise(channel, far)
    smooth = running_mean(excess, 5)
    peak = int(np.argmax(smooth))
    if not smooth[peak] > CLEAR_PEAK * noise:
        return None
    earliest = max(0, peak - bins_in(FARTHEST_PEAK, channel.range))
    lit = earliest + int(np.argmax(excess[earliest:] > max(LIT_SHARE * smooth[peak], 1.5 * LIT_SIGMAS * noise)))
    if lit >= 20:
        excess = excess - median(excess[: lit // 2])
    least = max(LIT_SIGMAS * noise, 0.0 if channel.mode == "counting" else BASELINE_RIPPLE * smooth[peak])
    first = lit
    while first > 0 and excess[first - 1] > least:
        first -= 1
    after = np.pad(excess[first:], (0, 8), "edge")[:8]
    slope = (after[3] - after[0]) / 3
    hidden = min(round(least / slope), first) if slope > 0 and after[0] < least + 3 * slope else 0
    top = int(np.argmax(after[:4]))
    flash = after[top] > 3 * least and after[top + 1 : top + 4].min() < FLASH_FALL * after[top] - least
    return Onset(
        first=first,
        hidden=hidden,
        sharp=(lit - first) * bin_width(channel.range) <= SHARP,
        flash=bool(flash),
        peak=peak,
    )


def refutes_shot(channel: Channel, total: Array, onset: Onset, offset: float) -> bool:
    """Whether a Raman return shows that range 0 is `offset` metres before the first light, as behind a blind zone.

    Counting the range z from the first light would then add -2 Δ / (z (z + Δ)) to the extinction, up and down,
    with Δ the offset. Where the air is clean that is plainly negative; half of it counts as proof.
    """
    far = total[-max(len(total) // 4, 2) :]
    width = bin_width(channel.range)
    start = 4 * max(onset.peak - onset.first, 1)  # the overlap is complete well within this
    size = bins_in(SLAB, channel.range)
    values = total[onset.first + start :][: 12 * size] - median(far)
    if len(values) < 2 * size:
        return False
    z = (np.arange(len(values)) + start + 0.5) * width
    clean = return_shape(z, number_density(*standard_atmosphere(z)), channel.laser_wavelength, channel.wavelength)
    level = block_mean(values / clean, size)
    scatter = np.sqrt(block_mean(np.gradient(values / clean) ** 2, size) * 2 / size)
    error = scatter / np.maximum(level, scatter + 1e-300)
    rise = np.diff(np.log(np.maximum(level, scatter + 1e-300))) - 4 * np.hypot(error[1:], error[:-1])
    middle = block_mean(z, size)[:-1] + 0.5 * size * width
    return bool((rise / (size * width) > np.maximum(offset / (middle * (middle + offset)), AIR_SLOPE)).any())
