"""A series as one CF netCDF file on (wavelength, time, altitude), and back."""

import json
import math
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from ramanem.errors import ReadError
from ramanem.exports import cf
from ramanem.exports.series_words import METHODS_USED, series_headline
from ramanem.readers.chains.ours import SERIES_ATTRIBUTE
from ramanem.settings_file import NETCDF_ATTRIBUTE, from_toml
from ramanem.station.series.result import PRODUCTS, Series, Site, Window
from ramanem.support import limits, ncfile, ncwrite
from ramanem.support.arrays import Array
from ramanem.support.ncfile import Dataset
from ramanem.support.ncwrite import Contents

VERSION = 1
_BY_WINDOW = ("wavelength", "time")
_CHECKSUM = "ramanem_crc32"
_LATEST = 1e10  # s from 1970; the year 2286
# By a window's field: the variable, its unit and its meaning.
NUMBERS = {
    "optical_depth": ("optical_depth", "1", "aerosol optical depth along the beam, from bottom to top"),
    "optical_depth_error": ("optical_depth_error", "1", "total error of the optical depth, 1 sigma"),
    "bottom": ("bottom", "m", "range from the lidar at which the optical depth starts"),
    "top": ("top", "m", "range from the lidar at which the optical depth ends"),
    "lidar_ratio": ("mean_lidar_ratio", "sr", "lidar ratio from bottom to top: measured by guided, assumed by Klett"),
    "lidar_ratio_error": ("mean_lidar_ratio_error", "sr", "total error of the mean lidar ratio, 1 sigma"),
    "cloud_base": ("cloud_base", "m", "range from the lidar of the cloud from which the profile is masked"),
}
# A flag's value is the position of its word, so new words go at the end.
_FLAGS: dict[str, tuple[str, tuple[str, ...]]] = {
    "method": ("method of the window's profiles and optical depth", ("none", "guided", "klett")),
    "status": ("whether the window has a result, and warnings", ("none", "ok", "warning")),
    "lidar_ratio_source": ("origin of the lidar ratio that Klett assumed", ("", "night", "setting", "default")),
}
_NOT_ASSUMED = "not_assumed"
# By a product's name in the series, that of its variable.
_NAMES = {name + own: name + stored for name in PRODUCTS for own, stored in (("", ""), ("_error", "_total_error"))}


@dataclass(frozen=True, kw_only=True)
class _Record:
    """What a series holds beside its arrays, windows and settings."""

    site: Site
    pending: int = 0


def _table(series: Series, field: str) -> list[Any]:
    """A field of the windows, by wavelength and then by time."""
    lines = len(series.wavelength)
    return [getattr(window, field) for line in range(lines) for window in series.windows[line::lines]]


def _add_products(file: Contents, series: Series) -> None:
    level = cf.level_of(series.altitude)
    axes, other = cf.profile_axes(level), "range" if level == "altitude" else "altitude"
    add = partial(cf.add, file, kind="f4", coordinates=other)
    for name, described in PRODUCTS.items():
        if name in series.products:
            values, errors = (series[key] for key in (name, f"{name}_error"))
            if level != "altitude":
                values, errors = values.swapaxes(1, 2), errors.swapaxes(1, 2)
            error = _NAMES[f"{name}_error"]
            add(name, axes, values, described.unit, described.meaning, ancillary_variables=f"{error} method status")
            add(error, axes, errors, described.unit, f"total error, 1 sigma, of the {described.meaning}")


def _add_texts(file: Contents, name: str, texts: list[str], meaning: str) -> None:
    """As characters: unlike strings they are compressed, and their size is declared."""
    encoded = np.array([cf.attribute_text(text) for text in texts], dtype=bytes)
    file.sizes[f"{name}_length"] = encoded.itemsize
    file.add(name, (*_BY_WINDOW, f"{name}_length"), encoded.view("S1"), long_name=meaning, _Encoding="utf-8")


