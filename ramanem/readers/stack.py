"""Many files of one instrument as one measurement, in little more memory than the result."""

from collections.abc import Callable
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from ramanem.advice import advise
from ramanem.errors import ReadError
from ramanem.measurement import Curve, Measurement, Source, untimed
from ramanem.readers.pointing import JITTER
from ramanem.readers.recording import profile_angles
from ramanem.support import limits
from ramanem.support.arrays import Array

_PER_PROFILE = ("signal", "shots", "sigma", "clipped")


def layout(measurement: Measurement) -> tuple[Any, ...]:
    """What two files must share to be averaged, apart from the angle."""
    channels = tuple(
        (
            item.name,
            item.mode,
            len(item.range),
            float(item.range[0]),
            float(item.range[-1]),
            item.sigma is None,
            item.clipped is None,
        )
        for item in measurement.channels
    )
    return measurement.format, measurement.station, measurement.angle is None, measurement.timed, channels


def _joined_air(curves: list[Curve | None], counts: list[int], order: Array) -> Curve | None:
    """One row for each profile, over the ranges that all files with such a curve cover."""
    given = [curve for curve in curves if curve]
    if len(curves) == 1 and given and given[0].values.ndim == 1:
        return given[0]
    if not given:
        return None
    grid = np.unique(np.concatenate([curve.range for curve in given]))
    grid = grid[(grid >= max(curve.range[0] for curve in given)) & (grid <= min(curve.range[-1] for curve in given))]
    if len(grid) < 2:
        raise ReadError(
            "The files give their pressure and temperature over ranges that do not meet. Load a sounding.",
            advice=advise(sounding=None),
        )
    rows = [
        np.interp(grid, curve.range, row) if curve else untimed(len(grid))
        for curve, count in zip(curves, counts, strict=True)
        for row in (np.broadcast_to(curve.values, (count, len(curve.range))) if curve else untimed(count))
    ]
    return Curve(grid, np.array(rows)[order])


def _joined_readings(readings: list[Array | None], counts: list[int], order: Array) -> Array | None:
    if all(values is None for values in readings):
        return None
    filled = [untimed(count) if values is None else values for values, count in zip(readings, counts, strict=True)]
    return np.concatenate(filled)[order]


_AIR: dict[str, Callable[[list[Any], list[int], Array], Any]] = {
    "pressure": _joined_air,
    "temperature": _joined_air,
    "surface_pressure": _joined_readings,
    "surface_temperature": _joined_readings,
}


class Stack:
    """Profiles of one layout. From the second file on they go into buffers, so no file's arrays are kept."""

    def __init__(self, first: Measurement) -> None:
        self.first = first
        self.sources: list[Source] = []
        self.profiles = 0
        self.raymetrics = False
        self._angles: list[Array] = []
        self._notes: dict[str, None] = {}
        self._named_soundings: dict[str, None] = {}
        self._times: list[Array] = []
        self._air: dict[str, list[Any]] = {name: [] for name in _AIR}
        self._buffers: list[dict[str, bytearray]] = []

    def _append(self, measurement: Measurement) -> None:
        for buffers, template, channel in zip(self._buffers, self.first.channels, measurement.channels, strict=True):
            for name, buffer in buffers.items():
                buffer += np.ascontiguousarray(getattr(channel, name), getattr(template, name).dtype).data

    def _start_buffers(self) -> None:
        self._buffers = [
            {name: bytearray() for name in _PER_PROFILE if getattr(channel, name) is not None}
            for channel in self.first.channels
        ]
        self._append(self.first)

    def add(self, measurement: Measurement, source: Source) -> None:
        """Take a file's profiles, beginning with those of `first`."""
        self.profiles += len(measurement.start)
        limits.check("the number of profiles", self.profiles, limits.PROFILES)
        self.sources.append(source)
        self._angles.append(profile_angles(measurement))
        # One file shows the convention of a whole scan, but not by a vertical that jitters below zero.
        self.raymetrics |= measurement.raymetrics and not -JITTER <= (measurement.angle or 0.0) < 0
        self._notes.update(dict.fromkeys(measurement.notes))
        self._named_soundings.update(dict.fromkeys(measurement.named_soundings))
        self._times.append(np.array((measurement.start, measurement.stop)))
        for name, kept in self._air.items():
            kept.append(getattr(measurement, name))
        if len(self.sources) == 2:
            self._start_buffers()
        if self._buffers:
            self._append(measurement)

    @property
    def angles(self) -> Array:
        """Of each profile, in the order in which they were added."""
        return np.concatenate(self._angles)

    def finish(self, rows: Array) -> Measurement:
        """The profiles of a mask like `angles`, in the order of their times, whatever the files were called."""
        start, stop = np.concatenate(self._times, axis=1)
        order = np.argsort(start, kind="stable")
        order = order[rows[order]]
        shuffled = not np.array_equal(order, np.arange(self.profiles))
        if shuffled and not self._buffers:
            self._start_buffers()
        # A reader may keep one array of ranges for all files, and the caller must not get that one.
        channels = [replace(channel, range=channel.range.copy()) for channel in self.first.channels]
        for index, buffers in enumerate(self._buffers):
            arrays: dict[str, Any] = {}
            for name, buffer in buffers.items():
                template = getattr(channels[index], name)
                arrays[name] = np.frombuffer(buffer, template.dtype).reshape(-1, *template.shape[1:])
                if shuffled:
                    arrays[name][: len(order)] = arrays[name][order]
                    arrays[name] = arrays[name][: len(order)]
            channels[index] = replace(channels[index], **arrays)
        counts = [times.shape[1] for times in self._times]
        used = [part.any() for part in np.split(rows, np.cumsum(counts)[:-1])]
        return replace(
            self.first,
            channels=tuple(channels),
            start=start[order],
            stop=stop[order],
            raymetrics=self.raymetrics,
            sources=tuple(compress(self.sources, used)),
            notes=tuple(self._notes),
            named_soundings=tuple(self._named_soundings),
            **{name: join(self._air[name], counts, order) for name, join in _AIR.items()},
        )
