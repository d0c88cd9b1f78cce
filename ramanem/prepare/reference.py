"""The reference range, and the calibration of the elastic/Raman ratio in it."""

from dataclasses import dataclass

import numpy as np

from ramanem.advice import advise
from ramanem.errors import SettingsError
from ramanem.profile import Elastic, Profile
from ramanem.settings import Settings
from ramanem.support.arrays import Array, bins_in, running_mean

LENGTHS = (500.0, 750.0, 1000.0, 1500.0, 2000.0, 3000.0, 4000.0, 6000.0)  # m, of the candidates
CAUTION = 3.5  # σ added to a candidate's ratio, so that a dip of the noise does not win
# A window that is `SURER` times as precise, and even over a `PLATEAU` of metres, is the better guess at clean air
# unless it is `DEEPEST_DIP` σ higher. Among thousands of noisy candidates, dips of 5 σ do occur.
SURER, PLATEAU, DEEPEST_DIP = 3.0, 3900.0, 7.0
BACKGROUND_CAUTION = 2.0  # times its error, since a background is off alike in all the weak bins
LAYER_DEPTH = 300.0  # m
LAYER_TAILS = 0.02  # share of the backscatter that the shortest window may owe to layers beside it
LOWEST = 1500.0  # m above the start; nearer ranges are spoilt by overlap and dead time
LEAST_FILLED = 0.9  # share of a candidate's length in which both channels have values
WIDEST_STEP = 1.5  # times the width of the bins beside it; a longer step is a gap in the Raman signal


@dataclass(frozen=True, eq=False)
class Partner:
    """The elastic signal on a profile's grid."""

    signal: Array
    sigma: Array
    known: Array  # false where the channel has no values, and `signal` only bridges the gap
    background_error: float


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


def _ratio(sums: Array, caution: float = 1.0) -> tuple[Array, Array]:
    """A ratio of sums, and its error from the noise and from `caution` times the errors of the two backgrounds.

    The mean of noisy ratios would be biased.
    """
    elastic, raman, elastic_variance, raman_variance, elastic_offset, raman_offset = sums
    raman = np.maximum(raman, 1e-100)
    ratio = elastic / raman
    offsets = caution**2 * (elastic_offset**2 + (ratio * raman_offset) ** 2)
    return ratio, np.sqrt(np.maximum(elastic_variance + ratio**2 * raman_variance, 0) + offsets) / raman


def _unevenness(profile: Profile, terms: Array, first: Array, last: Array) -> Array:
    """By how much the ratio varies inside each window, beyond its noise: the mark of a layer."""
    bins = bins_in(LAYER_DEPTH, profile.range) | 1
    used = terms[1] > 0
    local, error = _ratio(np.where(used, bins * np.maximum(running_mean(terms, bins), 0), 1), 0)
    weights = used / running_mean(profile.noise**2, bins)
    sums = _sums(np.array([np.ones(len(local)), local, local**2, error**2]) * weights)
    total, *moments = sums[:, last] - sums[:, first]
    mean, square, noise = np.array(moments) / np.maximum(total, 1e-100)
    return np.sqrt(np.maximum(square - mean**2 - 3 * noise, 0))


def _filled(profile: Profile, known: Array, first: Array, last: Array) -> Array:
    """The share of each window's length in which both channels have values."""
    step = np.pad(profile.step, 3, "edge")
    usual = np.sort(np.lib.stride_tricks.sliding_window_view(step, 7), axis=1)[:, 3]
    lengths = np.cumsum([np.minimum(profile.step, WIDEST_STEP * usual) * known, profile.step], axis=1)
    filled, whole = lengths[:, last - 1] - lengths[:, first]
    return filled / np.maximum(whole, 1e-9)


