"""A period retrieved in time windows."""

from dataclasses import dataclass

import numpy as np

from ramanem.errors import RamanemError, RetrievalError
from ramanem.measurement import Curve, Measurement
from ramanem.methods import METHODS
from ramanem.prepare.signal import share_of_counts
from ramanem.results import Retrieval, best_method
from ramanem.retrieval import Retriever
from ramanem.settings import Settings
from ramanem.station.nights import moment
from ramanem.station.picture import ROWS, Picture, with_gaps
from ramanem.support import limits
from ramanem.support.arrays import Array, integral, weights
from ramanem.support.memo import Memo
from ramanem.support.parallel import on_threads
from ramanem.support.progress import Progress

SHORT_WINDOW = 0.6  # of the median reach; a window that ends lower gets no optical depth, and shortens no other's
_MARGIN = 0.02  # m, so that a range that is rounded for a field still holds its outermost bins


def window_start(time: Array | float, minutes: float) -> Array:
    """The start of the window on the clock that holds each time."""
    return np.floor(np.asarray(time) / (60 * minutes)) * 60 * minutes


@dataclass(frozen=True, kw_only=True)
class Window:
    """One averaging period of a night, with its optical depth or the reason why it has none."""

    start: float
    stop: float
    settings: Settings  # they give this window's retrieval again
    optical_depth: float
    warnings: tuple[str, ...]
    refusal: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Night:
    """A night's windows, retrieved with one method."""

    method: str
    windows: list[Window]
    extinction: Picture
    backscatter: Picture
    depth_range: tuple[float, float]  # over which the optical depths are taken

    def describe(self) -> str:
        warned = sum(bool(window.warnings) for window in self.windows)
        refused = sum(bool(window.refusal) for window in self.windows)
        label = METHODS[self.method].label
        return f"{len(self.windows)} windows by {label}: {warned} with warnings, {refused} without a result."


@dataclass(frozen=True, eq=False, kw_only=True)
class _Found:
    """What is kept of a window's retrieval."""

    settings: Settings
    thinned: Array  # extinction and backscatter on the night's grid
    extinction: Curve | None = None
    warnings: tuple[str, ...] = ()
    refusal: str = ""

    def depth(self, bottom: float, top: float) -> float:
        """As `layer_means` takes it; NaN if the profile ends below `top`."""
        if self.extinction is None or self.extinction.range[-1] < top:
            return np.nan
        z = self.extinction.range
        return float(weights(z, max(bottom, float(z[0])), top) @ self.extinction.values)


def _for_all_windows(retriever: Retriever, settings: Settings) -> tuple[Settings, Array]:
    """The channels and the start that suit the night as a whole, and the ranges of its picture."""
    if settings.background is not None and (settings.start_time or settings.end_time):
        chosen = retriever.pair(settings)  # the value may be for that period, and the windows need one for all
        share = share_of_counts(retriever.measurement, chosen.raman.channel, chosen.rows)
        settings = settings.replace(background=chosen.raman.background.value / share)
    settings = settings.replace(start_time=None, end_time=None)
    whole = retriever.prepared(settings)
    pair, profile = whole.pair, whole.profile
    settings = settings.replace(
        raman_channel=pair.raman.channel.name,
        elastic_channel=pair.elastic.channel.name if pair.elastic else "none",
        min_range=round(float(profile.range[0]) - _MARGIN, 2),
    )
    size = -(-profile.shown // ROWS)
    return settings, np.linspace(profile.range[0], profile.range[profile.shown - 1], profile.shown // size)


def _retrieve_window(measurement: Measurement, settings: Settings, method: str, grid: Array) -> _Found:
    own = Retriever(measurement, Memo(50))
    try:
        # As high as the night's profile where this window's signal allows, so that no layer is cut in two.
        top = max(min(float(grid[-1]), own.pair(settings).raman.top), float(grid[1]))
        settings = settings.replace(max_range=round(top + _MARGIN, 2))
        result = own.retrieve(settings.replace(method=method), curves_only=True)
    except RamanemError as error:
        return _Found(settings=settings, thinned=np.full((2, len(grid)), np.nan), refusal=str(error))
    failed = (check.name for check in result.checks if check.status == "warning" and check.name != "Files")
    return _Found(
        settings=settings,
        thinned=np.array([_thinned(result, column, grid) for column in (f"{method}_extinction", "backscatter")]),
        extinction=Curve(result["range_m"], result[f"{method}_extinction"]),
        warnings=tuple(dict.fromkeys(failed)),
    )


def _common_range(found: list[_Found], grid: Array) -> tuple[float, float]:
    """One range for the whole series, in whole metres: as far as all windows reach but those that end far below."""
    reaches = np.array([item.extinction.range[-1] - grid[0] for item in found if item.extinction])
    reach = reaches[reaches >= SHORT_WINDOW * np.median(reaches)].min() if len(reaches) else grid[1] - grid[0]
    return float(np.ceil(grid[0])), float(np.floor(grid[0] + reach))


def retrieve_night(retriever: Retriever, settings: Settings, progress: Progress) -> Night:
    """Retrieve every window, with the channels and the start that suit the night as a whole."""
    measurement = retriever.measurement
    if not measurement.timed:
        raise RetrievalError("These data carry no times, so they cannot be cut into windows.")
    starts = np.unique(window_start(measurement.middle, (settings.window or 30.0)))
    stops = starts + 60 * (settings.window or 30.0)
    limits.check("the number of windows", len(starts), limits.WINDOWS, "Make the window longer.")
    method = best_method(settings.method)
    shared, grid = _for_all_windows(retriever, settings)
    finished: list[int] = []

    def one(index: int) -> _Found:
        progress(len(finished) / len(starts), f"Window {len(finished) + 1} of {len(starts)}")
        period = shared.replace(start_time=moment(starts[index]), end_time=moment(stops[index]))
        result = _retrieve_window(measurement, period, method, grid)
        finished.append(index)
        return result

    found = on_threads(one, list(range(len(starts))))
    depth_range = _common_range(found, grid)
    curves = np.array([item.thinned for item in found])
    return Night(
        method=method,
        windows=[
            Window(
                start=float(start),
                stop=float(stop),
                settings=item.settings,
                optical_depth=item.depth(*depth_range),
                warnings=item.warnings,
                refusal=item.refusal,
            )
            for start, stop, item in zip(starts, stops, found, strict=True)
        ],
        extinction=with_gaps(starts, stops, curves[:, 0], grid),
        backscatter=with_gaps(starts, stops, curves[:, 1], grid),
        depth_range=depth_range,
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
