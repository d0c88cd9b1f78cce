"""Work in child processes, for what is mostly Python and so gains little from threads."""

import multiprocessing
import os
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any

from ramanem.support.parallel import Item, Result, in_turn, on_threads

_inherited: list[Callable[[Any], Any]] = []  # in a child of `on_forks`: its work


def die_with_parent() -> None:
    """A child whose run was killed must not linger."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _inherit(work: Callable[[Any], Any]) -> None:
    _inherited.append(work)
    die_with_parent()


def _do(item: object) -> Any:
    return _inherited[-1](item)


def on_forks(count: int, work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """`work` for each item, in order, in `count` copies of this process. Only its results come back.

    The copies share this one's data, so nothing is read again. No other thread may hold a lock meanwhile. Forks are
    safe on Linux alone, and threads stand in elsewhere.
    """
    if sys.platform != "linux":
        return on_threads(work, items)
    if len(items) < 3:
        return in_turn(work, items)
    first = work(items[0])  # the copies then inherit the kernels that it loads
    pool = ProcessPoolExecutor(min(count, len(items) - 1), multiprocessing.get_context("fork"), _inherit, (work,))
    try:
        return [first, *pool.map(_do, items[1:])]
    finally:
        pool.shutdown(cancel_futures=True)
