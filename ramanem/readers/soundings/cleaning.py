"""Faults that leave an ascent usable: fill values, spikes, the descent, and a balloon that sinks for a moment."""

import numpy as np
from scipy.ndimage import median_filter

from ramanem.atmosphere import pressure_altitudes
from ramanem.readers.quantities import HIGHEST_PRESSURE, TEMPERATURES
from ramanem.support.arrays import Array

ALTITUDES = (-1000.0, 2e5)  # m
TROPOSPHERE = 10e3  # m; the share of bad levels is counted below it
FEW = 0.25  # of the levels; with more of them bad, the rest cannot be trusted either
ASTRAY = 8000.0  # m from the height of its pressure; neither weather nor the highest ground explains that
SPIKE_HEIGHT = 100.0, 0.15  # m, and per m between the levels compared, as the hypsometric check allows
SPIKE_TEMPERATURE = 10.0, 0.01  # K, and per m: the dry adiabatic lapse rate
SINKING = 500.0  # m that a balloon may lose in a downdraught


def without(levels: Array, bad: Array, why: str, notes: list[str]) -> Array:
    """The levels (altitude, pressure, temperature) less the `bad` ones, with a note."""
    if bad.any():
        heights = levels[0, bad]
        heights = heights[(heights > ALTITUDES[0]) & (heights < ALTITUDES[1])]
        ends = dict.fromkeys(f"{end:.0f}" for end in (heights.min(), heights.max())) if len(heights) else {}
        where = f" at {' to '.join(ends)} m" if ends else ""
        notes.append(f"{bad.sum():,} level{'s' * int(bad.sum() > 1)}{where} left out, {why}")
    return levels[:, ~bad]


def _possible(levels: Array, notes: list[str]) -> Array:
    altitude, pressure, temperature = levels
    bad = (temperature < TEMPERATURES[0]) | (temperature > TEMPERATURES[1]) | (pressure <= 0)
    bad |= (pressure > HIGHEST_PRESSURE) | (altitude < ALTITUDES[0]) | (altitude > ALTITUDES[1])
    bad |= (pressure > 1000) & (abs(altitude - pressure_altitudes(np.maximum(pressure, 1))) > ASTRAY)
    low = altitude < TROPOSPHERE
    few = (bad[low] if low.any() else bad).mean() <= FEW
    return without(levels, bad, "for impossible values", notes) if few else levels


def _spikes(levels: Array) -> Array:
    """Levels far from the median of their neighbours, in temperature or in the height that their pressure has."""
    altitude, pressure, temperature = levels
    size = int(np.clip(len(altitude) // 50, 7, 101)) | 1
    span = size // 2 * median_filter(abs(np.diff(altitude, append=altitude[-2])), size, mode="mirror")
    found = np.zeros(len(altitude), dtype=bool)
    for values, (least, slope) in (
        (altitude - pressure_altitudes(pressure), SPIKE_HEIGHT),
        (temperature, SPIKE_TEMPERATURE),
    ):
        found |= abs(values - median_filter(values, size, mode="nearest")) > least + slope * span
    return found


def _one_leg(levels: Array, notes: list[str]) -> Array:
    """Of a flight up and down the ascent, or the fall if little of the ascent is there."""
    altitude, position = levels[0], np.arange(levels.shape[1])
    burst = int(np.argmax(altitude))
    fall = np.diff(altitude[burst:])
    if burst and (fall < 0).sum() > 2 * (fall > 0).sum() + 1:
        if altitude[burst] - altitude[:burst].min() > np.ptp(altitude) / 2:
            levels = without(levels, position > burst, "as the descent after the burst", notes)
        elif (np.diff(altitude[: burst + 1]) >= 0).mean() > 0.5:
            levels = without(levels, position < burst, "as they come before the fall", notes)
    lost = np.maximum.accumulate(levels[0]) - levels[0]
    if lost.max() < min(SINKING, np.ptp(levels[0]) / 10):
        levels = without(levels, lost > 0, "where the balloon sank", notes)
    return levels


def cleaned(levels: Array, notes: list[str]) -> Array:
    """Finite levels in the file's order, less those that are plainly false. Where many are, all stay, to be refused."""
    levels = _possible(levels, notes)
    if levels.shape[1] > 7 and (levels[1] > 0).all() and (spikes := _spikes(levels)).mean() <= FEW:
        levels = without(levels, spikes, "for values far from those of their neighbours", notes)
    return _one_leg(levels, notes)
