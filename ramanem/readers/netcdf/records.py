"""The records of a netCDF file along its time dimension, of which a bad or cut one costs only itself."""

from typing import Any

import numpy as np

from ramanem.errors import ReadError
from ramanem.support import limits, ncfile
from ramanem.support.arrays import Array
from ramanem.support.ncfile import Dataset

CUT, FALSE_TIME, NO_SHOTS, NO_SIGNAL, NO_ANGLE = (
    "cut off or damaged",
    "with a false time",
    "with a false number of shots",
    "without a valid signal",
    "without a valid angle",
)
HOUR, DAY = 3600.0, 86_400.0


def stray(times: Array) -> Array:
    """Times that are missing, or alone far from those of the records around them.

    That is over an hour from two neighbours that are ten times closer to each other. The first and the last record
    may follow a pause, so they must be over a day away, and a hundred times the usual step.
    """
    false = ~np.isfinite(times)
    rows = np.flatnonzero(~false)
    known = times[rows]
    if len(known) >= 3:
        away = np.minimum(abs(known[1:-1] - known[:-2]), abs(known[1:-1] - known[2:]))
        false[rows[1:-1]] = away > np.maximum(HOUR, 10 * abs(known[2:] - known[:-2]))
        step = np.quantile(abs(np.diff(known)), 0.5, method="lower")
        for end, others in ((0, known[1:3]), (-1, known[-3:-1])):
            false[rows[end]] = abs(others - known[end]).min() > max(DAY, 100 * step)
    return false


class Records:
    """Reads variables, and keeps which records are left out and why."""

    def __init__(self, dataset: Dataset, signal: str, axis: int) -> None:
        self._dataset = dataset
        self._dimension = dataset.variables[signal].dimensions[axis]
        self.good = np.ones(dataset.variables[signal].shape[axis], bool)
        self._faults: dict[str, int] = {}

    def timed(self, name: str) -> bool:
        """Whether the file has this variable for each record."""
        return name in self._dataset.variables and self._dimension in self._dataset.variables[name].dimensions

    def values(self, name: str, dtype: Any = float, limit: int = limits.NETCDF_VALUES) -> Array:
        """As `ncfile.values`. Records that cannot be read are NaN, and are left out."""
        try:
            return ncfile.values(self._dataset, name, dtype, limit)
        except (OSError, RuntimeError):
            if not self.timed(name):
                raise
        axis = self._dataset.variables[name].dimensions.index(self._dimension)
        values, lost = ncfile.salvaged(self._dataset, name, axis, dtype, limit)
        self.drop(lost, CUT)
        return values

    def signals(self, name: str) -> Array:
        """A raw file's signals, which may be larger than other variables."""
        return self.values(name, np.float32, limits.RAW_NETCDF_VALUES)

    def each(self, name: str) -> Array:
        """One value for each record: its own, or the file's only one. NaN where there is none."""
        if self.timed(name):
            return self.values(name).reshape(len(self.good), -1)[:, 0]
        return np.full(len(self.good), ncfile.optional(self._dataset, name)[0])

    def constant(self, name: str, count: int = 1) -> Array:
        """As `ncfile.optional`; from the first good record that has it, where each record repeats it."""
        if not self.timed(name):
            return ncfile.optional(self._dataset, name, count)
        rows = self.values(name).reshape(len(self.good), -1)[self.good, :count]
        row = rows[np.argmax(np.isfinite(rows).all(axis=1))]
        return np.pad(row, (0, count - len(row)), constant_values=np.nan)

    def scalar(self, name: str) -> float | None:
        return ncfile.known(self.constant(name)[0])

    def angles(self, listed: str, indices: str) -> Array | None:
        """Degrees by record and time scale, from a list of angles and each record's place in it; NaN for none."""
        if listed not in self._dataset.variables:
            return None
        angles = self.values(listed, limit=limits.PROFILES).ravel()
        angles[~(abs(angles) <= 360)] = np.nan
        if np.isnan(angles).all():
            return None
        if len(angles) == 1 or indices not in self._dataset.variables:
            if self.timed(listed):
                return angles.reshape(len(self.good), -1)
            if np.nanmax(angles) > np.nanmin(angles):
                raise ReadError(f"it lists several angles, but has no {indices} to say which profile has which")
            return np.full((len(self.good), 1), np.nanmax(angles))
        places = self.values(indices).reshape(len(self.good) if self.timed(indices) else 1, -1)
        if (places == len(angles)).any() and not (places == 0).any():  # counted from 1
            places -= 1
        valid = (places >= 0) & (places < len(angles))
        found = np.where(valid, angles[np.where(valid, places, 0).astype(int)], np.nan)
        return np.broadcast_to(found, (len(self.good), found.shape[1]))

    def drop(self, rows: Array | np.bool_, fault: str) -> None:
        """Leave records out. The file is refused if that leaves none."""
        if count := int((rows & self.good).sum()):
            self._faults[fault] = self._faults.get(fault, 0) + count
            self.good = self.good & ~rows
        if not self.good.any():
            if set(self._faults) == {CUT}:
                raise ReadError("it is a damaged or truncated netCDF file")
            raise ReadError(f"none of its profiles can be used: {self._listing()}")

    def _listing(self) -> str:
        return ", ".join(f"{count} {fault}" for fault, count in self._faults.items())

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(
            f"left out {count} of its {len(self.good)} profiles, {fault}" for fault, count in self._faults.items()
        )
