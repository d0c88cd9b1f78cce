"""The steps of a series. The dashboard, the library and batch runs all come here."""

import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from ramanem.errors import RetrievalError
from ramanem.measurement import Measurement
from ramanem.retrieval import Retriever
from ramanem.settings import Settings
from ramanem.station.nights import dark_profiles
from ramanem.station.series import carry
from ramanem.station.series.assemble import Place, assemble
from ramanem.station.series.plan import make_plan
from ramanem.station.series.result import RatioSource, Series
from ramanem.station.series.windows import Attempt, Found
from ramanem.support.memo import Memo
from ramanem.support.parallel import on_threads
from ramanem.support.progress import Progress, silent

SHOWN_EVERY = 1.0  # s


class _Run:
    def __init__(
        self, measurement: Measurement, settings: Settings, progress: Progress, show: Callable[[Series], None] | None
    ) -> None:
        self.measurement, self.settings, self._progress, self._show = measurement, settings, progress, show
        self.plan = make_plan(Retriever(measurement, Memo(100)), settings, dark_profiles(measurement))
        self.places = [(line, time) for time in range(len(self.plan.starts)) for line in range(len(self.plan.lines))]
        self.found: dict[Place, Found] = {}
        self._shown = 0.0

    def _attempt(self, place: Place) -> Attempt:
        return Attempt(self.measurement, self.plan, self.plan.lines[place[0]], place[1], self.settings)

    def _middle(self, place: Place) -> float:
        return float(self.plan.starts[place[1]] + self.plan.stops[place[1]]) / 2

    def _each(self, places: Iterable[Place], work: Callable[[Place], Found | None]) -> None:
        def one(place: Place) -> None:
            self._progress(len(self.found) / len(self.places), f"Window {len(self.found) + 1} of {len(self.places)}")
            if found := work(place):
                self.found[place] = found
            if found and self._show and time.monotonic() > self._shown + SHOWN_EVERY:
                self._shown = time.monotonic()
                self._show(self.series())

        on_threads(one, list(places))

    def _of_line(self, line: int, method: str) -> list[tuple[Place, Found]]:
        found = sorted(self.found.items(), key=lambda item: item[0])
        return [(place, item) for place, item in found if place[0] == line and item.window.method == method]

    def _carried(self, place: Place) -> tuple[dict[str, Any], RatioSource]:
        night, middle = self._nights[place[0]], self._middle(place)
        ratio, source = carry.lidar_ratio(night, self.plan.grid, middle, self.settings)
        return ratio | carry.missing_overlap(night, middle, self.settings), source

    def _klett(self, place: Place, more: dict[str, Any]) -> Found:
        carried, source = self._carried(place)
        found = self._attempt(place).klett(carried | more)
        return replace(found, window=replace(found.window, lidar_ratio_source=source)) if found.profiles else found

    def guided(self) -> None:
        self._each(self.places, lambda place: self._attempt(place).guided())
        self._nights = [[item for _, item in self._of_line(line, "guided")] for line in range(len(self.plan.lines))]

    def klett(self) -> None:
        self._by_klett = [place for place in self.places if place not in self.found]
        self._each(self._by_klett, lambda place: self._klett(place, {}))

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


def run_series(
    measurement: Measurement,
    settings: Settings,
    progress: Progress = silent,
    show: Callable[[Series], None] | None = None,
) -> Series:
    """`show` is given the series so far, about once a second and from any thread."""
    if not measurement.timed:
        raise RetrievalError("These data carry no times, so they cannot be cut into windows.")
    progress(0.0, "Learning the instrument from the night")
    run = _Run(measurement, settings, progress, show)
    run.guided()
    run.klett()
    run.calibrate()
    return run.series()


def retrieve_series(measurement: Measurement, settings: Settings | None = None) -> Series:
    """Retrieve every window and wavelength: guided where the Raman signal is good enough, and Klett elsewhere.

    Raises a `RamanemError` if the data have no times, or if even their best stretch allows no result.
    """
    return run_series(measurement, settings or Settings())
