"""What an elastic signal alone shows of the air: where the overlap ends, where cloud begins, and where it is clean.

All three go by the level P z² / (β_molecular T_molecular²), which is C × (1 + β_aerosol / β_molecular) × T_aerosol².
"""

from dataclasses import dataclass

import numpy as np

from ramanem.advice import advise
from ramanem.atmosphere import number_density, return_shape
from ramanem.echo import CleanAir
from ramanem.errors import SettingsError
from ramanem.prepare import span
from ramanem.prepare.clouds import CLOUD_BACKSCATTER, LOWEST_CLOUD
from ramanem.prepare.geometry import Beam
from ramanem.prepare.reference import CAUTION, LENGTHS, LOWEST
from ramanem.prepare.signal import FEWEST_BINS, Signal
from ramanem.profile import Profile
from ramanem.settings import Settings
from ramanem.support.arrays import Array, bins_in, running_mean

LEVELLED = 1.5e-4  # 1/m; a level that rises more slowly has under 2 % of overlap to come in the next 130 m
CLOUD_SLAB, BASE_DEPTH, THIN_CLOUD = 45.0, 300.0, 600.0  # m: of smoothing; in which a base rises; to a thin one's top
CLOUD_SIGMAS = 8.0
OPAQUE_RISE, OPAQUE_FALL = 8.0, 0.3  # factors on the level beneath; no aerosol is so bright and lets so little through
CIRRUS_COLD, CIRRUS_BACKSCATTER = 243.0, 1e-6  # K, below which a layer is likely ice; 1/(m sr)
# Aerosol in air that looks clean: 1/(m sr) at 355 nm everywhere, and at the ground with its scale height in m.
HAZE, GROUND_HAZE, HAZE_HEIGHT = 5e-8, 8e-7, 1200.0
CROWDED_HAZE, CROWDED_HEIGHT = 1.5e-6, 2500.0  # the same where a cloud leaves little choice of air
HAZE_RATIO = 50.0  # sr, to turn a slope of the level into the backscatter that would cause it
BEYOND, LEAST_TRANSMITTED = 2000.0, 0.6  # m above the signal's end; the share that aerosol up to there may let through
SLOW_OVERLAP = 0.1  # by which an overlap that still grows may raise the level above the start
LEAST_SNR = 8.0  # of a reference range as a whole


@dataclass(frozen=True)
class Ceiling:
    """The base of the lowest cloud, as a range."""

    base: float
    ice: bool  # cirrus, which is thin but has another lidar ratio than aerosol


def levelled_off(signal: Signal, beam: Beam) -> float:
    """The range at which the level first stops rising. A layer just there can pass for overlap, or hide some."""
    z, values = signal.range[signal.span], signal.values[signal.span]
    sound = z > max(signal.linear_from, LOWEST_CLOUD / 2)
    z, values = (z[sound], values[sound]) if sound.sum() > FEWEST_BINS else (z, values)
    line = signal.channel.wavelength
    level = running_mean(values / return_shape(z, number_density(*beam.air(z)), line, line), bins_in(90, z))
    rise = np.interp(1.15 * z + 50, z, level) / np.maximum(level, 1e-300) - 1
    done = (rise < LEVELLED * (0.15 * z + 50)) & (level > 0.1 * np.median(level[z < z[0] + 3000]))
    return float(min(span.OVERLAP_MARGIN * z[np.argmax(done)], z[max(len(z) - FEWEST_BINS - 1, 0)]))


def _level(profile: Profile) -> tuple[Array, Array, Array]:
    """The level, its noise, and the factor that makes it of the signal."""
    factor = profile.range**2 * np.exp(profile.molecular_depth) / profile.molecular_backscatter
    return profile.signal * factor, profile.sigma * factor, factor


