"""What the shapes of a lidar's signals show about which channel is which.

Each test looks for something that the lidar equation forbids, by a wide margin. Where the signals are too weak or the
air too clean to tell, it finds nothing.
"""

from dataclasses import dataclass

import numpy as np

from ramanem.atmosphere import number_density, return_shape, standard_atmosphere
from ramanem.measurement import Channel, Measurement, blocks
from ramanem.support.arrays import Array, bin_width, block_mean, running_mean

SLAB = 300.0  # m
BOTTOM, TOP = 900.0, 14_000.0  # m; lower down, the overlap may differ between channels
ALOFT = 5000.0  # m; above the boundary layer and most lofted aerosol
SIGMAS = 4.0
FASTEST = 40.0  # MHz; a dead time of 4 ns then costs 16 %, which is within `MARGIN`
MARGIN = np.log(1.3)  # beyond what dead time, the overlap's last per cents and the standard atmosphere can do
FLAT = np.log(1.12)  # a ratio that stays within this is that of clean air
CLEAN_SLABS = 9  # few layers aloft are even over so great a depth
DEPOLARISED = np.log(2.0)  # particles do not halve the volume depolarisation, which crosstalk holds up
OTHER_TELESCOPE = np.log(5.0)  # a near-range telescope takes some 20 times the share of its light from close by
CLOSE, BEYOND = 150.0, (300.0, 900.0)  # m
FIRST_LIGHT = 0.02  # of the peak


@dataclass(frozen=True, eq=False)
class Level:
    """A logarithm by slab, with its 1 σ; NaN where the signal is too weak or too strong."""

    value: Array
    error: Array

    def __sub__(self, other: "Level") -> "Level":
        return Level(self.value - other.value, np.hypot(self.error, other.error))

    @property
    def low(self) -> Array:
        return self.value - SIGMAS * self.error

    @property
    def high(self) -> Array:
        return self.value + SIGMAS * self.error


def _fall(level: Level) -> Array:
    """By how much each slab is surely below the highest one before it."""
    return np.fmax.accumulate(level.low) - level.high


def _relative(level: Level, slabs: Array) -> Level:
    weights = level.error[slabs] ** -2.0
    return level - Level(np.average(level.value[slabs], weights=weights), weights.sum() ** -0.5)


def _totals(channel: Channel) -> tuple[Array, float]:
    """The sum over profiles and its shots."""
    rows = np.flatnonzero(channel.shots > 0)
    total = sum((np.nansum(block, axis=0) for _, block in blocks(channel, rows)), np.zeros(len(channel.range)))
    return total, float(channel.shots[rows].sum())


class Shapes:
    """The summed counts of counting channels with the same bins, by range from the first light."""

    def __init__(self, measurement: Measurement) -> None:
        totals, shots = map(np.array, zip(*map(_totals, measurement.channels), strict=True))
        width, bins = bin_width(measurement.channels[0].range), totals.shape[1]
        light = running_mean(totals.sum(axis=0), 3)
        light -= np.median(light[-max(bins // 10, 1) :])
        first = int(np.argmax(light > FIRST_LIGHT * light.max()))
        # The last bins hold a little signal, which matters from half their range on.
        quiet, top = (
            (totals[:, first // 10 : first * 4 // 5], TOP)
            if first > 100
            else (totals[:, -max(bins // 10, 1) :], min(TOP, 0.5 * bins * width))
        )
        self._counts, self._sky, self._quiet = totals[:, first:], quiet.mean(axis=1), quiet.shape[1]
        self._rates = self._counts * (150 / width) / np.maximum(shots, 1)[:, None]
        self._range = (np.arange(bins - first) + 0.5) * width
        self._size = max(1, round(SLAB / width))
        used = np.flatnonzero((self._range > BOTTOM) & (self._range < top))
        self._used = used[: len(used) // self._size * self._size]
        self._middle = self._slabs(self._range)
        cosine = abs(np.cos(np.radians(measurement.angle or 0.0)))
        altitude = np.clip(measurement.altitude or 0.0, 0, 6000) + np.minimum(self._range, TOP) * cosine
        self._density = number_density(*standard_atmosphere(altitude))

    def _slabs(self, values: Array) -> Array:
        return block_mean(values[self._used], self._size) if len(self._used) else np.zeros(0)

    def _logarithm(self, index: int, mean: Array, bins: int) -> Level:
        """Of mean counts less the background, with their Poisson error; NaN if that is over a tenth."""
        signal = mean - self._sky[index]
        error = np.sqrt(abs(mean) / bins + abs(self._sky[index]) / self._quiet)
        signal = np.where(signal > 10 * error, signal, np.nan)
        return Level(np.log(signal), error / signal)

    def level(self, index: int, channel: Channel) -> Level:
        """The signal at `index` over what clean air would give, were it this `channel`."""
        level = self._logarithm(index, self._slabs(self._counts[index]), self._size)
        lines = np.clip([channel.laser_wavelength, channel.wavelength], 250, 2200)
        clean = self._slabs(return_shape(np.minimum(self._range, TOP), self._density, *lines))
        linear = self._slabs((self._rates[index] > FASTEST).astype(float)) == 0
        return Level(np.where(linear, level.value - np.log(clean), np.nan), level.error)

    def closeness(self, index: int) -> float:
        """The logarithm of the light from close by over that from further off; NaN if either is weak."""
        parts = self._range < CLOSE, (self._range > BEYOND[0]) & (self._range < BEYOND[1])
        if not all(part.any() for part in parts):
            return np.nan
        close, beyond = (
            self._logarithm(index, self._counts[index, part].mean(), int(part.sum())).value for part in parts
        )
        return float(close - beyond)

    def _clean(self, ratio: Level) -> Array:
        """The slabs aloft in which an elastic over a Raman signal is as low as anywhere there."""
        aloft = (self._middle > ALOFT) & np.isfinite(ratio.value)
        lowest = (ratio.value + ratio.error)[aloft].min(initial=np.inf)
        return aloft & (ratio.value - ratio.error < lowest + FLAT)

    def backscatter_ratio(self, elastic: Level, raman: Level) -> Level | None:
        """Elastic over Raman signal, relative to the clean air aloft; None if there is too little of that."""
        ratio = elastic - raman
        clean = self._clean(ratio)
        return _relative(ratio, clean) if clean.sum() >= CLEAN_SLABS else None

    def depolarises(self, one: Level, other: Level, raman: Level) -> bool:
        """Whether `one` is plainly the cross channel of a pair: a layer stands out far more in it than in the `other`.

        The `other` must see that layer too. If it does not, it may be a cross channel that looks at droplets.
        """
        clean = self._clean(one - raman) & self._clean(other - raman)
        if clean.sum() < CLEAN_SLABS // 2:
            return False
        ratio, seen = _relative(one - other, clean), _relative(other - raman, clean)
        return bool(((ratio.low > DEPOLARISED) & (seen.low > FLAT)).any() and not (ratio.high < -MARGIN).any())


def sees_layer(level: Level) -> bool:
    """Whether a signal rises after it has fallen. Once the overlap has stopped growing, a Raman signal cannot."""
    fallen = np.where(_fall(level) > FLAT, level.high, np.nan)
    return bool((level.low - np.fmin.accumulate(fallen) > MARGIN).any())


def falls(ratio: Level) -> bool:
    """Whether a ratio falls with range. That of two Raman signals, the longer wavelength over the shorter, cannot."""
    return bool((_fall(ratio) > MARGIN).any())
