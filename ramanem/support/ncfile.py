"""Guarded access to netCDF files in memory, for all that reads one."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import netCDF4
import numpy as np

from ramanem.errors import ReadError
from ramanem.support import limits
from ramanem.support.arrays import Array

LOCK = threading.RLock()  # the netCDF and HDF5 libraries are not safe under threads
_MAGIC = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF\r\n\x1a\n")


Dataset = Any


def is_netcdf(data: bytes) -> bool:
    return data.startswith(_MAGIC)


@contextmanager
def opened(data: bytes) -> Iterator[Dataset]:
    """The dataset. A fault of the file, inside the block too, becomes a `ReadError`."""
    with LOCK:
        try:
            with netCDF4.Dataset("memory.nc", memory=data) as dataset:
                yield dataset
        except (OSError, RuntimeError) as error:
            raise ReadError("it is a damaged or truncated netCDF file") from error
        except (KeyError, IndexError, ValueError, TypeError, AttributeError, OverflowError) as error:
            raise ReadError(
                f"its netCDF variables are not laid out as its format requires ({str(error)[:100]})"
            ) from error


def has_attribute(data: bytes, name: str) -> bool:
    """Whether a file has this global attribute. Of one that cannot be opened, whether it holds the name."""
    if not (is_netcdf(data) and name.encode() in data):
        return False
    try:
        with opened(data) as dataset:
            return name in dataset.ncattrs()
    except ReadError:
        return True


def _guarded(dataset: Dataset, name: str, limit: int) -> Any:
    if name not in dataset.variables:
        raise ReadError(f"it has no variable {name}")
    variable = dataset.variables[name]
    limits.check(f"the declared size of {name}", math.prod(variable.shape), limit)
    return variable


def values(dataset: Dataset, name: str, dtype: Any = float, limit: int = limits.NETCDF_VALUES) -> Array:
    """A variable as floats, NaN where it is filled. Its declared size is checked first."""
    variable = _guarded(dataset, name, limit)
    result = np.empty(variable.shape, dtype)
    rows = max(1, 4_000_000 // max(1, math.prod(variable.shape[1:])))
    for part in (
        (slice(first, first + rows) for first in range(0, variable.shape[0], rows)) if variable.shape else (...,)
    ):
        block = np.ma.filled(np.ma.asarray(variable[part]).astype(float), np.nan)
        result[part] = np.where(abs(block) < 1e30, block, np.nan)
    return result


def optional(dataset: Dataset, name: str, count: int = 1) -> Array:
    """The first `count` values of a small variable, NaN where it is absent or shorter."""
    result = np.full(count, np.nan)
    if name in dataset.variables:
        found = values(dataset, name, limit=100 * limits.PROFILES).ravel()[:count]
        result[: len(found)] = found
    return result


def scalar(dataset: Dataset, name: str) -> float | None:
    """The first value of a variable, if there is one."""
    return known(optional(dataset, name)[0])


def known(value: Any) -> float | None:
    """A finite number, else None."""
    try:
        return float(value) if math.isfinite(float(value)) else None
    except (TypeError, ValueError):
        return None


def texts(dataset: Dataset, name: str) -> list[str]:
    """A variable of strings or of characters."""
    found = _guarded(dataset, name, 1000 * limits.CHANNELS)[:]
    if found.dtype.kind == "S" and found.ndim == 2:
        found = netCDF4.chartostring(np.ma.filled(found, b""))
    return [str(item).strip()[:80] for item in found]


def check_shape(dataset: Dataset, name: str, order: tuple[str, str, str]) -> dict[str, int]:
    """The sizes of a signal variable whose axes are, in some `order`, channel, time and bin."""
    sizes = dict(zip(order, _guarded(dataset, name, limits.RAW_NETCDF_VALUES).shape, strict=True))
    limits.check("the number of channels", sizes["channel"], limits.CHANNELS)
    limits.check("the number of profiles", sizes["time"], limits.PROFILES)
    limits.check("the number of bins", sizes["bin"], limits.BINS)
    if min(sizes.values()) == 0 or sizes["bin"] < 5:
        raise ReadError(f"too few bins or profiles: {name} has the shape {tuple(sizes.values())}")
    return sizes


def salvaged(dataset: Dataset, name: str, axis: int, dtype: Any, limit: int) -> tuple[Array, Array]:
    """As `values`, one record along `axis` at a time; and which records could not be read, and are NaN."""
    variable = _guarded(dataset, name, limit)
    result, lost = np.full(variable.shape, np.nan, dtype), np.zeros(variable.shape[axis], bool)
    for record in range(len(lost)):
        part: Any = (*[slice(None)] * axis, record)
        try:
            block = np.ma.filled(np.ma.asarray(variable[part]).astype(float), np.nan)
        except (OSError, RuntimeError):
            lost[record] = True
        else:
            result[part] = np.where(abs(block) < 1e30, block, np.nan)
    return result, lost
