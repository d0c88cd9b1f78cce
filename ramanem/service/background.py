"""One summarising process for a whole server.

Each process that serves has a thread that waits for a lock. The one that holds it starts the summariser, and starts it
again if it dies. The summariser ends when that server process does, and another one's thread then takes over.
"""

import logging
import os
import pickle
import sqlite3
import subprocess
import sys
import threading
import time
from contextlib import closing, suppress
from pathlib import Path

from ramanem.service.config import Config

POLL = 1.0  # s
LONGEST_PAUSE = 300.0  # s between starts of a process that keeps dying; one that lived so long has no pause
NICENESS = 15  # it gets a thirtieth of a core that a page needs
ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")

log = logging.getLogger(__name__)


def _spawn() -> subprocess.Popen[bytes]:
    command = [sys.executable, "-P", "-m", "ramanem.service.summariser"]
    environment = os.environ | dict.fromkeys(ONE_THREAD, "1")
    environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
    if sys.platform == "win32":
        flags = subprocess.IDLE_PRIORITY_CLASS | subprocess.CREATE_NEW_PROCESS_GROUP
        return subprocess.Popen(command, bufsize=0, stdin=subprocess.PIPE, env=environment, creationflags=flags)
    process = subprocess.Popen(command, bufsize=0, stdin=subprocess.PIPE, env=environment, process_group=0)
    with suppress(OSError):
        os.setpriority(os.PRIO_PROCESS, process.pid, NICENESS)
    return process


def _identity(path: Path) -> int | None:
    with suppress(OSError):
        return path.stat().st_ino
    return None


class _Keeper:
    def __init__(self, config: Config, lock: Path) -> None:
        self._config, self._lock = config, lock

    def start(self) -> None:
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._keep, name="summaries", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._stopped.set()
        self._thread.join()

    def _run(self) -> None:
        """Until the summariser dies, or the lock's file is lost and another process could take a new one."""
        held = _identity(self._lock)
        with _spawn() as process, suppress(BrokenPipeError):
            try:
                assert process.stdin
                process.stdin.write(pickle.dumps(self._config))
                while process.poll() is None and _identity(self._lock) == held and not self._stopped.wait(POLL):
                    pass
            finally:
                process.kill()

    def _hold(self) -> None:
        """SQLite's lock is the same on every system, and goes with its process."""
        self._lock.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with closing(sqlite3.connect(self._lock, timeout=0, isolation_level=None)) as lock:
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN IMMEDIATE")
            held, pause = _identity(self._lock), 0.0
            while not self._stopped.wait(pause) and _identity(self._lock) == held:
                began = time.monotonic()
                self._run()
                pause = min(2 * pause + POLL, LONGEST_PAUSE) if time.monotonic() < began + LONGEST_PAUSE else 0.0

    def _keep(self) -> None:
        pause = POLL
        while not self._stopped.wait(pause):
            try:
                pause = POLL
                self._hold()
            except (sqlite3.Error, OSError) as error:
                code = getattr(error, "sqlite_errorcode", None)
                if code == sqlite3.SQLITE_NOTADB:
                    with suppress(OSError):
                        self._lock.unlink()
                elif code != sqlite3.SQLITE_BUSY:
                    log.warning("The nights are not being summarised: %s cannot be used: %s", self._lock, error)
                    pause = LONGEST_PAUSE


def summarise_in_background(config: Config) -> None:
    """Call it once the app is ready. A process that then forks, as gunicorn's master does, leaves it to its workers."""
    if not (config.summaries and config.background):
        return
    keeper = _Keeper(config, config.summaries.with_name(config.summaries.name + ".lock"))
    keeper.start()
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(before=keeper.stop, after_in_child=keeper.start)
