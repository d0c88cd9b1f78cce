"""Tests on the prepared signals that need no method."""

from dataclasses import dataclass

import numpy as np

from ramanem.measurement import Curve
from ramanem.prepare import PADDING, Prepared
from ramanem.prepare.clouds import CLOUD_BACKSCATTER
from ramanem.prepare.doubts import slope_doubt
from ramanem.products.backscatter import raman_backscatter
from ramanem.profile import Profile
from ramanem.settings import Settings
from ramanem.support.arrays import Array, bin_width, bins_in, integral, running_mean, sliding_line

NEGATIVE_WINDOWS = (200.0, 600.0, 2000.0)  # m
SIGMAS = 5.0  # a profile has some hundred independent stretches; at 4.5, noise trips one clean profile in 100
TOLERATED = 3e-6  # 1/m; the molecular atmosphere is not known better, even from a sounding
AIR_SIGMAS = 2.0  # of the air's own doubt, which is tolerated too
END_ZONE = 0.3 * PADDING  # m below the last solved bin in which EM may spike
END_BINS = 40  # the same in bins, where merging has left few of them
RATIO_WINDOW = 600.0  # m over which backscatter and lidar ratio are judged
LIDAR_RATIOS = (5.0, 130.0)  # sr; from level ice plates to the darkest smoke
CALIBRATION_SLACK = 0.03  # of the total backscatter; haze in the reference and the Ångström exponent move it so much
CLOUD_WINDOW, CLOUD_EXTINCTION = 150.0, 1.5e-3  # m and 1/m; cirrus and dust storms stay below it
ROUGH_WINDOW = 300.0  # m; what varies faster than this in a result is noise, but for the steep bins
STEEP_EXTINCTION = 4e-4  # 1/m; so dense a layer has edges as large as that noise
HIGH_CLOUD_BACKSCATTER = 1e-4  # 1/(m sr); above the low-cloud ceiling, less than this is cirrus


@dataclass(frozen=True)
class RayleighFit:
    """The aerosol extinction that the Raman signal shows where the air should be clean."""

    bottom: float
    top: float
    extinction: float
    error: float
    tolerated: float  # for the doubt of the air itself
    curves: dict[str, Curve]


@dataclass(frozen=True)
class Stretch:
    """Ranges in which something is wrong, and the values at the worst of them."""

    bottom: float
    top: float
    worst: float
    extinction: float
    backscatter: float


@dataclass(frozen=True)
class Cloud:
    base: float
    extinction: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Diagnosis:
    """Arrays cover the shown bins."""

    rayleigh: RayleighFit
    negative: Array  # where the extinction is significantly below zero
    most_negative: float
    least_seen: float  # the smallest negative extinction that would usually have been found
    ends: Array  # the bins that have too little data above them
    steep: Array  # those in or beside a dense layer
    cloud: Cloud | None
    negative_backscatter: Stretch | None
    impossible_ratio: Stretch | None


def _tolerated(prepared: Prepared, profile: Profile) -> Array:
    """The extinction that the assumed air can fake, by bin."""
    air = prepared.beam.atmosphere
    doubt = np.hypot(air.gradient_doubts(profile.altitude)[0], air.doubt.density * profile.molecular)
    return np.maximum(AIR_SIGMAS * doubt / profile.both_ways, TOLERATED)


def rayleigh_fit(prepared: Prepared) -> RayleighFit:
    """A weighted line through y less its molecular part: in the reference range, or without one in the top third."""
    profile = prepared.whole
    z = profile.range
    low, high = profile.reference or (z[0] + (z[-1] - z[0]) * 2 / 3, z[-1])
    inside = (z >= min(low, z[-3])) & (z <= max(high, z[z >= min(low, z[-3])][1]))
    aerosol = profile.y - profile.molecular_depth
    weights = profile.noise[inside] ** -2
    centred = z[inside] - np.average(z[inside], weights=weights)
    line = weights * centred / max(float(weights @ centred**2), 1e-30) / profile.both_ways
    offset = np.average(aerosol[inside], weights=weights)
    curves = {
        "rayleigh_measured": Curve(z, running_mean(profile.signal * z**2, bins_in(100, z))),
        "rayleigh_molecular": Curve(z, profile.predicted(profile.molecular_depth + offset) * z**2),
    }
    background = profile.background_error * line @ (profile.noise / profile.sigma)[inside]
    return RayleighFit(
        bottom=float(z[inside][0]),
        top=float(z[inside][-1]),
        extinction=float(line @ aerosol[inside]),
        error=float(np.hypot(np.linalg.norm(line * profile.noise[inside]), background)),
        tolerated=float(_tolerated(prepared, profile)[inside].mean()),
        curves=curves,
    )


def _negative(prepared: Prepared) -> tuple[Array, float, float]:
    """Where the signal rises against that of clean air by more than noise and the air's doubt can explain."""
    profile, shown = prepared.profile, slice(prepared.profile.shown)
    slopes, errors = np.array([profile.slope(window) for window in NEGATIVE_WINDOWS]).transpose(1, 0, 2)[:, :, shown]
    limits = SIGMAS * errors + _tolerated(prepared, profile)[shown]
    below = slopes < -limits
    return below.any(axis=0), float(slopes[below].min(initial=0)), float(np.median(limits.min(axis=0)))


