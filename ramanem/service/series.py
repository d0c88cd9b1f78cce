"""The page's series. One job makes it, whichever worker, tab or reload asks, and the store keeps it."""

import hashlib
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from ramanem.advice import Advice
from ramanem.errors import RamanemError
from ramanem.measurement import Measurement
from ramanem.service import frozen
from ramanem.service.jobs import Answer, Jobs
from ramanem.service.selection import Selection
from ramanem.service.store import Store
from ramanem.settings import Settings
from ramanem.station.morning import Summary, examine
from ramanem.station.series import Series
from ramanem.support import atomic
from ramanem.support.progress import Progress
from ramanem.version import __version__

WAIT = 0.1  # s; less than a page's request waits, which has to draw as well
WRITING_PAUSE = 10  # times as long as it took to store the series so far
_FILE, _SUMMARY = "series.npz", "summary.json"


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def series_key(selection: Selection, measurement: Measurement, settings: Settings) -> str:
    """The sources count too, since the server may have found another sounding since."""
    return _digest(
        "examined", __version__, selection.model_dump_json(), measurement.sources, settings.model_dump_json()
    )


@dataclass(frozen=True)
class SoFar:
    series: Series | None
    finished: bool = True
    fraction: float = 1.0
    doing: str = ""


@dataclass(frozen=True)
class SeriesKeeper:
    store: Store
    jobs: Jobs

    def _read(self, owner: str, key: str) -> Series | None:
        with suppress(OSError):
            if folder := self.store.find(owner, key):
                return frozen.from_bytes((folder / _FILE).read_bytes())
        return None

    def summary(self, owner: str, key: str) -> Summary | None:
        """Of the finished series."""
        with suppress(OSError):
            if folder := self.store.find(owner, key):
                return Summary.from_json((folder / _SUMMARY).read_text())
        return None

    def _write(self, owner: str, key: str, series: Series, summary: Summary | None = None) -> None:
        data = frozen.to_bytes(series)
        if folder := self.store.find(owner, key):
            with suppress(OSError):  # a run that was cancelled may just be clearing it away
                atomic.write(folder / _FILE, data, durable=False)
        else:
            with self.store.writing(owner, key, len(data)) as draft:
                (draft / _FILE).write_bytes(data)
                if summary:
                    (draft / _SUMMARY).write_text(summary.to_json())

    def _make(self, owner: str, key: str, measurement: Measurement, settings: Settings, progress: Progress) -> Answer:
        lock, next_time = threading.Lock(), 0.0

        def show(series: Series) -> None:
            nonlocal next_time
            with lock:
                if (began := time.monotonic()) > next_time:
                    self._write(owner, _digest(key), series)
                    next_time = began + WRITING_PAUSE * (time.monotonic() - began)

        try:
            if not self.store.find(owner, key):
                self._write(owner, key, *examine(measurement, settings, progress, show))
        finally:
            self.store.remove(owner, _digest(key))
        return {}

    def latest(self, owner: str, key: str) -> Series | None:
        """The finished series, else as much as there is of it."""
        return self._read(owner, key) or self._read(owner, _digest(key))

    def ask(self, owner: str, key: str, measurement: Measurement, settings: Settings) -> SoFar:
        """Start the job unless it runs or is done. It ends by itself if nobody goes on asking."""
        if series := self._read(owner, key):
            return SoFar(series)
        state = self.jobs.ask([owner, key], key, partial(self._make, owner, key, measurement, settings), WAIT)
        if state["state"] == "error":
            raise RamanemError(state["message"], advice=tuple(map(Advice, state.get("advice", []))))
        so_far = self._read(owner, _digest(key))
        if series := self._read(owner, key):
            return SoFar(series)
        return SoFar(so_far, False, state.get("fraction", 0.0), state.get("doing", "Working"))

    def stop(self, owner: str, key: str) -> None:
        self.jobs.cancel([owner, key])
