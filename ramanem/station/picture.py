"""Values by range and time, thinned for a picture."""

from dataclasses import dataclass

import numpy as np

from ramanem.errors import RetrievalError
from ramanem.measurement import Channel, Measurement
from ramanem.prepare import Pair
from ramanem.prepare.channels import SAME_LINE
from ramanem.prepare.detector import blocks, channel_range, find_channel, quiet_bins
from ramanem.prepare.signal import make_signal
from ramanem.settings import Settings
from ramanem.support.arrays import Array, block_mean

COLUMNS, ROWS = 480, 320  # of a picture, at most
LOWEST_TOP, TOP_WITHOUT_RAMAN = 6000.0, 15_000.0  # m to which a picture is drawn, unless the range is set


@dataclass(frozen=True, eq=False)
class Picture:
    """Values by (range, time). Column i lasts from `edges[i]` to `edges[i + 1]`; gaps are columns of NaN."""

    edges: Array
    range: Array
    values: Array


def with_gaps(start: Array, stop: Array, columns: Array, range_m: Array) -> Picture:
    usual = float(np.median(stop - start)) or 1.0
    gaps = np.flatnonzero(start[1:] - stop[:-1] > 0.5 * usual) + 1
    edges = np.append(np.insert(start, gaps, stop[gaps - 1]), max(stop[-1], start[-1] + usual / 10))
    return Picture(edges, range_m, np.insert(columns, gaps, np.nan, axis=0).T)


def signal_picture(measurement: Measurement, channel: Channel, top: float, settings: Settings) -> Picture:
    """The range-corrected signal per shot, thinned to `COLUMNS` by `ROWS`. Untimed profiles are numbered."""
    z = channel_range(channel, settings)
    shown = np.flatnonzero((z > 0) & (z <= max(top, z[z > 0][:5].max(initial=0))))
    if len(shown) < 2:
        raise RetrievalError(f"{channel.name} has too few bins for a picture.")
    quiet = quiet_bins(z)
    size = -(-len(shown) // ROWS)
    count = len(measurement.start)
    thinned = np.empty((count, len(shown) // size))
    shots = np.nan_to_num(channel.shots, nan=1.0)
    for rows, block in blocks(channel, np.arange(count)):
        base = 0.0 if channel.corrected else np.nan_to_num(block[:, quiet]).mean(axis=1, keepdims=True)
        thinned[rows] = block_mean((block[:, shown] - base) * z[shown] ** 2, size)
    thinned /= np.where(shots > 0, shots if channel.mode == "counting" else 1, np.nan)[:, None]

    start, stop = (
        (measurement.start, measurement.stop) if measurement.timed else (np.arange(count) - 0.5, np.arange(count) + 0.5)
    )
    slots = np.floor((start - start[0]) / (np.ptp(start) + 1e-3) * COLUMNS) if count > COLUMNS else start
    firsts = np.flatnonzero(np.diff(slots, prepend=-np.inf) > 0)
    known = np.add.reduceat(np.isfinite(thinned).astype(float), firsts)
    means = np.add.reduceat(np.nan_to_num(thinned), firsts) / np.where(known > 0, known, np.nan)
    return with_gaps(start[firsts], np.maximum.reduceat(stop, firsts), means, block_mean(z[shown], size))


def picture_top(pair: Pair | None, settings: Settings) -> float:
    """How high to draw."""
    return settings.max_range or (max(pair.raman.top, LOWEST_TOP) if pair else TOP_WITHOUT_RAMAN)


def picture_channel(measurement: Measurement, pair: Pair | None, settings: Settings) -> Channel:
    """The elastic channel in use. Where nothing can be retrieved, as by day: what the settings choose, if anything."""
    if pair:
        return (pair.elastic or pair.raman).channel
    for name in (settings.elastic_channel, settings.raman_channel):
        if name and name.strip().casefold() != "none":
            return find_channel(measurement.channels, name)

    def rank(channel: Channel) -> tuple[bool, bool]:
        line = settings.wavelength or channel.laser_wavelength
        return abs(channel.laser_wavelength - line) > SAME_LINE, channel.role != "elastic"

    ranked, rows = sorted(measurement.channels, key=rank), np.arange(len(measurement.start))
    return next(
        (channel for channel in ranked if not make_signal(measurement, channel, rows, settings).problem), ranked[0]
    )
