"""Work that may take long, on threads: it reports progress, can be cancelled, and survives a change of worker.

A page asks the same question until it gets the answer, and to try again it asks under a new ticket. Each part of a
page has a slot, and a new question in a slot cancels the one before.
Slow jobs leave their progress and answer in files, since the next request may reach another
worker; if their worker dies, the files go stale and the next request simply starts the job again.
"""

import hashlib
import json
import logging
import os
import sqlite3
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ramanem.errors import RamanemError
from ramanem.service.store import DISK_FULL, Store, storage_error
from ramanem.support import atomic, limits
from ramanem.support.progress import Progress

Answer = dict[str, Any]
Work = Callable[[Progress], Answer]

WAIT = 0.4  # s that a request waits before it reports progress instead
BEAT = 0.25  # s between signs of life
STALE = 3.0  # s without one, after which a job's worker counts as dead
LONG = 3.0  # s after which a job that has really been computing counts against the limit
YIELD_AFTER = 1.5  # s
ABANDONED = 90.0  # s without a request, after which a job is cancelled
BUSY = "The server is busy with as many long calculations as it allows. Try again in a moment."

_log = logging.getLogger(__name__)


class _CancelledError(Exception):
    pass


class _Job:
    def __init__(self, slot: Path, key: str) -> None:
        self.slot, self.key = slot, key
        self.state: Answer = {"state": "running", "fraction": 0.0, "doing": "Working"}
        self.finished = threading.Event()
        self.cancelled = self.long = False
        self.asked = time.time()

    @property
    def file(self) -> Path:
        return _state_file(self.slot, self.key)


def _state_file(slot: Path, key: str) -> Path:
    return slot.with_name(f"{slot.name}-{key}")


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:32]


def _write(path: Path, value: Any) -> None:
    """A full disk must not stop work that fits in memory."""
    with suppress(OSError):
        atomic.write(path, json.dumps(value).encode(), durable=False)


def _read(path: Path) -> tuple[Any, float]:
    """A file's content and age."""
    try:
        return json.loads(path.read_bytes()), time.time() - path.stat().st_mtime
    except (OSError, ValueError):
        return None, float("inf")


def _yield_processor() -> None:
    """Lower this thread's priority, which Linux keeps per thread, so that others' quick questions come first."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), 5)


def failure(error: Exception) -> Answer:
    """Any exception as an answer for the page, without a traceback."""
    if isinstance(error, OSError):
        error = storage_error(error)
    if isinstance(error, sqlite3.OperationalError) and "full" in str(error):
        error = RamanemError(DISK_FULL)
    if isinstance(error, MemoryError):
        return {
            "state": "error",
            "message": "The server has not enough memory for this. Choose fewer files or a shorter range.",
        }
    if not isinstance(error, RamanemError):
        _log.error("Unexpected failure", exc_info=error)
        return {
            "state": "error",
            "message": (
                "Something went wrong that should not have. Your data and settings are kept; the server's log has "
                "the details."
            ),
        }
    return {"state": "error", "message": error.finding, "advice": [dict(item.values) for item in error.advice]}


class Jobs:
    """One worker's jobs."""

    def __init__(self, store: Store, long_jobs: int) -> None:
        self._store, self._long_jobs = store, long_jobs
        self._jobs: dict[Path, _Job] = {}
        self._lock = threading.Lock()
        self._swept = 0.0

    def _slot(self, name: Any) -> Path:
        with suppress(OSError):
            self._store.folder("jobs")
        return self._store.root / "jobs" / _digest(name)

    def _sweep(self) -> None:
        self._swept = time.time()
        self._store.sweep()
        for path in self._store.root.glob("jobs/*"):
            with suppress(OSError):
                if self._swept - path.stat().st_mtime > 2 * ABANDONED:
                    path.unlink()

    def _watch(self, job: _Job) -> None:
        """While a job outlasts its first request: publish its state, and cancel it when it is no longer wanted."""
        while not job.finished.is_set():
            _write(job.file, job.state)
            wanted, age = _read(job.slot)
            if wanted not in (job.key, None) or min(age, time.time() - job.asked) > ABANDONED:
                job.cancelled = True
            job.finished.wait(BEAT)
        if job.state["state"] == "cancelled":
            job.file.unlink(missing_ok=True)
        else:
            _write(job.file, job.state)
        self._forget(job, unless_unsaved=True)

    def _forget(self, job: _Job, unless_unsaved: bool = False) -> None:
        if unless_unsaved and not job.cancelled and (_read(job.file)[0] or {}).get("state") != job.state["state"]:
            time.sleep(10)  # the disk is full: hold the answer for the next request
        with self._lock:
            if self._jobs.get(job.file) is job:
                del self._jobs[job.file]

    def _run(self, job: _Job, work: Work) -> None:
        began = time.time()

        def progress(fraction: float, doing: str) -> None:
            if job.cancelled:
                raise _CancelledError
            if (
                not job.long
                and time.time() - began > LONG
                and (time.thread_time() > LONG / 3 or threading.current_thread() is not runner)
            ):
                with self._lock:
                    if (
                        sum(other.long and not other.finished.is_set() for other in self._jobs.values())
                        >= self._long_jobs
                    ):
                        raise RamanemError(BUSY)
                    job.long = True
            if time.time() - began > YIELD_AFTER:
                _yield_processor()
            job.state = {"state": "running", "fraction": float(fraction), "doing": doing}

        runner = threading.current_thread()
        try:
            job.state = {"state": "done"} | work(progress)
        except _CancelledError:
            job.state = {"state": "cancelled"}
        except Exception as error:
            job.state = failure(error)
        job.finished.set()

    def cancel(self, slot_name: Any) -> Answer:
        """Stop whatever runs in a slot, in any worker."""
        _write(self._slot(slot_name), "")
        return {"state": "cancelled"}

    def ask(self, slot_name: Any, question: Any, work: Work, wait: float = WAIT) -> Answer:
        """The answer if it comes within `wait`, else the progress so far."""
        slot, key = self._slot(slot_name), _digest(question)
        file = _state_file(slot, key)
        _write(slot, key)
        if time.time() - self._swept > ABANDONED:
            self._sweep()
        if file not in self._jobs and (elsewhere := self._await_other_worker(file, wait)):
            return elsewhere
        with self._lock:
            job = self._jobs.get(file)
            new = job is None or job.cancelled
            if job is None or new:
                if len(self._jobs) >= limits.JOBS:
                    return {"state": "error", "message": BUSY}
                job = self._jobs[file] = _Job(slot, key)
                threading.Thread(target=self._run, args=(job, work), daemon=True).start()
            job.asked = time.time()
        if job.finished.wait(wait):
            if new:
                self._forget(job)
        elif new:
            _write(file, job.state)
            threading.Thread(target=self._watch, args=(job,), daemon=True).start()
        return job.state

    @staticmethod
    def _await_other_worker(file: Path, wait: float) -> Answer | None:
        deadline = time.time() + wait
        while True:
            state, age = _read(file)
            if state is None or (state["state"] == "running" and age > STALE):
                return None
            if state["state"] != "running":
                file.unlink(missing_ok=True)
                return state
            if time.time() > deadline:
                return state
            time.sleep(0.05)
