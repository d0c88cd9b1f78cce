"""The hook by which long work reports its progress, and is cancelled."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Called with the fraction done and what is being done. It may raise to cancel the work."""


def silent(fraction: float, doing: str) -> None:
    """The progress hook that does nothing."""


def part(progress: Progress, index: int, count: int) -> Progress:
    """The hook for step `index` of `count` equal steps."""
    return lambda fraction, doing: progress((index + fraction) / count, doing)
