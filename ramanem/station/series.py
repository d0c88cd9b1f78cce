"""A period in time windows, and its signal thinned for a picture."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from ramanem.errors import RamanemError, RetrievalError
from ramanem.measurement import Channel, Measurement
from ramanem.prepare import Pair
from ramanem.prepare.detector import blocks, channel_range, quiet_bins
from ramanem.prepare.signal import make_signal, share_of_counts
from ramanem.results import Retrieval, best_method
from ramanem.retrieval import Retriever
from ramanem.settings import Settings
from ramanem.support import limits
from ramanem.support.arrays import Array, block_mean, integral
from ramanem.support.memo import Memo
from ramanem.support.parallel import on_threads
from ramanem.support.progress import Progress

COLUMNS, ROWS = 480, 320  # of a picture, at most


def moment(time: float) -> datetime:
    """Seconds since 1970 as a time without zone."""
    return datetime(1970, 1, 1) + timedelta(seconds=time)


def window_start(time: Array | float, minutes: float) -> Array:
    """The start of the window on the clock that holds each time."""
    return np.floor(np.asarray(time) / (60 * minutes)) * 60 * minutes


@dataclass(frozen=True, eq=False)
class Picture:
    """Values by (range, time). Column i lasts from `edges[i]` to `edges[i + 1]`; gaps are columns of NaN."""

    edges: Array
    range: Array
    values: Array


def _with_gaps(start: Array, stop: Array, columns: Array, range_m: Array) -> Picture:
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
    return _with_gaps(start[firsts], np.maximum.reduceat(stop, firsts), means, block_mean(z[shown], size))


def picture_channel(measurement: Measurement, pair: Pair | None, settings: Settings) -> tuple[Channel, float]:
    """The elastic channel in use, else any that has a signal; and how high to draw it."""
    if pair:
        return (pair.elastic or pair.raman).channel, settings.max_range or max(pair.raman.top, 6000.0)
    ranked = sorted(measurement.channels, key=lambda channel: channel.role != "elastic")
    rows = np.arange(len(measurement.start))
    return next(
        (channel for channel in ranked if not make_signal(measurement, channel, rows, settings).problem), ranked[0]
    ), settings.max_range or 15_000.0


@dataclass(frozen=True)
class Window:
    """One averaging period of a night, with its optical depth or the reason why it has none."""

    start: float
    stop: float
    optical_depth: float
    warnings: tuple[str, ...]
    refusal: str = ""


@dataclass(frozen=True, eq=False)
class Night:
    """A night's windows, retrieved with one method."""

    method: str
    windows: list[Window]
    extinction: Picture
    backscatter: Picture
    depth_range: tuple[float, float]  # over which the optical depths are taken


def retrieve_night(retriever: Retriever, settings: Settings, progress: Progress) -> Night:
    """Retrieve every window, with the channels and the start that suit the night as a whole."""
    measurement = retriever.measurement
    if not measurement.timed:
        raise RetrievalError("These data carry no times, so they cannot be cut into windows.")
    starts = np.unique(window_start(measurement.middle, settings.window))
    limits.check("the number of windows", len(starts), limits.WINDOWS, "Make the window longer.")
    method = best_method(settings.method)
    if settings.background is not None and (settings.start_time or settings.end_time):
        chosen = retriever.pair(settings)  # the value may be for that period, and the windows need one for all
        share = share_of_counts(measurement, chosen.raman.channel, chosen.rows)
        settings = settings.replace(background=chosen.raman.background.value / share)
    settings = settings.replace(start_time=None, end_time=None, method=method)
    whole = retriever.prepared(settings)
    pair, profile = whole.pair, whole.profile
    settings = settings.replace(
        raman_channel=pair.raman.channel.name,
        elastic_channel=pair.elastic.channel.name if pair.elastic else "none",
        min_range=float(profile.range[0]) - 0.01,
    )
    size = -(-profile.shown // ROWS)
    grid = np.linspace(profile.range[0], profile.range[profile.shown - 1], profile.shown // size)
    finished: list[float] = []

    def one(start: float) -> tuple[Array, tuple[str, ...], str]:
        progress(len(finished) / len(starts), f"Window {len(finished) + 1} of {len(starts)}")
        period = settings.replace(start_time=moment(start), end_time=moment(start + 60 * settings.window))
        try:
            own = Retriever(measurement, Memo(50))
            # As high as the night's profile where this window's signal allows, so that no layer is cut in two.
            top = max(min(float(grid[-1]) + 0.01, own.pair(period).raman.top), float(grid[1]))
            result = own.retrieve(period.replace(max_range=top), curves_only=True)
        except RamanemError as error:
            return np.full((2, len(grid)), np.nan), (), str(error)
        finally:
            finished.append(start)
        failed = tuple(
            dict.fromkeys(check.name for check in result.checks if check.status == "warning" and check.name != "Files")
        )
        return (
            np.array([_thinned(result, column, grid) for column in (f"{method}_extinction", "backscatter")]),
            failed,
            "",
        )

    results = on_threads(one, starts.tolist())
    curves = np.array([values for values, _, _ in results])
    # One range for the whole series: as far as all windows reach, but for those that end far below the rest.
    reaches = np.isfinite(curves[:, 0]).cumsum(axis=1).argmax(axis=1)
    last = max(1, int(reaches[reaches >= 0.6 * np.median(reaches[reaches > 0])].min())) if reaches.any() else 1
    depths = np.trapezoid(curves[:, 0, : last + 1], grid[: last + 1])
    stops = starts + 60 * settings.window
    windows = [
        Window(float(start), float(stop), float(depth), failed, refusal)
        for start, stop, depth, (_, failed, refusal) in zip(starts, stops, depths, results, strict=True)
    ]
    return Night(
        method,
        windows,
        _with_gaps(starts, stops, curves[:, 0], grid),
        _with_gaps(starts, stops, curves[:, 1], grid),
        (float(grid[0]), float(grid[last])),
    )


def _thinned(result: Retrieval, column: str, grid: Array) -> Array:
    """Means of a column over the cells of `grid`, so that thinning keeps the integral."""
    z = result["range_m"]
    if column not in result.columns:
        return np.full(len(grid), np.nan)
    half = 0.5 * (grid[1] - grid[0])
    low, high = np.clip(grid - half, z[0], z[-1]), np.clip(grid + half, z[0], z[-1])
    total = integral(result[column], z)
    return (np.interp(high, z, total) - np.interp(low, z, total)) / np.where(high > low, high - low, np.nan)
