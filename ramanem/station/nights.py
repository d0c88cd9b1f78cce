"""Which profiles of a day were taken in the dark, and the best stretch of them."""

from contextlib import suppress
from datetime import datetime, timedelta

import numpy as np

from ramanem.errors import RamanemError
from ramanem.measurement import Channel, Measurement, blocks
from ramanem.prepare.detector import quiet_bins
from ramanem.retrieval import Retriever
from ramanem.settings import Settings
from ramanem.support.arrays import Array

BEST_STRETCH = 3600.0  # s; longer, and the layers have moved
DAYLIGHT = 3.0  # factor on the far range's noise, over that of the darkest profiles, from which the sky is bright
DARKEST_SHARE = 0.05
FAINT_SKY = 0.1  # share of the noise at `JUDGED_RANGE` below which the sky does not matter, however it changes
JUDGED_RANGE = (2500.0, 3500.0)  # m
WHOLE_DAY = 14 * 3600.0  # s; no night is averaged for longer
MOST_BINS = 1000  # of the far range, which tell its noise to 2 %


def moment(time: float) -> datetime:
    """Seconds since 1970 as a time without zone."""
    return datetime(1970, 1, 1) + timedelta(seconds=time)


def _sky_channel(measurement: Measurement) -> Channel:
    """The sky shows best in a counter, and matters most in the Raman channel."""
    return min(
        measurement.channels,
        key=lambda channel: (channel.role == "other", channel.role != "raman", channel.mode != "counting"),
    )


def _levels(channel: Channel) -> tuple[Array, Array]:
    """For each profile, a measure of the sky's light that goes as its noise; and the same with the signal in it."""
    quiet = np.flatnonzero(quiet_bins(channel.range))[-MOST_BINS:]
    judged = np.flatnonzero((channel.range > JUDGED_RANGE[0]) & (channel.range < JUDGED_RANGE[1]))
    counts = channel.mode == "counting" and not channel.corrected
    found = []
    for rows, block in blocks(channel, np.arange(len(channel.shots))):
        parts = [np.nan_to_num(block[:, bins]) for bins in (quiet, judged if len(judged) > 3 else quiet)]
        shots = np.where(channel.shots[rows] <= 0, np.nan, np.nan_to_num(channel.shots[rows], nan=1.0))
        if counts:  # by the level, since a swamped counter has little scatter
            found.append([np.sqrt(np.maximum(part.mean(axis=1), 0) / shots) for part in parts])
        else:
            found.append([np.diff(part, 2, axis=1).std(axis=1) * np.sqrt(shots) for part in parts])
    sky, signal = np.concatenate(found, axis=1)
    return sky, signal


def dark_profiles(measurement: Measurement) -> Array:
    """True for the darkest profiles, and those like them. One whose Raman detector is off is not dark."""
    sky, signal = _levels(_sky_channel(measurement))
    live = np.isfinite(sky) & (signal > 0)
    if not live.any():
        return np.ones(len(sky), dtype=bool)
    least = max(np.quantile(sky[live], DARKEST_SHARE), FAINT_SKY * np.quantile(signal[live], DARKEST_SHARE))
    return live & (sky <= DAYLIGHT * least)


def _cloudy(retriever: Retriever, settings: Settings, rows: Array) -> Array:
    """The rows with low cloud, as the elastic signal shows it."""
    measurement = retriever.measurement
    period = {
        "start_time": moment(measurement.middle[rows].min()),
        "end_time": moment(measurement.middle[rows].max() + 1),
    }
    with suppress(RamanemError):
        return retriever.pair(settings.replace(method="klett", background=None, **period)).cloudy
    return rows[:0]


def best_stretch(retriever: Retriever, settings: Settings, rows: Array) -> tuple[datetime, datetime]:
    """The hour that holds the most of these `rows` that are dark and free of low cloud; of equals, the middle one."""
    measurement = retriever.measurement
    dark = rows[dark_profiles(measurement)[rows]]
    dark = dark if len(dark) else rows
    clear = np.setdiff1d(dark, _cloudy(retriever, settings, dark))
    good = clear if len(clear) else dark
    times = measurement.middle[good]
    ends = np.searchsorted(times, times + BEST_STRETCH)
    counts = ends - np.arange(len(times))
    fullest = np.flatnonzero(counts >= 0.95 * counts.max())
    first = fullest[len(fullest) // 2]
    start, stop = measurement.start[good[first]], measurement.stop[good[ends[first] - 1]]
    return moment(np.floor(start)), moment(max(np.ceil(stop), np.floor(times[ends[first] - 1]) + 1))


def first_look(retriever: Retriever, settings: Settings) -> tuple[datetime, datetime] | None:
    """The period to open first: the best stretch of data that hold day and night; None if all can be averaged."""
    measurement = retriever.measurement
    if not measurement.timed or np.ptp(measurement.middle) <= BEST_STRETCH:
        return None
    if dark_profiles(measurement).mean() > 0.9 and np.ptp(measurement.middle) < WHOLE_DAY:
        return None
    return best_stretch(retriever, settings, np.arange(len(measurement.start)))