def _add_windows(file: Contents, series: Series) -> None:
    for field, (meaning, words) in _FLAGS.items():
        file.add(
            field,
            _BY_WINDOW,
            np.array([words.index(word) for word in _table(series, field)], "i1"),
            long_name=meaning,
            flag_values=np.arange(len(words), dtype="i1"),
            flag_meanings=" ".join(word or _NOT_ASSUMED for word in words),
        )
    for field, (name, unit, meaning) in NUMBERS.items():
        cf.add(file, name, _BY_WINDOW, _table(series, field), unit, meaning)
    file.variables["optical_depth"].attributes["ancillary_variables"] = "optical_depth_error method status"
    _add_texts(file, "reason", _table(series, "reason"), "the window's warnings, or why it has no result")
    changes = [json.dumps(item) for item in _table(series, "changes")]
    _add_texts(file, "window_settings", changes, "changes of the settings that retrieve the window again, as JSON")


def _raw(variable: Dataset) -> Array:
    """The values as they are stored."""
    variable.set_auto_chartostring(False)
    variable.set_auto_mask(False)
    values = np.ascontiguousarray(variable[...], variable.dtype)
    variable.set_auto_mask(True)
    return values


def _checksum(values: Array) -> str:
    """HDF5 does not guard its index of compressed data. Damage there would pass for values that are masked."""
    return f"{zlib.crc32(values.astype(values.dtype.newbyteorder('<')).tobytes()):08x}"


def _verify(variable: Dataset) -> None:
    if _CHECKSUM in variable.ncattrs() and variable.getncattr(_CHECKSUM) != _checksum(_raw(variable)):
        raise ReadError(f"its variable {variable.name} is damaged, or has been changed since it was saved")


def to_bytes(series: Series) -> bytes:
    file = Contents()
    texts = {
        "title": f"Aerosol profiles from lidar: {series_headline(series)}",
        "summary": series.describe(),
        "comment": f"{METHODS_USED} The variable method says which. Errors are total ones, not noise alone.",
    } | ({"notes": "\n".join(series.site.notes)} if series.site.notes else {})
    cf.add_heading(file, series.site, series.settings, VERSION, **texts)
    file.attributes[SERIES_ATTRIBUTE] = json.dumps(_Record(site=series.site, pending=series.pending), default=vars)
    cf.add_axes(file, series.wavelength, np.column_stack((series.start, series.stop)), series.range, series.altitude)
    cf.add_station(file, series.site)
    _add_products(file, series)
    _add_windows(file, series)
    for name, variable in file.variables.items():
        if name != "time":  # it is not read, and CF wants its attributes to agree with its bounds'
            variable.attributes[_CHECKSUM] = _checksum(variable.values)
    return ncwrite.to_bytes(file, packed=True)


def is_series(data: bytes) -> bool:
    """Whether these bytes are a series of ours, if perhaps a damaged one."""
    return ncfile.has_attribute(data, SERIES_ATTRIBUTE)


@contextmanager
def _opened(data: bytes) -> Iterator[tuple[Dataset, _Record]]:
    if not is_series(data):
        raise ReadError("it is not a netCDF series of ramanem")
    with ncfile.opened(data) as dataset:
        cf.check_version(dataset, VERSION)
        limits.check("the number of wavelengths", len(dataset.dimensions["wavelength"]), limits.WAVELENGTHS)
        limits.check("the number of windows", len(dataset.dimensions["time"]), limits.WINDOWS)
        declared = sum(math.prod(item.shape) for item in dataset.variables.values())
        limits.check("the declared size of the series", declared, limits.SERIES_VALUES)
        yield dataset, TypeAdapter(_Record).validate_python(_parsed(dataset.getncattr(SERIES_ATTRIBUTE)))


def _parsed(text: str) -> dict[str, Any]:
    try:
        return dict(json.loads(text))
    except RecursionError:
        raise ReadError("its record is nested too deeply") from None


def _on(dataset: Dataset, name: str, axes: tuple[str, ...], dtype: Any = float) -> Array:
    values = ncfile.values(dataset, name, dtype)
    if dataset[name].dimensions != axes:
        raise ReadError(f"its variable {name} is not on {', '.join(axes)}")
    _verify(dataset[name])
    return values