def find_cloud(profile: Profile) -> Ceiling | None:
    """By a jump of the level. The air beneath has at least the molecules' backscatter, which sizes the jump."""
    z, (level, noise, _) = profile.range, _level(profile)
    slab, depth = bins_in(CLOUD_SLAB, z) | 1, bins_in(BASE_DEPTH, z)
    level, noise = running_mean(level, slab), running_mean(noise, slab) / np.sqrt(slab)
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(level + 2 * noise, (depth, 0), "edge"), depth + 1)
    beneath = windows.min(axis=1)
    jump = np.where(level - beneath > CLOUD_SIGMAS * noise, level / beneath - 1, 0)
    above = np.interp(z + THIN_CLOUD, z, running_mean(level, depth), right=0.0)
    backscatter = jump * profile.molecular_backscatter
    dense = (backscatter > CLOUD_BACKSCATTER) | ((jump > OPAQUE_RISE) & (above < OPAQUE_FALL * beneath))
    ice = (profile.temperature < CIRRUS_COLD) & (backscatter > CIRRUS_BACKSCATTER) & (jump > 0.3)
    if not (dense | ice).any():
        return None
    first = int(np.argmax(dense | ice))
    clear = np.flatnonzero(level[: first + 1] < 1.2 * beneath[first])
    base = z[max(clear[-1] if len(clear) else 0, first - depth)]
    return Ceiling(float(base), ice=not dense[first : first + 2 * depth].any())


def _windows(profile: Profile, baseline: float, first: Array, last: Array) -> tuple[Array, Array, Array, Array]:
    """For each window the mean level with its error, and the extinction that its slope shows with its error."""
    level, noise, factor = _level(profile)
    scale, z = float(np.median(level)), profile.range - profile.range[-1]
    weights = (scale / running_mean(noise, 15)) ** 2
    terms = weights * np.array([np.ones(len(z)), z, z**2, level / scale, z * level / scale, factor, z * factor])
    sums = -np.pad(np.cumsum(terms[:, ::-1], axis=1)[:, ::-1], ((0, 0), (0, 1)))
    total, *moments = sums[:, last] - sums[:, first]
    middle, square, mean, tilt, offset, offset_tilt = np.array(moments) / total
    spread = np.maximum(square - middle**2, 1.0)
    error = np.hypot(total**-0.5, baseline * offset / scale)
    slope_error = np.hypot((total * spread) ** -0.5, baseline * (offset_tilt - middle * offset) / spread / scale)
    divisor = 2 * np.maximum(mean, 1e-30)
    return mean, error, -(tilt - middle * mean) / spread / divisor, slope_error / divisor


def _bumps(profile: Profile, first: Array, last: Array) -> Array:
    """By how much of itself the level varies inside each window, beyond its noise."""
    level, noise, _ = _level(profile)
    bins = bins_in(BASE_DEPTH, profile.range) | 1
    local, variance = (
        item / np.median(level) ** n for item, n in ((running_mean(level, bins), 1), (noise**2 / bins, 2))
    )
    weights = 1 / running_mean(variance, bins)
    sums = np.pad(
        np.cumsum((weights * [local**0, local, local**2, variance])[:, ::-1], axis=1)[:, ::-1], ((0, 0), (0, 1))
    )
    total, *moments = sums[:, first] - sums[:, last]
    mean, square, usual = np.array(moments) / total
    return np.sqrt(np.maximum(square - mean**2 - 3 * usual, 0)) / np.maximum(mean, 1e-30)


def _lowest_beneath(profile: Profile) -> Array:
    """The least level up to each bin, in the units of `_windows`. Clean air higher up cannot be brighter."""
    level, noise, _ = _level(profile)
    bins = bins_in(LENGTHS[0], profile.range)
    most = running_mean(level, bins) + CAUTION * running_mean(noise, bins) / np.sqrt(bins)
    return np.minimum.accumulate(most) / np.median(level)


def usual_haze(profile: Profile, bins: Array) -> Array:
    """In 1/(m sr), falling with height and as 1/λ."""
    height = profile.altitude[bins] - profile.altitude[0] + profile.range[0]
    return (HAZE + GROUND_HAZE * np.exp(-height / HAZE_HEIGHT)) * 355 / profile.laser_wavelength


