"""What a netCDF file of any layout declares beside its profiles: times, place and pointing."""

import re
from collections.abc import Iterator
from typing import Any

import netCDF4
import numpy as np

from ramanem.measurement import seconds, untimed
from ramanem.readers.ncprofiles import attribute, groups, unit_of
from ramanem.readers.tables.numbers import FILL_VALUES
from ramanem.support import limits, ncfile
from ramanem.support.arrays import Array
from ramanem.support.ncfile import Dataset

Variable = Any
_NUMBER = re.compile(r"\s*([-+]?\d+\.?\d*(?:[eE][-+]?\d+)?)\s*(.*)", re.ASCII)
_SITE = r"((station|site|lidar|instrument|location|surface)_)?"
_ALTITUDE = re.compile(
    rf"{_SITE}(alt|altitude|elevation)(_(m|meters?|asl|amsl|msl))*|(station|site|location)_height(_(m|asl|amsl|msl))*"
)
_LATITUDE, _LONGITUDE = (re.compile(rf"{_SITE}{name}(_deg\w*)?") for name in ("lat(itude)?", "lon(gitude)?"))
_ZENITH = re.compile(r"((lidar|laser|beam|sensor|pointing|off)_)*(zenith|pointing)(_?angle)?(_deg\w*)?")
_ELEVATION = re.compile(r"((lidar|laser|beam|sensor)_)?elevation(_?angle)?(_deg\w*)?")
_WIDTH = re.compile(r"(bin_?(width|size|length)|(range|raw_data_range)_?(resolution|res|step))(_m)?")
_METRES = {"": 1.0, "m": 1.0, "meter": 1.0, "meters": 1.0, "metre": 1.0, "metres": 1.0, "km": 1e3, "ft": 0.3048}


def variables(dataset: Dataset) -> list[Variable]:
    """Those of all groups."""
    found = [variable for group in groups(dataset) for variable in group.variables.values()]
    limits.check("the number of variables", len(found), limits.NETCDF_VARIABLES)
    return found


def is_numeric(variable: Variable) -> bool:
    return isinstance(variable.datatype, np.dtype) and variable.datatype.kind in "iuf"


def quantity(text: str) -> tuple[float, str]:
    """The number and the unit in a text like "7.5 m"; NaN if it starts with no number."""
    match = _NUMBER.match(text)
    return (float(match[1]), match[2].strip()) if match else (np.nan, "")


def numbers(variable: Variable, dtype: Any = float, limit: int = 100 * limits.PROFILES) -> Array:
    """Its values; NaN where they are filled, whether or not it declares the fill value."""
    values = ncfile.values(variable.group(), variable.name, dtype, limit)
    values[np.isin(values, np.array(FILL_VALUES, dtype))] = np.nan
    return values


def stated(dataset: Dataset, pattern: re.Pattern[str], along: str = "") -> Iterator[tuple[Array, str]]:
    """Values and unit of each variable, then attribute, so named. A variable is single or runs `along` a dimension."""
    for variable in variables(dataset):
        names = (variable.name.lower(), attribute(variable, "standard_name"))
        single = all(size == 1 or axis == along for axis, size in zip(variable.dimensions, variable.shape, strict=True))
        if single and is_numeric(variable) and any(map(pattern.fullmatch, names)):
            values = numbers(variable).ravel()
            if np.isfinite(values).any():
                yield values, unit_of(variable).lower()
    for group in groups(dataset):
        for name in filter(pattern.fullmatch, map(str.lower, group.ncattrs())):
            value, unit = quantity(attribute(group, name))
            if np.isfinite(value):
                yield np.array([value]), unit.lower()


def _length(dataset: Dataset, pattern: re.Pattern[str], along: str, low: float, high: float) -> float | None:
    for values, unit in stated(dataset, pattern, along):
        metres = float(np.nanmedian(values)) * _METRES.get(unit.partition(" ")[0], np.nan)
        if low <= metres <= high:
            return metres
    return None


def station_altitude(dataset: Dataset, along: str) -> float | None:
    return _length(dataset, _ALTITUDE, along, -500, 30_000)


def bin_width(dataset: Dataset, along: str) -> float | None:
    return _length(dataset, _WIDTH, along, 0.1, 1000)


def coordinates(dataset: Dataset, along: str) -> tuple[float | None, float | None]:
    """Latitude and longitude."""
    latitude, longitude = (
        next((float(np.nanmedian(values)) for values, _ in stated(dataset, pattern, along)), np.nan)
        for pattern in (_LATITUDE, _LONGITUDE)
    )
    return (latitude, longitude) if abs(latitude) <= 90 and abs(longitude) <= 360 else (None, None)


def zenith_angles(dataset: Dataset, along: str) -> Array | None:
    """In degrees: one for all profiles, or one each."""
    for pattern in (_ZENITH, _ELEVATION):
        for values, unit in stated(dataset, pattern, along):
            degrees = np.degrees(values) if unit.startswith("rad") else values
            if pattern is _ZENITH:
                return degrees
            if unit.startswith(("deg", "rad", "°")):  # an elevation can also be the station's
                return 90 - degrees
    return None


def is_time(variable: Variable) -> bool:
    return is_numeric(variable) and " since " in unit_of(variable).lower()


def _seconds(values: Array, clock: Variable) -> Array:
    """CF times as seconds since 1970; NaN where they cannot be understood."""
    if not np.isfinite(values).any():
        return values
    middle = float(np.floor(np.nanmedian(values)))
    try:
        origin, later = np.ravel(
            np.asarray(
                netCDF4.num2date(
                    [middle, middle + 1],
                    unit_of(clock),
                    attribute(clock, "calendar").lower() or "standard",
                    only_use_cftime_datetimes=False,
                    only_use_python_datetimes=True,
                )
            )
        )
    except (ValueError, OverflowError, TypeError):
        return np.full(values.shape, np.nan)
    return seconds(origin) + (values - middle) * (later - origin).total_seconds()


def times(dataset: Dataset, along: str, count: int) -> tuple[Array, Array]:
    """Start and stop of `count` profiles: by their bounds, else each from its time for the usual step."""
    clocks = [
        variable
        for variable in variables(dataset)
        if is_time(variable) and variable.size == count and (count == 1 or along in variable.dimensions)
    ]
    ends = [clock for clock in clocks if re.search(r"stop|end", clock.name.lower())]
    starts = [clock for clock in clocks if clock not in ends] or ends
    if not starts:
        return untimed(count), untimed(count)
    clock = max(starts, key=lambda item: ("start" in item.name.lower(), item.name.lower() in (along, "time")))
    bounds = clock.group().variables.get(attribute(clock, "bounds"))
    if bounds is not None and is_numeric(bounds) and bounds.size == 2 * count and bounds.shape[-1] == 2:
        start, stop = np.sort(_seconds(numbers(bounds), clock).reshape(count, 2)).T
        if np.isfinite(stop).any():
            return np.where(np.isfinite(stop), start, np.nan), stop
    start = _seconds(numbers(clock), clock).ravel()
    steps = np.diff(np.sort(start[np.isfinite(start)]))
    usual = start + (np.median(steps) if len(steps) else 0)
    stop = _seconds(numbers(ends[0]), ends[0]).ravel() if ends else usual
    return start, np.where(stop > start, stop, usual)
