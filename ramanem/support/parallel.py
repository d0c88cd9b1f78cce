"""Work on all cores, with plain threads: Numba's own pools are not all safe under forks and threads."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
Spread = Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]]  # does work for each item, as `on_threads` does


def cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_turn(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    return [work(item) for item in items]


def on_threads(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """`work` for each item, in order. It pays where `work` releases the GIL."""
    if len(items) < 2 or cores() < 2:
        return in_turn(work, items)
    pool = ThreadPoolExecutor(min(cores(), len(items)))
    try:
        return list(pool.map(work, items))
    finally:
        pool.shutdown(cancel_futures=True)
