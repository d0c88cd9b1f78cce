"""Compiled inner loops. They know arrays, not lidars, and release the GIL."""

from collections.abc import Callable
from typing import Any

import numba


def _compiled(function: Callable[..., Any], **options: Any) -> Any:
    try:
        return numba.njit(nogil=True, error_model="numpy", cache=True, **options)(function)
    except RuntimeError:
        return numba.njit(nogil=True, error_model="numpy", **options)(function)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile with Numba, cached on disk wherever Numba finds a writable folder."""
    return _compiled(function)


def loose_kernel(function: Callable[..., Any]) -> Any:
    """The same, with leave to reorder sums and products, so that loops can go into SIMD lanes. NaN stays NaN.

    It may call only `inlined` parts: a second copy of a loose function could round otherwise, and which copy runs
    depends on whether the cache was cold.
    """
    return _compiled(function, fastmath={"contract", "reassoc", "arcp", "nsz"})


def inlined(function: Callable[..., Any]) -> Any:
    """A part of kernels, which must be inside their loops for those to go into SIMD lanes."""
    return numba.njit(error_model="numpy", inline="always")(function)
