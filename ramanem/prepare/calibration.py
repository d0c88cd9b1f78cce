"""The two calibrations: the constant C of the Raman signal, and the elastic/Raman ratio in clean air."""

from dataclasses import replace

import numpy as np

from ramanem.arrays import Array, bins_in, running_mean
from ramanem.errors import SettingsError
from ramanem.prepare.signal import FEWEST_BINS
from ramanem.profile import Elastic, Profile
from ramanem.settings import Settings

CALIBRATION_LENGTHS = (450.0, 225.0, 150.0, 105.0, 75.0, 45.0)  # m, for bins of up to 15 m
REFERENCE_LENGTHS = (500.0, 750.0, 1000.0, 1500.0, 2000.0, 3000.0, 4000.0, 6000.0)
REFERENCE_CAUTION = 3.5  # σ added to a candidate's ratio, so that a dip of the noise does not win
LAYER_DEPTH = 300.0  # m
LAYER_TAILS = 0.02  # share of the backscatter that the shortest window may owe to layers beside it
LOWEST_REFERENCE = 1500.0  # m above the start; nearer ranges are spoilt by overlap and dead time


def _line(profile: Profile, bins: int) -> tuple[Array, float]:
    """Weights that give ln C from the first bins, and the fit's χ² in σ above its expected value."""
    reach = profile.range[:bins] - profile.range[0] + profile.step[0]
    y = (profile.y - profile.molecular_depth)[:bins]
    weights = np.full(bins, 1 / bins)
    if bins < 3:
        return weights, 0.0
    centred = reach - reach.mean()
    slope = centred @ y / (centred @ centred)
    chi_square = np.sum(((y - y.mean() - slope * centred) / profile.noise[:bins]) ** 2)
    if slope + profile.molecular[0] > 0:  # a falling y is noise or overlap, and would put C too low
        weights = weights - reach.mean() * centred / (centred @ centred)
    return weights, float((chi_square - bins + 2) / np.sqrt(2 * (bins - 2)))


def with_constant(profile: Profile, settings: Settings) -> Profile:
    """Estimate C from a line through the first bins: as many as still lie on one, and more for a weak signal."""
    if settings.calibration is not None:
        return replace(profile, calibration=settings.calibration)
    most = max(profile.shown, FEWEST_BINS)
    if settings.calibration_bins is not None:
        weights = _line(profile, min(settings.calibration_bins, most))[0]
    else:
        for length in CALIBRATION_LENGTHS[0 if profile.noise[0] > 0.01 else 1 :]:
            bins = round(length / min(profile.step[0], 15.0))
            weights, misfit = _line(profile, min(bins, most, len(profile) // 2))
            if misfit < 2:
                break
    offset = float(weights @ (profile.y - profile.molecular_depth)[: len(weights)])
    return replace(profile, calibration=profile.calibration - offset, calibration_weights=weights)


def _transmission_ratio(profile: Profile) -> Array:
    """One-way transmission at the Raman wavelength over that at the laser's.

    The aerosol's share comes from the smoothed Raman signal itself, so the backscatter depends on no method.
    """
    aerosol = running_mean(profile.y - profile.molecular_depth, bins_in(150, profile.range))
    molecular_share = 2 * profile.molecular_extinction[0] / profile.molecular[0] - 1
    return np.exp(molecular_share * profile.molecular_depth + (2 / profile.both_ways - 1) * aerosol)


def _sums(terms: Array) -> Array:
    """Sums whose differences give the total of each row over any window. Taken from the top, where the terms are
    small, so that those differences keep their digits."""
    return -np.pad(np.cumsum(terms[:, ::-1], axis=1)[:, ::-1], ((0, 0), (0, 1)))


def _unevenness(profile: Profile, terms: Array, first: Array, last: Array) -> Array:
    """By how much the ratio varies inside each window, beyond its noise: the mark of a layer."""
    bins = bins_in(LAYER_DEPTH, profile.range) | 1
    local, error = _ratio(bins * np.maximum(running_mean(terms, bins), 1e-300))
    sums = _sums(np.array([np.ones(len(local)), local, local**2, error**2]) / running_mean(profile.noise**2, bins))
    total, *moments = sums[:, last] - sums[:, first]
    mean, square, noise = np.array(moments) / total
    return np.sqrt(np.maximum(square - mean**2 - 3 * noise, 0))


def _cleanest(profile: Profile, terms: Array, sums: Array, top: float) -> tuple[int, int]:
    """The window whose ratio is most surely low and even."""
    z = profile.range[: max(int(np.searchsorted(profile.range, top, side="right")), 10)]
    firsts = np.flatnonzero(z >= z[0] + min(LOWEST_REFERENCE, 0.5 * (z[-1] - z[0])))[:-2]
    firsts = firsts if len(firsts) else np.zeros(1, dtype=int)
    firsts = firsts[:: max(1, len(firsts) // 150)]
    lengths = np.minimum(REFERENCE_LENGTHS, z[-1] - z[firsts[0]])
    lasts = np.searchsorted(z, z[firsts, None] + lengths - 1e-6)
    whole = lasts < len(z)
    first, last = np.broadcast_to(firsts[:, None], lasts.shape)[whole], lasts[whole] + 1
    ratio, error = _ratio(sums[:, last] - sums[:, first])
    # Short windows are many, so one of them is likelier to dip by chance.
    shortness = REFERENCE_LENGTHS[0] / (z[last - 1] - z[first] + 1)
    bound = ratio * (1 + LAYER_TAILS * shortness) + REFERENCE_CAUTION * (1 + shortness) * error
    bound += _unevenness(profile, terms, first, last)
    best = int(np.argmin(np.where(ratio > 5 * error, bound, np.inf)))
    return int(first[best]), int(last[best])


def _ratio(sums: Array) -> tuple[Array, Array]:
    """A ratio of sums, and its error. The mean of noisy ratios would be biased."""
    elastic, raman, elastic_variance, raman_variance = sums
    ratio = elastic / raman
    return ratio, np.sqrt(np.maximum(elastic_variance + ratio**2 * raman_variance, 0)) / raman


def calibrate_elastic(profile: Profile, signal: Array, sigma: Array, top: float, settings: Settings) -> Elastic | None:
    """Scale the elastic/Raman ratio to the molecular backscatter in the reference range (Ansmann et al. 1992).

    An automatic range ends below `top`. Returns None where the elastic signal is too weak there.
    """
    z = profile.range
    transmission = _transmission_ratio(profile)
    expected = 1 + settings.reference_backscatter / profile.molecular_backscatter
    weight = 1 / (profile.noise * profile.sigma)
    weight = running_mean(weight, bins_in(500, z))
    terms = np.array(
        [
            signal * transmission * weight,
            profile.signal * expected * weight,
            (sigma * transmission * weight) ** 2,
            (profile.sigma * weight) ** 2,
        ]
    )
    sums = _sums(terms)
    low, high = settings.reference_min, settings.reference_max
    if low is None and high is None:
        first, last = _cleanest(profile, terms, sums, top)
    else:
        low = (high or 0.0) - 1000 if low is None else low
        first, last = int(np.searchsorted(z, low)), int(np.searchsorted(z, high or low + 1000, side="right"))
        if last - first < 2:
            raise SettingsError(
                f"The reference range must hold at least 2 bins of the usable range, {z[0]:.0f} to {z[-1]:.0f} m."
            )
    ratio, error = _ratio(sums[:, last] - sums[:, first])
    if not ratio > 3 * error:
        return None
    gain = profile.molecular_backscatter * transmission / ratio
    return Elastic(signal, sigma, gain, float(error / ratio), (float(z[first]), float(z[last - 1])))
