"""How far the assumptions behind a profile may be off, each sized by what is known."""

import math
from dataclasses import replace

import numpy as np

from ramanem.measurement import Curve
from ramanem.prepare.geometry import Beam
from ramanem.prepare.signal import Signal
from ramanem.profile import Doubts, Profile
from ramanem.support.arrays import Array, bins_in, interpolate, running_mean

ANGSTROM = 0.6  # from dust and ice at 0 to fresh smoke at 2, evenly
SPECTRUM_WINDOW = 900.0  # m over which two wavelengths are compared
SPECTRUM_CURVATURE = 0.2  # by which the exponent between laser and Raman line differs from that between two lasers
NEAR_SLOPE = 2e-5  # 1/m of extinction that a residual overlap may hide at the start
USUAL_DEAD_TIME = 4.0  # ns; counters for lidar have 3 to 6
OVERLAP_DRIFT = 0.02  # share of an overlap function's deficit by which alignment changes between nights
UNSTATED_OVERLAP = 0.05  # the same, for a function that comes without its error
SAG_DOUBT = 0.7  # relative, of a baseline's sag under the signal
HIDDEN_BACKGROUND = 0.1  # share of a signal that has not died away at its end, which may be background
ROTATIONAL_SLOPE = 0.006  # 1/K; the far lines of the rotational band gain this much with temperature
USUAL_LAPSE = 6.5e-3  # K/m
USUAL_OZONE = 4e-8  # by volume
# The Hartley and Huggins bands, roughly: nm, and m² a molecule.
_OZONE = (
    (250, 266, 277, 284, 290, 300, 308, 320, 332),
    (1.1e-21, 9.5e-22, 5e-22, 2.7e-22, 1.4e-22, 3.9e-23, 1.3e-23, 3e-24, 5e-25),
)


def uncorrected_loss(signal: Signal | None, range_m: Array) -> Array | float:
    """r τ: the share of counts that a usual dead time τ takes at the measured rate r, less that of the background."""
    if signal is None or signal.rate is None or signal.dead_time_known:
        return 0.0
    rate = running_mean(signal.rate, bins_in(60, signal.range)) - signal.background_rate
    return np.interp(range_m, signal.range, np.clip(rate * USUAL_DEAD_TIME * 1e-3, 0, 0.5))


def ozone_absorption(profile: Profile) -> Array:
    """n σ of the usual tropospheric ozone, on the way up and down together, in 1/m."""
    lines = [profile.laser_wavelength, profile.raman_wavelength]
    return USUAL_OZONE * profile.density * np.exp(np.interp(lines, _OZONE[0], np.log(_OZONE[1]))).sum()


def overlap_doubt(overlap: Curve | None, range_m: Array) -> Array | None:
    if overlap is None:
        return None
    values = np.maximum(np.interp(range_m, overlap.range, overlap.values), 0.01)
    deficit = np.maximum.accumulate(abs(1 - values)[::-1])[::-1]
    if overlap.error is None:
        return UNSTATED_OVERLAP * deficit / values
    return np.hypot(np.interp(range_m, overlap.range, overlap.error), OVERLAP_DRIFT * deficit) / values


def size_up(profile: Profile, raman: Signal, elastic: Signal | None, beam: Beam, full_overlap: float) -> Doubts:
    """From all that one wavelength tells."""
    gradient, fine = beam.atmosphere.gradient_doubts(profile.altitude)
    climb, base = np.cos(np.radians(beam.zenith)), raman.background
    if raman.channel.rotational:  # a strength that follows the temperature acts like another density
        gradient = np.hypot(gradient, ROTATIONAL_SLOPE * USUAL_LAPSE)
    absorption = ozone_absorption(profile) * raman.channel.ozone
    return Doubts(
        density=beam.atmosphere.doubt.density,
        density_gradient=np.hypot(climb * gradient, absorption),
        density_fine=climb * fine,
        angstrom_excess=0.0,
        angstrom=ANGSTROM,
        full_overlap=min(full_overlap, float(profile.range[0])),
        overlap=overlap_doubt(raman.overlap, profile.range),
        baseline=math.hypot(base.error, SAG_DOUBT * base.sag, HIDDEN_BACKGROUND * base.doubtful),
        baseline_sag=base.sag,
        raman_loss=uncorrected_loss(raman, profile.range),
        elastic_loss=uncorrected_loss(elastic, profile.range),
    )


def slope_doubt(profile: Profile) -> Array:
    """The aerosol extinction in 1/m that air, overlap, dead time and background may fake in a bare slope of y, 1 σ."""
    doubts, z = profile.doubts, profile.range
    assert doubts
    air = np.hypot(doubts.density_gradient, doubts.density * profile.molecular)
    offsets = doubts.raman_loss + np.minimum(
        (doubts.baseline + doubts.baseline_sag) * profile.noise / profile.sigma, 0.5
    )
    offsets = running_mean(offsets + (0 if doubts.overlap is None else doubts.overlap), bins_in(300, z))
    near = NEAR_SLOPE * np.exp(1 - z / doubts.full_overlap)
    return np.hypot(np.hypot(air, np.gradient(offsets, z)) / profile.both_ways, near)


def with_second_wavelength(profile: Profile, other: Profile) -> Profile:
    """Narrow the Ångström exponent by Å = ln(α₁ / α₂) / ln(λ₂ / λ₁), from the slopes of both Raman signals.

    The assumed and the measured exponent are weighted by their inverse variances, so clean air keeps the first.
    """
    assert profile.doubts
    logs, variances = [], []
    for item in (profile, other):
        slope, error = item.slope(SPECTRUM_WINDOW)
        error = np.hypot(error, slope_doubt(item))
        extinction, error = (interpolate(profile.range, item.range, values) for values in (slope, error))
        extinction = np.where(extinction > 3 * error, extinction, np.nan)
        logs.append(np.log(extinction))
        variances.append((error / extinction) ** 2)
    span = np.log(other.laser_wavelength / profile.laser_wavelength)
    precision = np.nan_to_num(1 / (sum(variances) / span**2 + SPECTRUM_CURVATURE**2))
    excess = np.nan_to_num(np.clip((logs[0] - logs[1]) / span, -1, 3.5) - profile.angstrom)
    bins = bins_in(SPECTRUM_WINDOW / 3, profile.range)
    total = running_mean(precision, bins) + ANGSTROM**-2
    narrowed = replace(
        profile.doubts, angstrom_excess=running_mean(precision * excess, bins) / total, angstrom=total**-0.5
    )
    return replace(profile, doubts=narrowed)