def _axis(name: str, values: Array, low: float, high: float) -> Array:
    if not (len(values) and (np.diff(values) > 0).all() and low < values[0] and values[-1] < high):
        raise ReadError(f"its {name} are not valid, or do not ascend")
    return values


def _coordinates(dataset: Dataset) -> tuple[Array, Array, Array]:
    """The wavelengths, starts and stops."""
    start, stop = (_axis("times", side, -_LATEST, _LATEST) for side in _on(dataset, "time_bounds", ("time", "nv")).T)
    if not (stop > start).all():
        raise ReadError("its windows end before they start")
    return _axis("wavelengths", _on(dataset, "wavelength", ("wavelength",)), 0, 1e5), start, stop


def _texts(dataset: Dataset, name: str) -> list[str]:
    """By time, and then by wavelength."""
    stored = dataset.variables[name]
    if stored.dimensions[:-1] != _BY_WINDOW or stored.dtype != "S1":
        raise ReadError(f"its variable {name} does not hold a text for each window")
    limits.check(f"the declared size of {name}", math.prod(stored.shape), limits.NETCDF_VALUES)
    _verify(stored)
    rows = _raw(stored).swapaxes(0, 1)
    return [text.tobytes().rstrip(b"\0").decode("utf-8", "replace") for row in rows for text in row]


def _windows(dataset: Dataset) -> tuple[Window, ...]:
    lines, start, stop = _coordinates(dataset)
    fields: dict[str, list[Any]] = {
        "start": np.repeat(start, len(lines)).tolist(),
        "stop": np.repeat(stop, len(lines)).tolist(),
        "wavelength": np.tile(lines, len(start)).tolist(),
        "reason": _texts(dataset, "reason"),
        "changes": [_parsed(text) for text in _texts(dataset, "window_settings")],
    }
    for field, (name, _, _) in NUMBERS.items():
        values = _on(dataset, name, _BY_WINDOW).T.ravel().tolist()
        fields[field] = [np.nan if math.isnan(value) else value for value in values]  # one NaN, so that windows compare
    for field, (_, words) in _FLAGS.items():
        flags = _on(dataset, field, _BY_WINDOW).T.ravel()
        if not np.isin(flags, range(len(words))).all():
            raise ReadError(f"its variable {field} holds a value that has no meaning")
        fields[field] = [words[int(flag)] for flag in flags]
    return tuple(Window(**dict(zip(fields, row, strict=True))) for row in zip(*fields.values(), strict=True))


def _products(dataset: Dataset, level: str) -> dict[str, Array]:
    needed = ("extinction", "backscatter", "lidar_ratio")
    products = {}
    for name in PRODUCTS:
        for key in (name, f"{name}_error") if name in needed or name in dataset.variables else ():
            values = _on(dataset, _NAMES[key], cf.profile_axes(level), np.float32)
            products[key] = values if level == "altitude" else values.swapaxes(1, 2)
    return products


def windows_of(data: bytes) -> tuple[Site, tuple[Window, ...]]:
    """A series' site and windows, without the cost of its profiles."""
    with _opened(data) as (dataset, record):
        return record.site, _windows(dataset)


def from_bytes(data: bytes) -> Series:
    """The series as it was saved."""
    with _opened(data) as (dataset, record):
        level = "altitude" if "altitude" in dataset.dimensions else "range"
        limits.check("the number of bins", len(dataset.dimensions[level]), limits.BINS)
        wavelength, start, stop = _coordinates(dataset)
        return Series(
            wavelength=wavelength,
            start=start,
            stop=stop,
            range=_axis("ranges", _on(dataset, "range", (level,)), -1e6, 1e6),
            products=_products(dataset, level),
            windows=_windows(dataset),
            settings=from_toml(dataset.getncattr(NETCDF_ATTRIBUTE)),
            site=record.site,
            pending=record.pending,
        )
