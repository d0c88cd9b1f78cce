"""An archive in time windows, one result file each. A finished window is skipped, so a run can be resumed."""

import hashlib
import re
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from ramanem.errors import RamanemError
from ramanem.exports import render
from ramanem.measurement import clock, seconds
from ramanem.prepare import make_pair
from ramanem.readers.companions import set_apart
from ramanem.readers.extras import attach
from ramanem.readers.files import named, opened
from ramanem.readers.signals import read_signals
from ramanem.retrieval import retrieve
from ramanem.settings import USUAL_WINDOW, Settings, changed
from ramanem.sounding import site_of
from ramanem.station.archive import Archive, Entry
from ramanem.station.nights import moment
from ramanem.station.soundings import Offer, offer, with_every, with_offer
from ramanem.support import atomic
from ramanem.version import __version__

DONE_FOLDER = ".done"  # in the output folder: per result, a digest of what it was made from


@dataclass(frozen=True, kw_only=True)
class Job:
    """All that a worker needs for one window. Paths must be the same on every worker."""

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
    def is_done(self) -> bool:
        return self.output.is_file() and self.receipt.is_file() and self.receipt.read_bytes() == self.digest


@dataclass(frozen=True)
class Outcome:
    """What became of a window."""

    name: str
    state: Literal["written", "kept", "refused"]
    messages: tuple[str, ...] = ()


def _slug(text: str) -> str:
    """A safe piece of a file name that still tells two texts apart."""
    safe = re.sub(r"[^A-Za-z0-9-]+", "_", text).strip("_")[:60]
    return safe if safe == text else f"{safe}_{hashlib.sha256(text.encode('utf-8', 'replace')).hexdigest()[:6]}"


def plan(
    archive: Archive,
    output: Path,
    suffix: str,
    settings: Settings,
    extras: dict[str, tuple[Path, ...]],
    folders: Sequence[Archive] = (),
) -> Iterator[Job]:
    """A job for each station and window on the clock, and one for each file without times.

    A sounding among the `extras` goes to every job. Otherwise each finds its own, in the `folders` or the archive.
    """
    any_soundings = any(place.count_soundings() for place in (*folders, archive))

    def soundings(entries: list[Entry], own: Settings) -> Offer | None:
        if "sounding" in extras:
            return None
        if not (any_soundings and entries):
            return Offer()
        north, east = archive.coordinates(entries[0])
        site = site_of(
            north if own.latitude is None else own.latitude, east if own.longitude is None else own.longitude
        )
        period = (seconds(own.start_time), seconds(own.end_time)) if own.start_time and own.end_time else None
        return replace(offer(folders, archive, period, archive.named_by(entries), site), looked=True)

    def job(name: str, entries: list[Entry], own: Settings, share: float = 1.0) -> Job:
        name += suffix
        return Job(
            name=name,
            entries=tuple(entries),
            settings=own,
            extras=tuple(extras.items()),
            output=output / name,
            receipt=output / DONE_FOLDER / f"{name}.sha256",
            soundings=soundings(entries, own),
            share=share,
        )

    length = 60 * (settings.window or USUAL_WINDOW)
    for start, station, _ in archive.periods(length):
        first, last = moment(start), moment(start + length)
        if (settings.start_time and last <= settings.start_time) or (settings.end_time and first >= settings.end_time):
            continue
        period = settings.replace(
            start_time=max(first, settings.start_time or first), end_time=min(last, settings.end_time or last)
        )
        share = 1.0
        if settings.background is not None:
            share = archive.count(station, period.start_time, period.end_time) / max(
                archive.count(station, settings.start_time, settings.end_time), 1
            )
        yield job(
            f"{clock(start, '%Y-%m-%d/%Y%m%dT%H%M%S')}_{_slug(station)}".rstrip("_"),
            archive.between(start, start + length, station),
            period,
            share,
        )
    for entry in archive.untimed():
        yield job(f"untimed/{_slug(entry.name)}", [entry], settings.replace(start_time=None, end_time=None))


def run_job(job: Job) -> Outcome:
    """Read, retrieve and write one window."""
    left_out: tuple[str, ...] = ()
    try:
        digest = job.digest
        with opened((entry.name, entry.path) for entry in job.entries) as files:
            signals, among = set_apart(files, job.settings) if len(files) > len(job.entries) else (files, [])
            measurement = read_signals(signals, job.settings)
            if job.soundings:
                measurement = with_offer(measurement, job.soundings, among, job.settings)
        left_out = measurement.warnings_with_flags
        for use, paths in job.extras:
            if use == "sounding":
                measurement = with_every(measurement, paths, job.settings)
                continue
            with opened(named(paths)) as files:
                measurement = attach(measurement, use, files, job.settings)
        settings = job.settings
        if job.share < 1:  # the result keeps the window's own background, so that its files alone reproduce it
            own = make_pair(replace(measurement, share=job.share), settings).raman.background
            settings = settings.replace(background=own.value)
        retrieval = retrieve(measurement, settings)
        atomic.save(job.output, render(retrieval, job.output.suffix))
        atomic.save(job.receipt, digest)
    except RamanemError as error:
        return Outcome(job.name, "refused", (*left_out, str(error)))
    return Outcome(job.name, "written", left_out)


def _collect(running: dict[Future[Outcome], str]) -> Iterator[Outcome]:
    for future in wait(running, return_when=FIRST_COMPLETED).done:
        name = running.pop(future)
        error = future.exception()
        yield (future.result() if error is None else Outcome(name, "refused", (f"It failed unexpectedly: {error!r}",)))


def run(jobs: Iterable[Job], executor: Executor, in_flight: int) -> Iterator[Outcome]:
    """Outcomes as they come. Only `in_flight` jobs exist at a time."""
    running: dict[Future[Outcome], str] = {}
    for job in jobs:
        if job.is_done:
            yield Outcome(job.name, "kept")
            continue
        running[executor.submit(run_job, job)] = job.name
        if len(running) >= in_flight:
            yield from _collect(running)
    while running:
        yield from _collect(running)
