"""Undo the detector, profile by profile, and average in time: dead time, dark signal, zero bin."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy.special import lambertw

from ramanem.advice import advise
from ramanem.errors import SettingsError
from ramanem.measurement import Channel, blocks
from ramanem.settings import Settings
from ramanem.support.arrays import Array, bin_width, running_mean


@dataclass(frozen=True)
class DeadTime:
    """A correction that was applied."""

    nanoseconds: float | None  # None for the file's polynomial

    def text(self, unit: str = " ns") -> str:
        return "the file's polynomial" if self.nanoseconds is None else f"{self.nanoseconds:.3g}{unit}"


@dataclass(frozen=True, eq=False, kw_only=True)
class Average:
    """A channel over a period, background included. Counts are summed; other signals are shot-weighted means."""

    range: Array
    values: Array  # NaN where no profile has a value
    raw: Array  # before the dead-time and dark corrections
    stated_sigma: Array | None
    shots: float
    to_rate: float | None  # MHz per count, for counting channels with known shots
    clipped: Array
    dead_time: DeadTime | None


def find_channel(channels: tuple[Channel, ...], key: str) -> Channel:
    """The channel that the user means by its name, a word of its name, or its number."""
    wanted = key.strip().casefold()
    for matches in (
        [channel for channel in channels if channel.name.casefold() == wanted],
        [channel for number, channel in enumerate(channels) if str(number) == wanted],
        [channel for channel in channels if wanted in channel.name.casefold().split()],
    ):
        if len(matches) == 1:
            return matches[0]
    listing = "; ".join(f"{number}: {channel.name}" for number, channel in enumerate(channels))
    raise SettingsError(f"{key!r} does not name exactly one channel. The channels are {listing}.")


def by_channel(channels: tuple[Channel, ...], values: Mapping[str, float]) -> dict[str, float]:
    """A per-channel setting under the channels' full names."""
    return {find_channel(channels, key).name: value for key, value in values.items()}


def short_name(channels: tuple[Channel, ...], name: str) -> str:
    """What to type for a channel: the first word of its name if that names it alone, else its number."""
    word = name.partition(" ")[0]
    with suppress(SettingsError):
        if not set(word) & set(",;") and find_channel(channels, word).name == name:
            return word
    return str([channel.name for channel in channels].index(name))


def by_channel_text(channels: tuple[Channel, ...], values: Mapping[str, float]) -> str:
    """Values under full names, as a per-channel setting takes them."""
    return ",".join(f"{short_name(channels, name)}={value:g}" for name, value in values.items())


def rate_per_count(range_m: Array) -> float:
    """MHz that one count per shot and bin stands for."""
    return 149.896229 / bin_width(range_m)


def true_rate(measured: Array, dead_time: float, paralysable: bool = False) -> Array:
    """Count rate in MHz before the losses of a dead time in ns; NaN where the counter is too near its limit."""
    busy = measured * dead_time * 1e-3
    if paralysable:
        valid = busy < 0.36
        return np.where(valid, measured * np.exp(-lambertw(-np.where(valid, busy, 0)).real), np.nan)
    return measured / np.where(busy < 0.8, 1 - busy, np.nan)


def channel_range(channel: Channel, settings: Settings) -> Array:
    """Bin centres after the zero-bin offset."""
    return channel.range - settings.zero_bin.get(channel.name, 0.0) * bin_width(channel.range)


def quiet_bins(range_m: Array) -> Array:
    """Where a single profile shows its background: well before the shot, else in the last quarter."""
    return range_m < -75 if (range_m < 0).sum() >= 50 else range_m >= range_m[len(range_m) * 3 // 4]


def given_dead_time(channel: Channel, settings: Settings) -> float | None:
    """The dead time that the settings hold for a channel."""
    return settings.channel_dead_time.get(channel.name, settings.dead_time)


def _linearised(channel: Channel, counts: Array, shots: Array, settings: Settings) -> tuple[Array, DeadTime | None]:
    """Counts without dead-time losses, and the correction, if any."""
    given = given_dead_time(channel, settings)
    dead_time = channel.dead_time if given is None else given
    polynomial = channel.dead_time_polynomial if given is None else ()
    if channel.mode != "counting" or channel.corrected or not (dead_time or polynomial):
        return counts, None
    if not np.isfinite(shots).all():
        raise SettingsError(
            f"A dead time needs the count rate, but {channel.name} has no number of shots. Set Shots.",
            advice=advise(shots=None),
        )
    to_rate = rate_per_count(channel.range) / shots[:, None]
    if polynomial:
        return polyval(counts * to_rate, polynomial) / to_rate, DeadTime(None)
    paralysable = channel.paralysable if given is None else settings.dead_time_model == "paralysable"
    return true_rate(counts * to_rate, dead_time or 0.0, paralysable) / to_rate, DeadTime(dead_time)


def average(channel: Channel, rows: Array, settings: Settings) -> Average:
    """Average the given profiles. Nothing is dropped for being negative; NaN cells give up their weight."""
    rows = rows[~(channel.shots[rows] <= 0)]
    counting = channel.mode == "counting"
    total, raw, weight, variance, clipped = np.zeros((5, len(channel.range)))
    all_weight, applied = 0.0, None
    for chosen, block in blocks(channel, rows):
        known = np.isfinite(block)
        shares = np.where(np.isfinite(channel.shots[chosen]), channel.shots[chosen], 1.0)
        factors = np.ones(len(chosen)) if counting else shares
        block = np.where(known, block, 0.0)
        corrected, applied = _linearised(channel, block, channel.shots[chosen], settings)
        raw += factors @ block
        total += factors @ corrected
        weight += shares @ known
        all_weight += shares @ known.any(axis=1)
        if channel.sigma is not None:
            variance += factors**2 @ np.where(known, channel.sigma[chosen], 0.0) ** 2
        if channel.clipped is not None:
            clipped += shares @ channel.clipped[chosen]

    scale = (all_weight if counting else 1.0) / np.where(weight > 0, weight, np.nan)
    values = total * scale
    if channel.dark is not None:
        # Dark counts have no pattern worth their noise; an analog baseline does.
        values = values - (running_mean(channel.dark, 201) * all_weight if counting else channel.dark)
    shots = all_weight if len(rows) and np.isfinite(channel.shots[rows]).all() else np.nan
    to_rate = rate_per_count(channel.range) / shots if counting and not channel.corrected and shots > 0 else None
    over = clipped > 0.01 * all_weight
    if channel.full_scale:
        over |= raw * scale > 0.98 * channel.full_scale
    stated = None if channel.sigma is None else np.sqrt(variance) * scale
    return Average(
        range=channel_range(channel, settings),
        values=values,
        raw=raw * scale,
        stated_sigma=stated,
        shots=shots,
        to_rate=to_rate,
        clipped=over,
        dead_time=applied,
    )
