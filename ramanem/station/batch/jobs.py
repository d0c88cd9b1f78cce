"""What the jobs of a batch run share. A finished job is skipped, so a run can be resumed."""

import hashlib
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Literal, TypeVar

from ramanem.measurement import Measurement, seconds
from ramanem.readers.extras import attach
from ramanem.readers.files import named, opened
from ramanem.settings import USUAL_WINDOW, Settings, changed
from ramanem.sounding import site_of
from ramanem.station.archive import Archive, Entry
from ramanem.station.batch.pools import Pool
from ramanem.station.nights import moment
from ramanem.station.soundings import Offer, offer, signals_of, with_every
from ramanem.support import atomic
from ramanem.version import __version__

Period = tuple[datetime, datetime]
DONE_FOLDER = ".done"  # in the output folder: per result, a digest of what it was made from


@dataclass(frozen=True, kw_only=True)
class Job:
    """All that a worker needs for one result. Paths must be the same on every worker."""

    name: str
    entries: tuple[Entry, ...]
    settings: Settings
    extras: tuple[tuple[str, tuple[Path, ...]], ...]
    output: Path
    receipt: Path
    soundings: Offer | None = None  # None where the `extras` hold the sounding
    share: float = 1.0  # of the station's profiles in the run; it matters only for a background set by hand

    @property
    def digest(self) -> bytes:
        extras = [
            (use, name, path.stat().st_size, path.stat().st_mtime_ns)
            for use, paths in self.extras
            for name, path in named(paths)
        ]
        inputs = [(entry.name, entry.stamp) for entry in self.entries]
        inputs += [(f"{group} {name}", stamp) for group, name, stamp in (self.soundings or Offer()).stamps]
        return (
            hashlib.sha256(repr((__version__, changed(self.settings), inputs, extras, self.share)).encode())
            .hexdigest()
            .encode()
        )

    @property
    def has_receipt(self) -> bool:
        return self.output.is_file() and self.receipt.is_file() and self.receipt.read_bytes() == self.digest

    @property
    def is_done(self) -> bool:
        return self.has_receipt

    def signals(self) -> Measurement:
        """With the soundings that were found for them."""
        return signals_of(self.entries, self.soundings, self.settings)

    def with_extras(self, measurement: Measurement) -> Measurement:
        for use, paths in self.extras:
            if use == "sounding":
                measurement = with_every(measurement, paths, self.settings)
                continue
            with opened(named(paths)) as files:
                measurement = attach(measurement, use, files, self.settings)
        return measurement

    def finish(self, content: bytes, digest: bytes) -> None:
        """An older receipt goes first, so that it cannot vouch for the new file if the run is killed in between."""
        with suppress(OSError):
            self.receipt.unlink()
        atomic.save(self.output, content)
        atomic.save(self.receipt, digest, durable=False)  # if it is lost, the job is only done again


AnyJob = TypeVar("AnyJob", bound=Job)


@dataclass(frozen=True)
class Outcome:
    """What became of a job."""

    name: str
    state: Literal["written", "kept", "refused"]
    messages: tuple[str, ...] = ()
    reason: str = ""  # of a refusal
    wavelengths: tuple[float, ...] = ()  # of a refused day, if its files could be read


def slug(text: str) -> str:
    """A safe piece of a file name that still tells two texts apart."""
    safe = re.sub(r"[^A-Za-z0-9-]+", "_", text).strip("_")[:60]
    return safe if safe == text else f"{safe}_{hashlib.sha256(text.encode('utf-8', 'replace')).hexdigest()[:6]}"


@dataclass(frozen=True)
class Run:
    """What a batch run is given.

    A sounding among the `extras` goes to every job. Otherwise each finds its own, in the `folders` or the archive.
    """

    archive: Archive
    output: Path
    settings: Settings
    extras: dict[str, tuple[Path, ...]]
    folders: Sequence[Archive] = ()

    @property
    def window_length(self) -> float:
        """In seconds. Only a series chooses an automatic one for itself."""
        return 60 * (self.settings.window or USUAL_WINDOW)

    def within(self, start: float, stop: float) -> Period | None:
        """The part of a period that the settings ask for."""
        first, last = moment(start), moment(stop)
        first, last = max(first, self.settings.start_time or first), min(last, self.settings.end_time or last)
        return (first, last) if first < last else None

    def share(self, station: str, period: Period) -> float:
        if self.settings.background is None:
            return 1.0
        count = self.archive.count
        return count(station, *period) / max(count(station, self.settings.start_time, self.settings.end_time), 1)

    @cached_property
    def _any_soundings(self) -> bool:
        return any(place.count_soundings() for place in (*self.folders, self.archive))

    def soundings(self, entries: list[Entry], period: Period | None, all_near: bool = False) -> Offer | None:
        """With `all_near`, as the page finds them for a day of its archive."""
        if "sounding" in self.extras:
            return None
        if not (self._any_soundings and entries):
            return Offer()
        own, (north, east) = self.settings, self.archive.coordinates(entries[0])
        site = site_of(
            north if own.latitude is None else own.latitude, east if own.longitude is None else own.longitude
        )
        span = (seconds(period[0]), seconds(period[1])) if period else None
        found = offer(self.folders, self.archive, span, self.archive.named_by(entries), site, all_near)
        return replace(found, looked=bool(self.folders) or not all_near)

    def job(
        self, name: str, entries: list[Entry], settings: Settings, soundings: Offer | None, share: float = 1.0
    ) -> Job:
        return Job(
            name=name,
            entries=tuple(entries),
            settings=settings,
            extras=tuple(self.extras.items()),
            output=self.output / name,
            receipt=self.output / DONE_FOLDER / f"{name}.sha256",
            soundings=soundings,
            share=share,
        )


def _collect(pool: Pool, running: dict[Future[Outcome], str]) -> Iterator[Outcome]:
    for name, result in pool.finished(running):
        yield (
            result
            if isinstance(result, Outcome)
            else Outcome(name, "refused", reason=f"It failed unexpectedly: {result!r}")
        )


def run(work: Callable[[AnyJob], Outcome], jobs: Iterable[AnyJob], pool: Pool) -> Iterator[Outcome]:
    """Outcomes as they come."""
    running: dict[Future[Outcome], str] = {}
    for job in jobs:
        if job.is_done:
            yield Outcome(job.name, "kept")
            continue
        running[pool.executor.submit(work, job)] = job.name
        if len(running) >= pool.in_flight:
            yield from _collect(pool, running)
    while running:
        yield from _collect(pool, running)
