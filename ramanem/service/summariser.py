"""The process that summarises a server's archive, newest night first. `background.py` starts it."""

import hashlib
import logging
import os
import pickle
import sqlite3
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ramanem.errors import RamanemError
from ramanem.service.config import Config
from ramanem.service.store import Store
from ramanem.settings import fingerprint
from ramanem.station.archive import LAYOUT, Archive
from ramanem.station.morning import Summary
from ramanem.station.morning.ledger import Key, Ledger
from ramanem.station.morning.work import Nights, summarise
from ramanem.support.limits import MIB
from ramanem.version import __version__

MOST_TRIES = 3  # that end the process; one or two may have been a power cut
PAUSE = 10  # times as long as a scan, a comparison or a night took, before it is done again
SCAN_EVERY, REDO_AFTER, RETRY_AFTER = 10.0, 60.0, 3600.0  # s at least: for the archive, a growing night, a failed one
MOST_MEMORY = 900 * MIB  # it is looked at only now and then, and must stay under 1 GB
IDLE, WATCH = 1.0, 0.05  # s
BY_BATCH = "A batch run can summarise it."

log = logging.getLogger(__name__)


class _Paced:
    """Work that takes at most a small share of the time."""

    def __init__(self, work: Callable[[], None], least: float = 0.0) -> None:
        self._work, self._least, self._next = work, least, 0.0

    def __call__(self, now: bool = False) -> None:
        if (began := time.monotonic()) >= self._next or now:
            self._work()
            self._next = time.monotonic() + max(self._least, PAUSE * (time.monotonic() - began))


class Summariser:
    """It has an index of its own, so that a page never waits for a process of low priority."""

    def __init__(self, config: Config) -> None:
        assert config.data_dir and config.summaries
        self._store, self.ledger = Store(config), Ledger(config.summaries, config.settings)
        self._indices: list[Path] = []
        folders = [self._indexed(config.sounding_dir, True)] if config.sounding_dir else []
        self._nights = Nights(self.ledger, self._indexed(config.data_dir, False), folders)
        self._scan, self._compare = _Paced(self._look, SCAN_EVERY), _Paced(self.ledger.compare)
        self._entered = self._compared = False
        self._at_work: tuple[Key, str] | None = None

    def _indexed(self, folder: Path, only_soundings: bool) -> Archive:
        identity = __version__, LAYOUT, folder, only_soundings, fingerprint(self.ledger.settings, "reading")
        name = f"nights-{hashlib.sha256(repr(identity).encode()).hexdigest()[:16]}.sqlite"
        self._indices.append(self._store.folder("index") / name)
        return Archive(folder, self._indices[-1], only_soundings)

    def _look(self) -> None:
        self._store.folder("index")
        changed = [place.scan(self.ledger.settings) for place in (self._nights.archive, *self._nights.folders)]
        if any(changed) or not self._entered:
            self._entered = self._compared = False
            self._nights.enter()
            self._entered = True

    def _fail(self, key: Key, stamp: str, reason: str) -> None:
        self.ledger.save(key, stamp, Summary(reason=reason), failed=True, pause=RETRY_AFTER)

    def _summarise(self, key: Key, tries: int) -> None:
        job, began = self._nights.job(key), time.monotonic()
        if not job.entries:  # the index was lost, or the store was filled from a newer one
            self._entered = False
            time.sleep(IDLE)
            return
        if tries >= MOST_TRIES:
            self._fail(key, job.stamp, f"Summarising it ended the process {tries} times. {BY_BATCH}")
            return
        self.ledger.count_try(key)
        self._at_work = key, job.stamp
        try:
            summary = summarise(job, threaded=False)
        except Exception as error:
            log.exception("A night could not be summarised")
            self._fail(key, job.stamp, f"Summarising it failed unexpectedly, with {type(error).__name__}.")
        else:
            self.ledger.save(key, job.stamp, summary, pause=max(REDO_AFTER, PAUSE * (time.monotonic() - began)))
        finally:
            self._at_work = None

    def step(self) -> bool:
        """Summarise the newest night that is due, and tell whether there was one."""
        self._entered &= self.ledger.progress() is not None and all(path.exists() for path in self._indices)
        try:
            self._scan(now=not self._entered)
            due = self.ledger.due(patient=True)
            if due:
                self._summarise(*due[0])
        except sqlite3.DatabaseError:  # of the index; the store mends itself
            for path in self._indices:
                for suffix in ("", "-wal", "-shm"):
                    path.with_name(path.name + suffix).unlink(missing_ok=True)
            raise
        if due or not self._compared:
            self._compare(now=len(due) <= 1)
            self._compared = len(due) <= 1
        return bool(due)

    def end_with(self, descriptor: int) -> None:
        """End the process when the server's end of this pipe closes. That is no fault of the night in hand."""
        try:
            os.read(descriptor, 1)
            if at_work := self._at_work:
                self.ledger.count_try(at_work[0], -1)
        finally:
            os._exit(0)

    def watch_memory(self) -> None:
        """End the process if a night is too large for it. Only Linux tells the size this cheaply."""
        with suppress(OSError):
            while True:
                pages = int(Path("/proc/self/statm").read_text().split()[1])
                if pages * os.sysconf("SC_PAGE_SIZE") > MOST_MEMORY and (at_work := self._at_work):
                    try:
                        self._fail(*at_work, f"It needs more memory than the server gives to summaries. {BY_BATCH}")
                    finally:
                        os._exit(1)
                time.sleep(WATCH)


def main() -> None:
    """The server sends its configuration, and then holds the pipe open."""
    try:
        summariser = Summariser(pickle.load(sys.stdin.buffer))
        threading.Thread(target=summariser.end_with, args=(sys.stdin.fileno(),), daemon=True).start()
        threading.Thread(target=summariser.watch_memory, daemon=True).start()
        while True:
            if not summariser.step():
                time.sleep(IDLE)
    except EOFError:
        return
    except (RamanemError, sqlite3.Error, OSError) as error:
        sys.exit(f"The nights are not being summarised. {error}")


if __name__ == "__main__":
    main()
