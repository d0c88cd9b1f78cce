"""What all windows of a series share, learnt from the best stretch of the night: channels, dead times, range."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from ramanem.errors import RamanemError, RetrievalError
from ramanem.measurement import Measurement
from ramanem.prepare import Prepared
from ramanem.prepare.channels import SAME_LINE, at_line, elastic_lines, laser_lines
from ramanem.prepare.detector import by_channel
from ramanem.prepare.lag import analog_twin
from ramanem.prepare.period import period_rows
from ramanem.prepare.signal import USABLE_SNR, Signal, share_of_counts, usable_span
from ramanem.prepare.span import FIRM_SNR
from ramanem.products.backscatter import raman_backscatter
from ramanem.products.checks.signal import BRIGHT_RATE
from ramanem.retrieval import Retriever
from ramanem.settings import Settings
from ramanem.station.nights import best_stretch, moment
from ramanem.support import limits
from ramanem.support.arrays import Array, bin_width

LENGTHS = (5.0, 10.0, 15.0, 30.0, 60.0)  # min; under 5, the noise costs more than the layers' movement
NEEDED_DEPTH = 3000.0  # m above the start over which a signal must be firm to be of use
HIGHEST = 20_000.0  # m to which a series goes by itself
MOST_LEVELS = 1200
PROBES = 9  # windows in which Klett's reach is tried
LEAST_REACH = 0.25  # the share of those that may end lower than the optical depths' top
SURE_REACH = 0.9  # of the height that a window of the best stretch reaches
LAYER_WINDOW, CLEAR_BACKSCATTER = 600.0, 2e-7  # m, and 1/(m sr) over them below which the air is outside a layer
MARGIN = 0.02  # m, so that a range that is rounded for a field still holds its outermost bins


@dataclass(frozen=True, kw_only=True)
class Line:
    """One wavelength's part of a series."""

    wavelength: float
    settings: Settings  # with the channels, dead times and start that the night has shown
    has_raman: bool
    elastic: str | None
    by_day: str | None  # the elastic channel's analog twin
    bottom: float  # of the optical depths
    top: float
    highest: float  # of any window


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    starts: Array
    stops: Array
    periods: list[tuple[datetime, datetime]]  # the windows, cut to the period of the settings
    lines: list[Line]
    grid: Array
    night: Prepared  # of the first wavelength
    notes: tuple[str, ...]


def firm_top(signal: Signal, share: float = 1.0, snr: float = FIRM_SNR) -> float:
    """How far the signal of a `share` of these profiles would stand clear of its noise."""
    firm = usable_span(signal.range, signal.values, signal.sigma / np.sqrt(share), snr)
    return float(signal.range[firm][-1]) if firm else 0.0


def _worth_guiding(night: Prepared, settings: Settings) -> bool:
    needed = min(night.profile.range[0] + NEEDED_DEPTH, settings.max_range or np.inf)
    return night.pair.raman.background_rate <= BRIGHT_RATE and bool(firm_top(night.pair.raman) >= needed)


def _learnt(retriever: Retriever, settings: Settings) -> Prepared:
    """With the Raman channel if even this best stretch could be guided, else from the elastic one alone."""
    if not settings.elastic_only:
        try:
            night = retriever.prepared(settings.replace(method="guided"))
            if not _worth_guiding(night, settings):
                with suppress(RamanemError):
                    return retriever.prepared(
                        settings.replace(method="klett", wavelength=night.profile.laser_wavelength)
                    )
            return night
        except RetrievalError:
            if not elastic_lines(retriever.measurement):
                raise
        except RamanemError:
            if settings.wavelength is None or any(
                abs(line - settings.wavelength) < SAME_LINE for line in laser_lines(retriever.measurement)
            ):
                raise
    return retriever.prepared(settings.replace(method="klett"))


