"""netCDF files, told apart by the variables that they hold."""

import numpy as np

from ramanem.errors import ReadError
from ramanem.measurement import Measurement
from ramanem.readers.netcdf import cube, elpp, polly, scc
from ramanem.readers.tables.signals import RESULT
from ramanem.settings import Settings
from ramanem.support import ncfile

_LAYOUTS = (elpp, polly, scc, cube)
_LATEST = 7e9  # s; the year 2191

matches = ncfile.is_netcdf


def _sound(measurement: Measurement) -> Measurement:
    times = np.concatenate((measurement.start, measurement.stop))
    if measurement.timed and not (abs(times) < _LATEST).all():
        raise ReadError("its times are not valid")
    for channel in measurement.channels:
        if channel.signal.shape != (len(measurement.start), len(channel.range)) or len(channel.shots) != len(
            measurement.start
        ):
            raise ReadError("its signals, ranges, shots and times do not have matching sizes")
        if not ((np.diff(channel.range) > 1e-3).all() and 100 < channel.range[-1] < 1e6):
            raise ReadError("its range does not ascend over a distance that a lidar could cover")
    return measurement


def read(data: bytes, settings: Settings) -> Measurement:
    """Hand the file to the reader of its layout."""
    with ncfile.opened(data) as dataset:
        if {"extinction", "backscatter"} & {name.lower() for name in dataset.variables}:
            raise ReadError(RESULT)
        for layout in _LAYOUTS:
            if layout.matches(dataset):
                return _sound(layout.read(dataset, settings))
        names = ", ".join(list(dataset.variables)[:8]) or "none"
    raise ReadError(
        "it is netCDF, but not ELPP, PollyXT, SCC raw or a channel × time × range cube; its variables are "
        f"{names[:300]}"
    )
