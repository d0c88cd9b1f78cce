"""netCDF files, told apart by the variables that they hold."""

import numpy as np

from ramanem.errors import ReadError
from ramanem.measurement import Measurement
from ramanem.readers.netcdf import arm, elpp, polly, profiles, scc
from ramanem.readers.tables.signals import RESULT
from ramanem.settings import Settings
from ramanem.support import ncfile

_LAYOUTS = (elpp, polly, scc, arm)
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
    """Hand the file to the reader of its layout, or else read it as profiles of any layout."""
    with ncfile.opened(data) as dataset:
        if {"extinction", "backscatter"} & {name.lower() for name in dataset.variables}:
            raise ReadError(RESULT)
        layout = next((layout for layout in _LAYOUTS if layout.matches(dataset)), profiles)
        return _sound(layout.read(dataset, settings))
