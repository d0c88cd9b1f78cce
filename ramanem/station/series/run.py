"""The steps of a series. The dashboard, the library and batch runs all come here."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from ramanem.errors import RamanemError, RetrievalError
from ramanem.measurement import Measurement
from ramanem.retrieval import Retriever
from ramanem.settings import Settings, names_in
from ramanem.station.nights import dark_profiles
from ramanem.station.series import carry, readings
from ramanem.station.series.assemble import Place, assemble
from ramanem.station.series.plan import make_plan
from ramanem.station.series.readings import Reading
from ramanem.station.series.result import RatioSource, Series
from ramanem.station.series.windows import Attempt, Found
from ramanem.support.memo import Memo
from ramanem.support.parallel import Spread, in_turn, on_threads
from ramanem.support.progress import Progress, silent

SHOWN_EVERY = 1.0  # s
_OF_OTHER_METHODS = names_in("rule", "em", "tikhonov", "lm", "weights", "derivative", "bands")


def series_settings(settings: Settings) -> Settings:
    """Only what matters to a series of all the open data. A background that was typed for a period is not for all."""
    unused = [*_OF_OTHER_METHODS, "start_time", "end_time"]
    unused += ["method"] * (not settings.elastic_only) + ["background"] * bool(settings.start_time or settings.end_time)
    return Settings(**{name: value for name, value in settings if name not in unused})


class _Run:
    def __init__(
        self,
        measurement: Measurement,
        settings: Settings,
        progress: Progress,
        show: Callable[[Series], None] | None,
        spread: Spread,
    ) -> None:
        if not measurement.timed:
            raise RetrievalError("These data carry no times, so they cannot be cut into windows.")
        progress(0.0, "Learning the instrument from the night")
        self.measurement, self.settings, self._progress, self._show = measurement, settings, progress, show
        self.dark = dark_profiles(measurement)
        self.plan = make_plan(Retriever(measurement, Memo(100)), settings, self.dark)
        self.places = [(line, time) for time in range(len(self.plan.starts)) for line in range(len(self.plan.lines))]
        self.found: dict[Place, Found] = {}
        self._shown, self._spread = 0.0, spread

    def _attempt(self, place: Place) -> Attempt:
        return Attempt(self.measurement, self.plan, self.plan.lines[place[0]], place[1], self.settings)

    def _middle(self, place: Place) -> float:
        return float(self.plan.starts[place[1]] + self.plan.stops[place[1]]) / 2

    def _each(self, places: list[Place], work: Callable[[Place], Found | None]) -> None:
        def one(place: Place) -> Found | None:
            self._progress(len(self.found) / len(self.places), f"Window {len(self.found) + 1} of {len(self.places)}")
            if found := work(place):
                self.found[place] = found
            if found and self._show and time.monotonic() > self._shown + SHOWN_EVERY:
                self._shown = time.monotonic()
                self._show(self.series())
            return found

        # What another process has found is not yet entered here.
        self.found |= {place: found for place, found in zip(places, self._spread(one, places), strict=True) if found}

    def _of_line(self, line: int, method: str) -> list[tuple[Place, Found]]:
        found = sorted(self.found.items(), key=lambda item: item[0])
        return [(place, item) for place, item in found if place[0] == line and item.window.method == method]

    def _carried(self, place: Place) -> tuple[dict[str, Any], RatioSource]:
        night, middle = self._nights[place[0]], self._middle(place)
        ratio, source = carry.lidar_ratio(night, self.plan.grid, middle, self.settings)
        return ratio | carry.missing_overlap(night, middle, self.settings), source

    def _guided(self, place: Place, attempt: Attempt) -> Found | None:
        return attempt.guided()

    def _first_klett(self, place: Place, attempt: Attempt) -> Found:
        return self._klett(place, {}, attempt)

    def _klett(self, place: Place, more: dict[str, Any], attempt: Attempt | None = None) -> Found:
        carried, source = self._carried(place)
        found = (attempt or self._attempt(place)).klett(carried | more)
        return replace(found, window=replace(found.window, lidar_ratio_source=source)) if found.profiles else found

    def guided(self) -> None:
        self._each(self.places, lambda place: self._guided(place, self._attempt(place)))
        self._nights = [[item for _, item in self._of_line(line, "guided")] for line in range(len(self.plan.lines))]

    def klett(self) -> None:
        self._by_klett = [place for place in self.places if place not in self.found]
        self._each(self._by_klett, lambda place: self._first_klett(place, self._attempt(place)))

    def _constants(self, line: int, wanting: list[Place]) -> dict[str | None, dict[float, tuple[float, float]]]:
        """By channel and time: from the day's sure windows, and from the night's nearest to those `wanting` one."""
        found = dict(self._of_line(line, "klett"))
        night = [place for place, _ in self._of_line(line, "guided")]
        nearest = {min(night, key=lambda other: abs(other[1] - place[1])) for place in wanting if night}
        found |= {place: self._klett(place, {}) for place in sorted(nearest)}
        constants: dict[str | None, dict[float, tuple[float, float]]] = {}
        for place, item in found.items():
            if item.constant and carry.is_calibrated(item):
                constants.setdefault(item.elastic, {})[self._middle(place)] = item.constant
        return constants

    def calibrate(self) -> None:
        """The Klett windows that have no sure reference range, as under a cloud, try a neighbour's constant."""
        for line in range(len(self.plan.lines) * (self.settings.lidar_constant is None)):
            wanting = [place for place in self._by_klett if place[0] == line and self.found[place].elastic]
            wanting = [place for place in wanting if not carry.is_calibrated(self.found[place])]
            constants = self._constants(line, wanting)

            def again(place: Place, constants: Any = constants) -> Found | None:
                given = carry.lidar_constant(constants.get(self.found[place].elastic, {}), self._middle(place))
                return self._klett(place, given) if given else None

            self._each(wanting, again)

    def series(self) -> Series:
        return assemble(self.measurement, self.plan, self.settings, dict(self.found))

    def whole(self) -> Series:
        self.guided()
        self.klett()
        self.calibrate()
        return self.series()


