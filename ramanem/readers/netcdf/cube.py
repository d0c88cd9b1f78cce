"""A cube of signals by channel, time and range, with wavelengths in the channel names, as lidarpy writes it."""

import netCDF4
import numpy as np

from ramanem.measurement import Channel, Measurement, seconds, untimed
from ramanem.readers import naming
from ramanem.readers.quantities import ascending, to_si
from ramanem.readers.titles import describe
from ramanem.settings import Settings
from ramanem.support import ncfile
from ramanem.support.arrays import Array
from ramanem.support.ncfile import Dataset

_AXES = {"channel": "channel", "wavelength": "channel", "time": "time", "rangebin": "bin", "range": "bin"}


def _signal_name(dataset: Dataset) -> str | None:
    cubes = [
        name
        for name, variable in dataset.variables.items()
        if sorted(_AXES.get(axis, "") for axis in variable.dimensions) == ["bin", "channel", "time"]
    ]
    return "phy" if "phy" in cubes else cubes[0] if len(cubes) == 1 else None


def matches(dataset: Dataset) -> bool:
    return _signal_name(dataset) is not None


def _times(dataset: Dataset, count: int) -> tuple[Array, Array]:
    units = getattr(dataset.variables.get("time"), "units", "")
    if " since " not in units:
        return untimed(count), untimed(count)
    dates = netCDF4.num2date(
        ncfile.values(dataset, "time"), units, only_use_cftime_datetimes=False, only_use_python_datetimes=True
    )
    start = np.array([seconds(date) for date in np.ravel(np.asarray(dates))])
    return start, start + (abs(np.median(np.diff(start))) if count > 1 else 0)


def read(dataset: Dataset, settings: Settings) -> Measurement:
    """All channels and profiles; profiles that are all NaN get no weight later."""
    name = str(_signal_name(dataset))
    dimensions = {_AXES[axis]: axis for axis in dataset[name].dimensions}
    first, second, third = dimensions
    sizes = ncfile.check_shape(dataset, name, (first, second, third))
    signals = ncfile.values(dataset, name).transpose(
        [list(dimensions).index(axis) for axis in ("channel", "time", "bin")]
    )
    notes: list[str] = []
    unit = describe(f"range {getattr(dataset[dimensions['bin']], 'units', '')}").unit
    range_m = to_si("range", ncfile.values(dataset, dimensions["bin"]), unit, notes)
    order = ascending(range_m, "range")
    labels = ncfile.texts(dataset, dimensions["channel"])
    titles = [describe(label) for label in labels]
    shots = np.full(sizes["time"], settings.shots or np.nan, dtype=float)
    channels = []
    for index, (label, title) in enumerate(zip(labels, titles, strict=True)):
        role, wavelength, laser = (
            naming.line_of(title, naming.elastic_lines(titles), settings) if title.wavelength else ("other", 0.0, 0.0)
        )
        signal = signals[index][:, order]
        channels.append(
            Channel(
                name=label or f"ch{index}",
                wavelength=wavelength,
                laser_wavelength=laser,
                role=role,
                mode=naming.mode_of(title, signal),
                range=range_m[order],
                signal=signal,
                shots=shots,
            )
        )
    named = naming.renamed(channels, settings)
    start, stop = _times(dataset, sizes["time"])
    return Measurement(format="netCDF cube", channels=named, start=start, stop=stop, notes=tuple(notes))
