"""What a window's prepared signals tell of the instrument. `station.morning.quantities` has the definitions."""

from dataclasses import dataclass, replace

import numpy as np

from ramanem.atmosphere import number_density, return_shape, standard_atmosphere
from ramanem.measurement import Measurement
from ramanem.prepare import Pair, Prepared, clean_air, span, timing
from ramanem.prepare.channels import BRIGHT_SKY
from ramanem.prepare.detector import quiet_bins, rate_per_count
from ramanem.prepare.elastic_only import CLOUD_MARGIN
from ramanem.prepare.geometry import Beam
from ramanem.prepare.lag import analog_twin
from ramanem.prepare.signal import Signal
from ramanem.settings import Settings
from ramanem.station.series.carry import LOW_CLOUD
from ramanem.station.series.windows import BUSY_SKY, Found
from ramanem.support.arrays import Array, integral

STANDARD_RANGE = 5000.0  # m to which a signal in clean air is referred
HIGHEST_AIR = 7000.0  # m; above, an analog baseline's drift passes for cleaner air
LOWEST_AIR = 500.0  # m above the start whose extinction is taken to go on down to the lidar
UNSEEN_DOUBT = 0.5  # of the optical depth below the start that this gives


@dataclass(frozen=True, kw_only=True)
class Reading:
    """The instrument in one window at one wavelength. A number is NaN where the window does not show it."""

    start: float
    stop: float
    wavelength: float
    cloudy: bool = False
    bright: bool = False  # some of its profiles are not among the darkest
    channel: str = ""  # of `signal` and `calibration`
    unit: str = ""  # of those
    signal: float = np.nan
    calibration: float = np.nan
    doubt: float = np.nan  # of ln `calibration`, 1 σ
    balance: float = np.nan
    background: float = np.nan
    usable_top: float = np.nan
    full_overlap: float = np.nan
    dead_time: float = np.nan
    lag: float = np.nan


def _scale(measurement: Measurement, signal: Signal, rows: Array) -> tuple[float, str]:
    """The factor that frees a signal of the length of its period, and the unit that it then has."""
    channel = signal.channel
    if channel.mode != "counting" or channel.corrected:
        return 1.0, "mV" if channel.mode == "analog" and not channel.corrected else "a.u."
    if signal.shots > 0:
        return rate_per_count(signal.range) / signal.shots, "MHz"
    lasted = float(np.sum(measurement.stop[rows] - measurement.start[rows]))
    return (1 / lasted, "counts/s") if lasted > 0 else (1 / len(rows), "counts")


def _level(signal: Signal, beam: Beam, bottom: float, top: float) -> tuple[float, float]:
    """Σ P / Σ P_clean from `bottom` to `top`, times P_clean of the standard atmosphere at 5 km; its relative error."""
    z, lines = signal.range, (signal.channel.laser_wavelength, signal.channel.wavelength)
    inside = (z >= bottom) & (z <= top)
    total = float(signal.values[inside].sum())
    if total <= 0:
        return np.nan, np.nan
    below = z[z <= top]
    clean = return_shape(below, number_density(*beam.air(below)), *lines)[below >= bottom].sum()
    path = np.linspace(0, STANDARD_RANGE, 101)
    standard = return_shape(path, number_density(*standard_atmosphere(path)), *lines)[-1]
    baseline = np.hypot(signal.background.error, signal.background.sag) * inside.sum()
    return float(total / clean * standard), float(np.hypot(np.linalg.norm(signal.sigma[inside]), baseline) / total)


def _depths(found: Found, grid: Array, top: float) -> tuple[float, float]:
    """The aerosol's optical depth from the start to `top`, and from the lidar to the start."""
    extinction = found.profiles["extinction"]
    known = np.isfinite(extinction) & (grid <= top)
    if known.sum() < 2:
        return np.nan, np.nan
    z, extinction = grid[known], extinction[known]
    return float(integral(extinction, z)[-1]), max(float(extinction[z <= z[0] + LOWEST_AIR].mean() * z[0]), 0.0)