class _WatchedRun(_Run):
    """Reads the instrument off each window while its signals are at hand."""

    def guided(self) -> None:
        self.readings: dict[Place, Reading] = {}
        super().guided()

    def _guided(self, place: Place, attempt: Attempt) -> Found | None:
        found, line = attempt.guided(), self.plan.lines[place[0]]
        start, stop = float(self.plan.starts[place[1]]), float(self.plan.stops[place[1]])
        middle, lead = self.measurement.middle, line.settings.raman_channel or line.elastic
        bright = not self.dark[(middle >= start) & (middle < stop)].all()
        blank = Reading(start=start, stop=stop, wavelength=line.wavelength, bright=bright)
        self.readings[place] = readings.with_background(blank, self.measurement, lead)
        if line.has_raman:
            self._detector(place, attempt)
        if found:
            self._strength(place, attempt, found)
        return found

    def _first_klett(self, place: Place, attempt: Attempt) -> Found:
        found = super()._first_klett(place, attempt)
        if not self.plan.lines[place[0]].has_raman:
            self._detector(place, attempt)
        self._strength(place, attempt, found)
        return found

    def _detector(self, place: Place, attempt: Attempt) -> None:
        with suppress(RamanemError):
            self.readings[place] = readings.with_detector(self.readings[place], self.measurement, attempt.leading())

    def _strength(self, place: Place, attempt: Attempt, found: Found) -> None:
        reading, line = replace(self.readings[place], cloudy=True), self.plan.lines[place[0]]
        with suppress(RamanemError):
            steady, raman = attempt.steady(), attempt.leading() if found.window.method == "guided" else None
            partner = raman if line.elastic else None
            reading = readings.with_strength(reading, self.measurement, steady, partner, found, self.plan.grid)
            if raman and not found.window.cloud_base < carry.LOW_CLOUD:
                reading = readings.with_overlap(reading, raman, steady.beam)
            elif not (line.has_raman or reading.cloudy):
                reading = replace(reading, full_overlap=steady.full_overlap)
        self.readings[place] = reading


@dataclass(frozen=True)
class Watched:
    """A series, and for each of its windows a reading and the names of the checks that warn."""

    series: Series
    readings: tuple[Reading, ...]
    faults: tuple[frozenset[str], ...]
    wavelength: float  # the first with a Raman channel
    tops: dict[float, float]  # of the optical depths, by wavelength


def run_series(
    measurement: Measurement,
    settings: Settings,
    progress: Progress = silent,
    show: Callable[[Series], None] | None = None,
    spread: Spread = on_threads,
) -> Series:
    """`show` is given the series so far, about once a second and from any thread."""
    return _Run(measurement, settings, progress, show, spread).whole()


def run_watched(
    measurement: Measurement,
    settings: Settings,
    progress: Progress = silent,
    show: Callable[[Series], None] | None = None,
    threaded: bool = True,
) -> Watched:
    """The series of `run_series`, with what its windows tell of the instrument."""
    run = _WatchedRun(measurement, settings, progress, show, on_threads if threaded else in_turn)
    series = run.whole()
    return Watched(
        series,
        tuple(run.readings[place] for place in run.places),
        tuple(run.found[place].faults for place in run.places),
        run.plan.night.profile.laser_wavelength,
        {line.wavelength: line.top for line in run.plan.lines},
    )


def retrieve_series(measurement: Measurement, settings: Settings | None = None) -> Series:
    """Retrieve every window and wavelength: guided where the Raman signal is good enough, and Klett elsewhere.

    Raises a `RamanemError` if the data have no times, or if even their best stretch allows no result.
    """
    return run_series(measurement, settings or Settings())
