"""Aerosol backscatter from the ratio of the elastic to the Raman signal (Ansmann et al. 1992)."""

from dataclasses import dataclass

import numpy as np

from ramanem.profile import Elastic, Profile
from ramanem.support.arrays import Array, bins_in, running_mean


@dataclass(frozen=True, eq=False)
class Backscatter:
    """In 1/(m sr), with its noise and the error that the calibration gives all bins alike."""

    values: Array
    noise: Array
    calibration_error: Array

    @property
    def error(self) -> Array:
        return np.hypot(self.noise, self.calibration_error)


def raman_backscatter(profile: Profile, elastic: Elastic, window: float = 0.0) -> Backscatter:
    """β = gain × P_elastic / P_Raman - β_molecular, as a ratio of sums over `window` metres."""
    bins = bins_in(window, profile.range) | 1
    correction = profile.range**2 / profile.density
    raman = running_mean(profile.signal * correction, bins)
    raman_variance = running_mean(profile.noise**2, bins) / bins
    # A noisy denominator raises a ratio by its relative variance.
    scale = elastic.gain / (raman * (1 + raman_variance))
    total = scale * running_mean(elastic.signal * correction, bins)
    level = running_mean(total, 5)
    variance = (
        scale**2 * np.maximum(running_mean((elastic.sigma * correction) ** 2, bins), 0) / bins
        + level**2 * raman_variance
    )
    calibration = elastic.gain_error * abs(level)
    if elastic.mixing_error is not None:
        calibration = np.hypot(calibration, running_mean(elastic.mixing_error, bins))
    return Backscatter(total - profile.molecular_backscatter, np.sqrt(variance), calibration)