def _candidates(z: Array, top: float, settings: Settings) -> tuple[Array, Array]:
    low, high = settings.reference_min, settings.reference_max
    if low is not None or high is not None:
        low = (high or 0.0) - 1000 if low is None else low
        first, last = np.searchsorted(z, low), np.searchsorted(z, high or low + 1000, side="right")
        if last - first < 2:
            raise SettingsError(
                f"The reference range must hold at least 2 bins of the usable range, {z[0]:.0f} to {z[-1]:.0f} m.",
                advice=advise(reference_min="auto", reference_max="auto"),
            )
        return np.array([first]), np.array([last])
    firsts = np.flatnonzero((z >= z[0] + min(LOWEST, 0.3 * (top - z[0]))) & (z < top))
    firsts = firsts[:: max(1, len(firsts) // 150)]
    lasts = np.searchsorted(z, z[firsts, None] + np.minimum(LENGTHS, 0.5 * (top - z[0])))
    whole = (lasts < np.searchsorted(z, top, side="right")) & (lasts - firsts[:, None] >= 3)
    return np.broadcast_to(firsts[:, None], lasts.shape)[whole], lasts[whole] + 1


def find_reference(
    profile: Profile, baseline: float, gradient: Array, top: float, settings: Settings
) -> CleanAir | None:
    """The window below `top` whose level is most surely low and even; None if all are lost in noise.

    Aerosol raises the level and tilts it, and all that lies beneath lowers it. So the lowest level is in the highest
    clean air, and what is left of a tilt, beyond the air's own `gradient` (1/m, 1 σ), sizes the haze there.
    """
    z = profile.range
    first, last = _candidates(z, top, settings)
    if not len(first):
        return None
    mean, error, extinction, doubt = _windows(profile, baseline, first, last)
    sound, middle = mean > (3 if len(first) == 1 else LEAST_SNR) * error, (first + last) // 2
    if not sound.any():
        return None
    molecular = profile.molecular_backscatter[middle]
    tilt = np.maximum(abs(extinction) - np.hypot(2 * doubt, gradient[middle]), 0) / HAZE_RATIO
    haze = np.sqrt(usual_haze(profile, middle) ** 2 + tilt**2 + (_bumps(profile, first, last) * molecular) ** 2)
    haze = np.hypot(haze, np.maximum(mean / _lowest_beneath(profile)[first] - 1 - SLOW_OVERLAP, 0) * molecular)
    shortness = LENGTHS[0] / (z[last - 1] - z[first] + 1)
    bound = mean * (1 + 2 * haze / molecular) + CAUTION * (1 + shortness) * error
    best = int(np.argmin(np.where(sound, bound, np.inf)))
    return CleanAir(float(z[first[best]]), float(z[last[best] - 1]), float(haze[best]))


def doubted_by_the_end(reference: CleanAir, signal: Signal, profile: Profile, beam: Beam) -> CleanAir:
    """Clean air fades slowly. A signal that ends soon above the reference range was the aerosol's, as at 1064 nm."""
    z, line = signal.range, signal.channel.wavelength
    inside = (z >= reference.bottom) & (z <= reference.top)
    beyond = (z > signal.top) & (z < signal.top + BEYOND)
    if not (inside.any() and beyond.sum() >= FEWEST_BINS):
        return reference
    shape = return_shape(z, number_density(*beam.air(z)), line, line)
    expected = signal.values[inside].sum() / shape[inside].sum() * shape[beyond].mean()
    error = np.hypot(np.linalg.norm(signal.sigma[beyond]) / beyond.sum(), signal.background.error)
    excess = np.clip(LEAST_TRANSMITTED * expected / (max(signal.values[beyond].mean(), 0) + 2 * error) - 1, 0, 10)
    molecular = np.interp(reference.bottom, profile.range, profile.molecular_backscatter)
    return CleanAir(reference.bottom, reference.top, float(np.hypot(reference.haze, excess * molecular)))


def doubted_under_cloud(reference: CleanAir, profile: Profile) -> CleanAir:
    """The best of few windows is often in a layer, whose rise with height can hide its own dimming."""
    haze = CROWDED_HAZE * np.exp(-reference.bottom / CROWDED_HEIGHT) * 355 / profile.laser_wavelength
    return CleanAir(reference.bottom, reference.top, float(np.hypot(reference.haze, haze)))
