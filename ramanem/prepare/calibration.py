"""The constant C of the Raman signal."""

from dataclasses import replace

import numpy as np

from ramanem.prepare.signal import FEWEST_BINS
from ramanem.profile import Profile
from ramanem.settings import Settings
from ramanem.support.arrays import Array

CALIBRATION_LENGTHS = (450.0, 225.0, 150.0, 105.0, 75.0, 45.0)  # m, for bins of up to 15 m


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