def _nights(retriever: Retriever, settings: Settings) -> tuple[list[tuple[Settings, Prepared]], list[str]]:
    """The settings and the night's signals at each wavelength, and why any is left out."""
    first = _learnt(retriever, settings)
    found, notes, own = [(settings, first)], list[str](), first.profile.laser_wavelength
    if settings.wavelength is not None or settings.raman_channel or settings.elastic_channel not in (None, "none"):
        return found, notes
    for line in sorted({*laser_lines(retriever.measurement), *elastic_lines(retriever.measurement)}):
        if abs(line - own) >= SAME_LINE:
            other = at_line(settings, line).replace(overlap_curve=None, lidar_constant=None)
            try:
                found.append((other, _learnt(retriever, other)))
            except RamanemError as error:
                notes.append(f"{line:g} nm is left out: {error.finding}")
    return sorted(found, key=lambda item: item[1].profile.laser_wavelength), notes


def _share(measurement: Measurement, night: Prepared, minutes: float) -> float:
    """Of the night's profiles that one window holds."""
    rows = night.pair.rows
    spacing = np.median(np.diff(measurement.middle)) if len(measurement.start) > 1 else 60 * minutes
    return max(60 * minutes / max(float(spacing), 1e-3), 1.0) / len(rows)


def _shortest_window(measurement: Measurement, night: Prepared) -> float:
    """The first of `LENGTHS` that holds a profile, and in which the night's signal is firm over `NEEDED_DEPTH`."""
    signal, longest = night.pair.raman, float(np.median(measurement.stop - measurement.start))
    needed = min(night.profile.range[0] + NEEDED_DEPTH, 0.95 * firm_top(signal))
    possible = [minutes for minutes in LENGTHS if 60 * minutes >= 0.98 * longest] or [
        float(np.ceil(longest / 3600) * 60)
    ]
    # With some room, so that a window a little weaker than the best is still good enough.
    enough = (minutes for minutes in possible if firm_top(signal, 0.6 * _share(measurement, night, minutes)) >= needed)
    return next(enough, possible[-1])


def _shared(measurement: Measurement, settings: Settings, night: Prepared) -> dict[str, Any]:
    """The settings that hold the night's choices and fits."""
    pair = night.pair
    dead_times = by_channel(measurement.channels, settings.channel_dead_time)
    for signal in (pair.raman, pair.elastic, *(pair.polarised or ())):
        fitted = signal and signal.dead_time and settings.dead_time is None and not signal.channel.dead_time
        if signal and signal.dead_time and fitted and signal.dead_time.nanoseconds:
            dead_times.setdefault(signal.channel.name, signal.dead_time.nanoseconds)
    shared = {
        "wavelength": night.profile.laser_wavelength,
        "raman_channel": None if pair.elastic_only else pair.raman.channel.name,
        "elastic_channel": pair.elastic.channel.name if pair.elastic else "none",
        "channel_dead_time": dead_times,
        "min_range": settings.min_range
        if settings.min_range is not None
        else round(float(night.profile.range[0]) - MARGIN, 2),
    }
    if settings.background is not None:  # it may be the one for a period, and the windows need one for all
        shared["background"] = pair.raman.background.value / share_of_counts(measurement, pair.raman.channel, pair.rows)
    return shared


def _klett_reach(retriever: Retriever, settings: Settings, periods: list[tuple[datetime, datetime]]) -> float:
    """The top that most windows without cloud reach by Klett's method."""
    tops = []
    for index in np.unique(np.linspace(0, len(periods) - 1, PROBES).round().astype(int)):
        with suppress(RamanemError):
            period = {"start_time": periods[index][0], "end_time": periods[index][1]}
            prepared = retriever.prepared(settings.replace(method="klett", background=None, **period))
            tops += [prepared.usable_top] if prepared.cloud is None or prepared.cloud.ice else []
    return float(np.quantile(tops, LEAST_REACH)) if tops else np.inf