def _clean_air(prepared: Prepared, found: Found) -> tuple[float, float, float] | None:
    """The range in which the signal is judged, and the share of it that haze may add there."""
    whole, cloud = prepared.whole, prepared.cloud
    if not prepared.pair.elastic_only:
        top = min(found.window.top, HIGHEST_AIR)
        return max(0.8 * top, found.window.bottom), top, 0.0
    assert whole.doubts
    top = min(prepared.pair.raman.top, cloud.base - CLOUD_MARGIN if cloud else np.inf, HIGHEST_AIR)
    air = clean_air.find_reference(whole, whole.doubts.baseline, whole.doubts.density_gradient, top, Settings())
    if air is None:
        return None
    return air.bottom, air.top, air.haze / float(np.interp(air.bottom, whole.range, whole.molecular_backscatter))


def with_background(reading: Reading, measurement: Measurement, name: str | None) -> Reading:
    """From the counts themselves, so that a sky that swamps the channel shows too. An analog offset is not the sky."""
    lead = next(channel for channel in measurement.channels if channel.name == name)
    counters = [
        channel
        for channel in (lead, *measurement.channels)
        if channel.mode == "counting" and not channel.corrected and channel.wavelength == lead.wavelength
    ]
    if not counters:
        return reading
    channel, middle = counters[0], measurement.middle
    rows = np.flatnonzero((middle >= reading.start) & (middle < reading.stop) & (channel.shots > 0))
    counts = channel.signal[rows][:, quiet_bins(channel.range)] / channel.shots[rows, None]
    known = counts[np.isfinite(counts)]
    return replace(reading, background=float(known.mean() * rate_per_count(channel.range))) if len(known) else reading


def with_detector(reading: Reading, measurement: Measurement, pair: Pair) -> Reading:
    """From the line's leading signal: the Raman one if there is one."""
    signal = pair.raman
    twin = analog_twin(measurement, signal.channel) or signal.channel
    return replace(
        reading,
        usable_top=signal.top,
        dead_time=(signal.dead_time and signal.dead_time.nanoseconds) or np.nan,
        lag=float(timing.learn(measurement).lags.get(twin.name, np.nan)),
    )


def with_overlap(reading: Reading, pair: Pair, beam: Beam) -> Reading:
    """From a Raman signal."""
    return replace(reading, full_overlap=span.full_overlap(pair.raman, beam))


def with_strength(
    reading: Reading, measurement: Measurement, prepared: Prepared, raman: Pair | None, found: Found, grid: Array
) -> Reading:
    """From the cleanest air in the elastic signal; without one, from the top of the Raman signal's result.

    calibration = signal × exp(2 τ), with τ the aerosol's optical depth from the lidar to that range.
    """
    signal, cloud = prepared.pair.raman, prepared.cloud
    cloudy = bool(found.window.cloud_base < np.inf or cloud or len(prepared.pair.cloudy))
    reading = replace(reading, cloudy=cloudy)
    covered = found.window.cloud_base < LOW_CLOUD or (cloud and cloud.base < LOW_CLOUD)
    covered = covered or bool(np.isin(prepared.pair.rows, prepared.pair.cloudy).any())
    if covered or not found.profiles or signal.background_rate > (BRIGHT_SKY if signal.dead_time_known else BUSY_SKY):
        return reading
    if not (air := _clean_air(prepared, found)):
        return reading
    bottom, top, haze = air
    scale, unit = _scale(measurement, signal, prepared.pair.rows)
    level, noise = _level(signal, prepared.beam, bottom, top)
    seen, unseen = _depths(found, grid, 0.5 * (bottom + top))
    doubt = np.linalg.norm([noise, haze, 2 * found.window.optical_depth_error, 2 * UNSEEN_DOUBT * unseen])
    balance = np.nan
    if raman:
        other = _level(raman.raman, prepared.beam, bottom, top)[0] * _scale(measurement, raman.raman, raman.rows)[0]
        balance = other / (level * scale)
    return replace(
        reading,
        channel=signal.channel.name,
        unit=unit,
        signal=level * scale,
        calibration=level * scale * float(np.exp(2 * np.clip(seen + unseen, -5, 5))),
        doubt=float(doubt) if measurement.kind == "raw" else np.nan,  # another chain may have scaled it
        balance=balance,
    )