def end_bins(profile: Profile) -> Array:
    """The shown bins that have too little data above them."""
    near = profile.range > profile.range[-1] - END_ZONE
    if profile.step[-END_BINS:].mean() > 1.2 * bin_width(profile.range):
        near[-END_BINS:] = True
    return near[: profile.shown]


def _steep(profile: Profile) -> Array:
    slope, error = profile.slope(ROUGH_WINDOW)
    dense = (slope > STEEP_EXTINCTION + SIGMAS * error).astype(float)
    return running_mean(dense, 2 * bins_in(ROUGH_WINDOW, profile.range))[: profile.shown] > 1e-9


def _cloud(profile: Profile, settings: Settings) -> Cloud | None:
    """By the Raman signal's fall, which a saturated elastic channel cannot hide; or by the backscatter."""
    slope, error = profile.slope(CLOUD_WINDOW)
    dense = slope > np.maximum(CLOUD_EXTINCTION, SIGMAS * error + 0.5 * CLOUD_EXTINCTION)
    extinction = np.where(dense, slope, 0)
    if profile.elastic:
        backscatter = raman_backscatter(profile, profile.elastic, 45)
        least = np.where(profile.range < settings.cloud_ceiling, CLOUD_BACKSCATTER, HIGH_CLOUD_BACKSCATTER)
        bright = (backscatter.values > least) & (backscatter.values > 3 * backscatter.noise)
        # 18 sr is the lidar ratio of water drops.
        dense, extinction = dense | bright, np.maximum(extinction, 18 * backscatter.values * bright)
    dense &= profile.range < profile.range[profile.shown - 1] + CLOUD_WINDOW
    return Cloud(float(profile.range[np.argmax(dense)]), float(extinction[dense].max())) if dense.any() else None


def _ratio_faults(profile: Profile) -> tuple[Stretch | None, Stretch | None]:
    """Negative backscatter and an impossible lidar ratio, with both quantities from the same sliding lines."""
    if profile.elastic is None:
        return None, None
    z, raw = profile.range, raman_backscatter(profile, profile.elastic)
    extinction, noise = profile.slope(RATIO_WINDOW)
    backscatter = sliding_line(z, integral(raw.values, z), z, RATIO_WINDOW)[0]
    bins = bins_in(RATIO_WINDOW, z)
    # A line's slope weights its window by a parabola, which leaves 6/5 of a plain mean's variance; 3 at the ends.
    ends = np.where(np.minimum(z - z[0], z[-1] - z) < RATIO_WINDOW / 2, 3.0, 1.2)
    variance = ends * np.maximum(running_mean(raw.noise**2 * profile.width, bins), 0) / RATIO_WINDOW
    offsets = np.hypot(
        profile.background_error * (profile.molecular_backscatter + backscatter),
        profile.elastic.background_error * profile.elastic.gain,
    )
    total = abs(profile.molecular_backscatter + backscatter)
    doubt = SIGMAS * np.sqrt(variance + (offsets * profile.noise / profile.sigma) ** 2)
    doubt += (3 * profile.elastic.gain_error + CALIBRATION_SLACK) * total
    slack = SIGMAS * noise + AIR_SIGMAS * slope_doubt(profile) + TOLERATED

    def stretch(excess: Array) -> Stretch | None:
        wrong, worst = z[: profile.shown][excess[: profile.shown] > 1], np.argmax(excess[: profile.shown])
        if not len(wrong):
            return None
        return Stretch(wrong[0], wrong[-1], z[worst], float(extinction[worst]), float(backscatter[worst]))

    low, high = LIDAR_RATIOS
    too_high = (extinction - high * np.maximum(backscatter, 0)) / np.hypot(slack, high * doubt)
    too_low = (low * backscatter - np.maximum(extinction, 0)) / np.hypot(slack, low * doubt)
    return stretch(-backscatter / doubt), stretch(np.maximum(too_high, too_low))


def diagnose(prepared: Prepared, settings: Settings) -> Diagnosis:
    """Run all tests."""
    profile = prepared.profile
    negative, most_negative, least_seen = _negative(prepared)
    negative_backscatter, impossible_ratio = _ratio_faults(profile)
    return Diagnosis(
        rayleigh=rayleigh_fit(prepared),
        negative=negative,
        most_negative=most_negative,
        least_seen=least_seen,
        ends=end_bins(profile),
        steep=_steep(profile),
        cloud=None if prepared.pair.raman.channel.ozone else _cloud(profile, settings),
        negative_backscatter=negative_backscatter,
        impossible_ratio=impossible_ratio,
    )


def no_diagnosis(prepared: Prepared) -> Diagnosis:
    """For an elastic signal alone, of which only the Rayleigh fit can be drawn."""
    nowhere = np.zeros(prepared.profile.shown, dtype=bool)
    return Diagnosis(
        rayleigh=rayleigh_fit(prepared),
        negative=nowhere,
        most_negative=0.0,
        least_seen=np.inf,
        ends=nowhere,
        steep=nowhere,
        cloud=None,
        negative_backscatter=None,
        impossible_ratio=None,
    )
