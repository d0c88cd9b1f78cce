"""Timing, for our environment and the peers'."""

import time
from collections.abc import Callable


def seconds(work: Callable[[], object], repeats: int = 30) -> float:
    """The shortest time of `work`: on a shared machine, the longer ones measure the neighbours."""
    times = []
    for _ in range(repeats + 1):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)