def _cleanest(profile: Profile, terms: Array, known: Array, top: float) -> tuple[int, int, float]:
    """The window whose ratio is most surely low and even, and the relative doubt that choosing it leaves.

    That doubt is how much higher the ratio is in the windows that noise could as well have made the winner; or, for a
    plateau that is preferred to a dip, the part of the dip that noise does not explain.
    """
    z = profile.range[: max(int(np.searchsorted(profile.range, top, side="right")), 10)]
    firsts = np.flatnonzero(z >= z[0] + min(LOWEST, 0.5 * (z[-1] - z[0])))[:-2]
    firsts = firsts if len(firsts) else np.zeros(1, dtype=int)
    firsts = firsts[:: max(1, len(firsts) // 150)]
    lengths = np.minimum(LENGTHS, z[-1] - z[firsts[0]])
    lasts = np.searchsorted(z, z[firsts, None] + lengths - 1e-6)
    whole = lasts < len(z)
    first, last = np.broadcast_to(firsts[:, None], lasts.shape)[whole], lasts[whole] + 1
    sums = _sums(terms)
    ratio, error = _ratio(sums[:, last] - sums[:, first], BACKGROUND_CAUTION)
    # Short windows are many, so one of them is likelier to dip by chance.
    shortness = LENGTHS[0] / (z[last - 1] - z[first] + 1)
    bound = ratio * (1 + LAYER_TAILS * shortness) + CAUTION * (1 + shortness) * error
    uneven = _unevenness(profile, terms, first, last)
    bound += uneven
    sound, filled = ratio > 5 * error, _filled(profile, known, first, last) >= LEAST_FILLED
    sound &= filled if (sound & filled).any() else True
    best = int(np.argmin(np.where(sound, bound, np.inf)))
    if not sound[best]:
        return int(first[best]), int(last[best]), 0.0
    finer = error[best] / SURER
    plateaus = sound & (error < finer) & (uneven < finer) & (z[last - 1] - z[first] >= PLATEAU)
    plateaus &= ratio < ratio[best] + DEEPEST_DIP * error[best]
    if plateaus.any():
        dip, best = best, int(np.argmin(np.where(plateaus, bound, np.inf)))
        haze = (ratio[best] - ratio[dip] - CAUTION * error[dip]) / ratio[best]
        return int(first[best]), int(last[best]), float(max(haze, 0))
    chances = np.exp(-np.minimum((bound[sound] - bound[best]) / np.hypot(error[sound], error[best]), 50))
    spread = np.average(np.maximum(ratio[sound] / ratio[best] - 1, 0) ** 2, weights=chances / error[sound] ** 2)
    return int(first[best]), int(last[best]), float(np.sqrt(spread))


def calibrate_elastic(profile: Profile, partner: Partner, top: float, settings: Settings) -> Elastic | None:
    """Scale the elastic/Raman ratio to the molecular backscatter in the reference range (Ansmann et al. 1992).

    β_total = gain × P_elastic / P_Raman in 1/(m sr), with gain = β_molecular × (T_Raman / T_laser) / R, and R that
    ratio of the signals in the reference range, over its backscatter ratio. An automatic range ends below `top`.
    Returns None where the elastic signal is too weak there.
    """
    z = profile.range
    transmission = _transmission_ratio(profile)
    expected = 1 + settings.reference_backscatter / profile.molecular_backscatter
    weight = running_mean(1 / (profile.noise * profile.sigma), bins_in(500, z)) * partner.known
    terms = np.array(
        [
            partner.signal * transmission * weight,
            profile.signal * expected * weight,
            (partner.sigma * transmission * weight) ** 2,
            (profile.sigma * weight) ** 2,
            partner.background_error * transmission * weight,
            profile.background_error * weight,
        ]
    )
    low, high, chosen = settings.reference_min, settings.reference_max, 0.0
    if low is None and high is None:
        first, last, chosen = _cleanest(profile, terms, partner.known, top)
    else:
        low = (high or 0.0) - 1000 if low is None else low
        first, last = int(np.searchsorted(z, low)), int(np.searchsorted(z, high or low + 1000, side="right"))
        if last - first < 2:
            raise SettingsError(
                f"The reference range must hold at least 2 bins of the usable range, {z[0]:.0f} to {z[-1]:.0f} m.",
                advice=advise(reference_min="auto", reference_max="auto"),
            )
    ratio, error = _ratio(terms[:, first:last].sum(axis=1))
    if not ratio > 3 * error:
        return None
    gain = profile.molecular_backscatter * transmission / ratio
    reference = float(z[first]), float(z[last - 1])
    return Elastic(
        signal=partner.signal,
        sigma=partner.sigma,
        gain=gain,
        gain_error=float(np.hypot(error / ratio, chosen)),
        reference=reference,
        background_error=partner.background_error,
    )
