"""Where a batch's jobs run: in processes of this machine, or on a Dask scheduler."""

import logging
import multiprocessing
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, TypeVar

from ramanem.errors import RamanemError
from ramanem.support.processes import die_with_parent

Result = TypeVar("Result")
WINDOWS_PROCESSES = 61  # the most that a pool can wait for there
ANSWER_WAIT, WORKER_WAIT = 10.0, 60.0  # s for a scheduler's answer, and for it to have a worker
POLL = 1.0  # s
RESUME = "What is done is kept. Run the command again to resume."


@dataclass(frozen=True)
class Pool:
    """`in_flight` jobs exist at a time. `check` raises if they can no longer come to an end."""

    executor: Executor
    in_flight: int
    check: Callable[[], None] = lambda: None

    def finished(self, running: "dict[Future[Result], Any]") -> Iterator[tuple[Any, Result | BaseException]]:
        """Wait for some of the `running` jobs and take them out, each with its result or its own error."""
        while not (done := [future for future in running if future.done()]):
            if not wait(running, POLL, FIRST_COMPLETED).done:
                self.check()
        for future in sorted(done, key=lambda future: future.cancelled() or future.exception() is not None):
            error = RuntimeError("it was cancelled") if future.cancelled() else future.exception()
            if isinstance(error, BrokenExecutor):
                raise error
            if error:
                self.check()
            yield running.pop(future), error or future.result()


def process_count(wanted: int, platform: str = sys.platform) -> int:
    return min(wanted, WINDOWS_PROCESSES) if platform == "win32" else wanted


def _start_method() -> str:
    """A fork need not import everything again. It is safe on Linux alone, while no other thread holds a lock."""
    return "fork" if sys.platform == "linux" and threading.active_count() == 1 else "spawn"


@contextmanager
def local_pool(workers: int) -> Iterator[Pool]:
    workers = process_count(workers)
    try:
        with ProcessPoolExecutor(workers, multiprocessing.get_context(_start_method()), die_with_parent) as executor:
            yield Pool(executor, 2 * workers)
    except BrokenExecutor:
        raise RamanemError(f"A worker process died, perhaps for lack of memory. {RESUME}") from None


@contextmanager
def _quiet(name: str) -> Iterator[None]:
    """Dask logs a traceback for each try to reach a scheduler."""
    logger = logging.getLogger(name)
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        logger.setLevel(level)


class _Scheduler:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address, self._staffed = client, address, time.monotonic()

    def threads(self) -> int:
        """Of its workers. Raises if it does not answer."""
        with suppress(Exception):  # Dask's own errors differ with the moment at which it is lost
            if self._client.status == "running":
                return sum(self._client.sync(self._client.scheduler.ncores, callback_timeout=WORKER_WAIT).values())
        raise RamanemError(f"The Dask scheduler at {self._address} was lost. {RESUME}")

    def check(self) -> None:
        if self.threads():
            self._staffed = time.monotonic()
        elif time.monotonic() > self._staffed + WORKER_WAIT:
            raise RamanemError(f"The Dask scheduler at {self._address} has no workers. Start some. {RESUME}")


@contextmanager
def dask_pool(address: str, least: int) -> Iterator[Pool]:
    """It keeps at least `least` workers busy, since more may join."""
    try:
        from distributed import Client
    except ImportError:
        raise RamanemError(
            "A scheduler needs Dask. Install ramanem with its dask extra: pip install '.[dask]'."
        ) from None
    with _quiet("distributed"), _quiet("distributed.client"), _quiet("tornado.application"):
        try:
            client = Client(address, timeout=ANSWER_WAIT)
        except (OSError, ValueError) as error:
            raise RamanemError(f"The Dask scheduler at {address} cannot be reached: {error}") from None
        scheduler = _Scheduler(client, address)
        try:
            yield Pool(client.get_executor(pure=False), 2 * max(scheduler.threads(), least), scheduler.check)
        except RamanemError:
            raise
        except Exception:
            scheduler.threads()
            raise
        finally:
            with suppress(Exception):
                client.close(timeout=ANSWER_WAIT)
