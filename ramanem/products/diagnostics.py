"""Tests on the prepared signal that need no method: the Rayleigh fit, negative stretches and the end of the data."""

from dataclasses import dataclass

import numpy as np

from ramanem.arrays import Array, bin_width, bins_in, running_mean
from ramanem.measurement import Curve
from ramanem.methods.derivative import sliding_line
from ramanem.prepare import PADDING, Prepared
from ramanem.profile import Profile

NEGATIVE_WINDOWS = (200.0, 600.0, 2000.0)  # m
NEGATIVE_SIGMAS = 4.0
TOLERATED = 3e-6  # 1/m; the molecular atmosphere is not known better
END_ZONE = 0.3 * PADDING  # m below the last solved bin in which EM may spike
END_BINS = 40  # the same in bins, where merging has left few of them


@dataclass(frozen=True)
class RayleighFit:
    """The aerosol extinction that the Raman signal shows where the air should be clean."""

    bottom: float
    top: float
    extinction: float
    error: float
    curves: dict[str, Curve]


def rayleigh_fit(prepared: Prepared) -> RayleighFit:
    """In the backscatter's reference range; without one, in the top third."""
    profile = prepared.whole
    z = profile.range
    low, high = profile.elastic.reference if profile.elastic else (z[0] + (z[-1] - z[0]) * 2 / 3, z[-1])
    inside = (z >= min(low, z[-3])) & (z <= high)
    aerosol = profile.y - profile.molecular_depth
    weights = profile.noise[inside] ** -2
    centred = z[inside] - np.average(z[inside], weights=weights)
    spread = max(float(weights @ centred**2), 1e-30)
    offset = np.average(aerosol[inside], weights=weights)
    bins = bins_in(100, z)
    curves = {
        "rayleigh_measured": Curve(z, running_mean(profile.signal * z**2, bins)),
        "rayleigh_molecular": Curve(z, profile.predicted(profile.molecular_depth + offset) * z**2),
    }
    slope = float(weights @ (centred * aerosol[inside])) / spread
    return RayleighFit(
        float(z[inside][0]),
        float(z[inside][-1]),
        slope / profile.both_ways,
        spread**-0.5 / profile.both_ways,
        curves,
    )


def negative_bins(profile: Profile) -> Array:
    """Where the signal rises against that of clean air by more than noise can explain."""
    z, aerosol = profile.range, profile.y - profile.molecular_depth
    negative = np.zeros(len(profile), dtype=bool)
    for window in NEGATIVE_WINDOWS:
        length = np.maximum(np.minimum(z + window / 2, z[-1]) - np.maximum(z - window / 2, z[0]), profile.width)
        noise = np.sqrt(np.maximum(running_mean(profile.noise**2 * profile.width, bins_in(window, z)), 0))
        slope = sliding_line(z, aerosol, z, window)[0]
        negative |= slope < -(NEGATIVE_SIGMAS * noise * np.sqrt(12 / length**3) + TOLERATED * profile.both_ways)
    return negative[: profile.shown]


def end_bins(profile: Profile) -> Array:
    """The shown bins that have too little data above them."""
    near = profile.range > profile.range[-1] - END_ZONE
    if profile.step[-END_BINS:].mean() > 1.2 * bin_width(profile.range):
        near[-END_BINS:] = True
    return near[: profile.shown]
