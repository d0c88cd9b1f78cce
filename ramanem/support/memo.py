"""A small cache that threads can share."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

Value = TypeVar("Value")


class Memo:
    """Keeps the values that were used last, up to a total weight of `capacity`."""

    def __init__(self, capacity: float = 200) -> None:
        self._room = capacity
        self._values: OrderedDict[Hashable, tuple[Any, float]] = OrderedDict()
        self._lock = threading.Lock()

    def __contains__(self, key: Hashable) -> bool:
        return key in self._values

    def get(self, key: Hashable, compute: Callable[[], Value], weight: float = 1) -> Value:
        """The value under `key`. It is computed outside the lock, so that nobody waits for another's work."""
        with self._lock:
            if key in self._values:
                self._values.move_to_end(key)
                return self._values[key][0]
        value = compute()
        with self._lock:
            if key in self._values:
                return self._values[key][0]
            self._values[key] = value, weight
            self._room -= weight
            while self._room < 0 and len(self._values) > 1:
                self._room += self._values.popitem(last=False)[1][1]
        return value
