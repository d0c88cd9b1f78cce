"""A netCDF file as plain data, and its bytes."""

import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from ramanem.errors import RamanemError
from ramanem.support.arrays import Array
from ramanem.support.ncfile import LOCK


@dataclass(frozen=True, eq=False)
class Stored:
    """A variable. Its `values` are as the file holds them, with `fill` where there is none."""

    axes: tuple[str, ...]
    values: Array
    attributes: dict[str, Any]
    fill: Any = None


@dataclass(eq=False)
class Contents:
    sizes: dict[str, int] = field(default_factory=dict)
    variables: dict[str, Stored] = field(default_factory=dict)
    attributes: dict[str, Any] = field(default_factory=dict)

    def add(self, name: str, axes: tuple[str, ...], values: Array, fill: Any = None, **attributes: Any) -> None:
        """The axes must have their `sizes` already."""
        self.variables[name] = Stored(axes, np.reshape(values, [self.sizes[axis] for axis in axes]), attributes, fill)


def _fill(dataset: Any, contents: Contents, packed: bool) -> None:
    """Values come once all is defined, since each write would flush all definitions."""
    dataset.setncatts(contents.attributes)
    for axis, size in contents.sizes.items():
        dataset.createDimension(axis, size)
    for name, item in contents.variables.items():
        fill = False if item.fill is None else item.fill
        created = dataset.createVariable(name, item.values.dtype, item.axes, fill_value=fill, zlib=packed)
        created.setncatts(item.attributes)
    dataset.set_auto_maskandscale(False)
    dataset.set_auto_chartostring(False)
    for name, item in contents.variables.items():
        dataset.variables[name][...] = item.values


def to_bytes(contents: Contents, packed: bool = False) -> bytes:
    """A netCDF-4 file, compressed if `packed`.

    It goes through a temporary file. One that the netCDF library makes in memory does not track the order in which
    its variables were made, and the library refuses to open such a file for appending.
    """
    try:
        with tempfile.TemporaryDirectory(prefix="ramanem-") as folder:
            path = Path(folder, "new.nc")
            with LOCK, netCDF4.Dataset(path, "w", format="NETCDF4") as dataset:
                _fill(dataset, contents, packed)
            return path.read_bytes()
    except (OSError, RuntimeError) as error:
        raise RamanemError(
            f"A netCDF file cannot be made in the temporary folder, which may be full: {error}"
        ) from error
