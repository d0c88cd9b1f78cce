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
    """Profiles of one layout. They are appended to buffers, so no file's arrays are kept."""

    def __init__(self, first: Measurement) -> None:
        self.first = first
        self.sources: list[Source] = []
        self.notes: dict[str, None] = {}
        self.values = 0
        self._times: list[Array] = []
        self._buffers = {
            (index, name): bytearray()
            for index, channel in enumerate(first.channels)
            for name in _PER_PROFILE
            if getattr(channel, name) is not None
        }
        self.profiles = 0

    def add(self, measurement: Measurement, source: Source) -> None:
        self.profiles += len(measurement.start)
        self.values += sum(channel.signal.size for channel in measurement.channels)
        limits.check("the number of profiles", self.profiles, limits.PROFILES)
        self.sources.append(source)
        self.notes.update(dict.fromkeys(measurement.notes))
        self._times.append(np.stack((measurement.start, measurement.stop)))
        for (index, name), buffer in self._buffers.items():
            dtype = getattr(self.first.channels[index], name).dtype
            buffer += np.ascontiguousarray(getattr(measurement.channels[index], name), dtype).data

    def finish(self) -> Measurement:
        """The profiles in the order of their times, whatever the files were called."""
        start, stop = np.concatenate(self._times, axis=1)
        order = np.argsort(start, kind="stable")
        channels = list(self.first.channels)
        for (index, name), buffer in self._buffers.items():
            template = getattr(channels[index], name)
            array = np.frombuffer(buffer, template.dtype).reshape(-1, *template.shape[1:])
            if (np.diff(order) < 0).any():
                array[:] = array[order]
            channels[index] = replace(channels[index], **{name: array})  # type: ignore[arg-type]
        return replace(
            self.first,
            channels=tuple(channels),
            start=start[order],
            stop=stop[order],
            sources=tuple(self.sources),
            notes=tuple(self.notes),
        )
