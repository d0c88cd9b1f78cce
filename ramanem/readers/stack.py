"""Many files of one instrument as one measurement, in little more memory than the result."""

from dataclasses import replace
from typing import Any

import numpy as np

from ramanem import limits
from ramanem.arrays import Array
from ramanem.measurement import Measurement, Source

_PER_PROFILE = ("signal", "shots", "sigma", "clipped")


def layout(measurement: Measurement) -> tuple[Any, ...]:
    """What two files must share to be averaged."""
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
    return measurement.format, measurement.station, measurement.angle, measurement.timed, channels


class Stack:
    """Profiles of one layout. From the second file on they go into buffers, so no file's arrays are kept."""

    def __init__(self, first: Measurement) -> None:
        self.first = first
        self.sources: list[Source] = []
        self.profiles = 0
        self._notes: dict[str, None] = {}
        self._times: list[Array] = []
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
        self._notes.update(dict.fromkeys(measurement.notes))
        self._times.append(np.array((measurement.start, measurement.stop)))
        if len(self.sources) == 2:
            self._start_buffers()
        if self._buffers:
            self._append(measurement)

    def finish(self) -> Measurement:
        """The profiles in the order of their times, whatever the files were called."""
        start, stop = np.concatenate(self._times, axis=1)
        order = np.argsort(start, kind="stable")
        shuffled = bool((order[1:] < order[:-1]).any())
        if shuffled and not self._buffers:
            self._start_buffers()
        channels = list(self.first.channels)
        for index, buffers in enumerate(self._buffers):
            arrays: dict[str, Any] = {}
            for name, buffer in buffers.items():
                template = getattr(channels[index], name)
                arrays[name] = np.frombuffer(buffer, template.dtype).reshape(-1, *template.shape[1:])
                if shuffled:
                    arrays[name][:] = arrays[name][order]
            channels[index] = replace(channels[index], **arrays)
        return replace(
            self.first,
            channels=tuple(channels),
            start=start[order],
            stop=stop[order],
            sources=tuple(self.sources),
            notes=tuple(self._notes),
        )