def _outside_layers(night: Prepared, top: float, reach: float) -> float:
    """A top inside a high layer goes above it if the windows `reach` so far, else below, so that none is cut in two."""
    whole = night.whole
    if whole.elastic is None:
        return top
    found = raman_backscatter(whole, whole.elastic, LAYER_WINDOW)
    clear = whole.range[found.values < np.maximum(CLEAR_BACKSCATTER, 3 * found.error)]
    above, below = clear[clear >= top], clear[(clear < top) & (clear > whole.range[0] + NEEDED_DEPTH)]
    if len(above) and above[0] < top + LAYER_WINDOW / 4:
        return top
    if len(above) and above[0] + 100 <= reach:
        return float(above[0] + 100)
    return float(below[-1]) if len(below) else top


def _line(
    retriever: Retriever,
    given: Settings,
    night: Prepared,
    periods: list[tuple[datetime, datetime]],
    minutes: float,
    all_dark: bool,
) -> Line:
    measurement, pair = retriever.measurement, night.pair
    settings = given.replace(**_shared(measurement, given, night))
    share, start = _share(measurement, night, minutes), float(night.profile.range[0])
    least = min(start + 0.3 * NEEDED_DEPTH, float(night.whole.range[-1]))
    highest = given.max_range or max(min(firm_top(pair.raman, share, USABLE_SNR), HIGHEST), least)
    top = given.max_range
    if top is None:
        reach = SURE_REACH * highest
        top = highest if pair.elastic_only else min(max(firm_top(pair.raman, share), start + NEEDED_DEPTH), highest)
        if pair.elastic and (pair.elastic_only or not all_dark):
            reach = _klett_reach(retriever, settings, periods)
            top = min(top, reach)
        top = max(np.floor(_outside_layers(night, top, reach) / 100) * 100, least)
    twin = analog_twin(measurement, pair.elastic.channel) if pair.elastic and not given.elastic_channel else None
    return Line(
        wavelength=night.profile.laser_wavelength,
        settings=settings,
        has_raman=not pair.elastic_only,
        elastic=pair.elastic.channel.name if pair.elastic else None,
        by_day=twin.name if twin else None,
        bottom=start if given.min_range is None else given.min_range,
        top=float(top),
        highest=float(highest),
    )


def _grid(nights: list[Prepared], lines: list[Line]) -> Array:
    """The first wavelength's bins, in groups if they are too many."""
    z = nights[0].pair.raman.range
    width = bin_width(z)
    low, high = min(float(night.profile.range[0]) for night in nights), max(line.highest for line in lines)
    size = int(np.ceil((high - low) / width / MOST_LEVELS))
    first = z[0] + width * (np.round((low - z[0]) / width) + 0.5 * (size - 1))
    return first + size * width * np.arange(max(int((high - first) / (size * width)) + 1, 2))


def make_plan(retriever: Retriever, settings: Settings, dark: Array) -> Plan:
    """`dark` tells the profiles of the night."""
    measurement = retriever.measurement
    rows = period_rows(measurement, settings)
    first, last = best_stretch(retriever, settings, rows)
    nights, notes = _nights(retriever, settings.replace(start_time=first, end_time=last))
    main = next((night for _, night in nights if not night.pair.elastic_only), nights[0][1])
    minutes = settings.window or _shortest_window(measurement, main)
    starts = np.unique(np.floor(measurement.middle[rows] / (60 * minutes))) * 60 * minutes
    stops = starts + 60 * minutes
    limits.check("the number of windows", len(starts), limits.WINDOWS, "Make the window longer.")
    periods = [
        (max(moment(start), settings.start_time or datetime.min), min(moment(stop), settings.end_time or datetime.max))
        for start, stop in zip(starts, stops, strict=True)
    ]
    lines = [_line(retriever, own, night, periods, minutes, bool(dark[rows].all())) for own, night in nights]
    notes.insert(0, f"Channels, dead times and the start are those of {first:%Y-%m-%d %H:%M} to {last:%H:%M}.")
    return Plan(
        starts=starts,
        stops=stops,
        periods=periods,
        lines=lines,
        grid=_grid([night for _, night in nights], lines),
        night=main,
        notes=tuple(notes),
    )
