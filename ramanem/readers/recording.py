"""What a reader knows of a file, but can be settled only once all the files are joined."""

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np

from ramanem.measurement import Measurement
from ramanem.support.arrays import Array


@dataclass(frozen=True, eq=False)
class Recording(Measurement):
    """One file's profiles at all its angles, before `read_signals` has chosen one and tested what is assumed."""

    angles: Array | None = None  # (time,), as written in the file; `angle` is then the first of them
    review: Callable[[Measurement], Measurement] | None = None  # tests assumptions against the joined signals


def profile_angles(measurement: Measurement) -> Array:
    """The angle of each profile; NaN where the file states none."""
    if isinstance(measurement, Recording) and measurement.angles is not None:
        return measurement.angles
    return np.full(len(measurement.start), np.nan if measurement.angle is None else measurement.angle)


def settled(measurement: Measurement) -> Measurement:
    """The joined files as a plain measurement, after the reader's review."""
    if not isinstance(measurement, Recording):
        return measurement
    plain = Measurement(**{field.name: getattr(measurement, field.name) for field in fields(Measurement)})
    return measurement.review(plain) if measurement.review else plain
