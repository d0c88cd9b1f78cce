"""Sondes and models in netCDF: ARM, GRUAN, SCC, Picasso, Cloudnet, ERA5, and other files that follow CF."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ramanem.atmosphere import HYDROSTATIC, geometric_altitude, pressure_altitude
from ramanem.errors import ReadError
from ramanem.readers.soundings import variables
from ramanem.readers.soundings.checks import LAUNCH_HEIGHT
from ramanem.readers.soundings.levels import Ascent, Levels
from ramanem.readers.soundings.variables import candidates, in_si, said
from ramanem.sounding import Field, site_of
from ramanem.support import limits, ncfile
from ramanem.support.arrays import Array
from ramanem.support.ncfile import Dataset

SEA_LEVEL_PRESSURE = 101_325.0
SAME_GROUND = 30.0  # m; a mast or a roof
TELLING_GROUND = 400.0  # m; from this height on, the pressure shows it in any weather
_MEMBERS = ("expver", "number", "realization")  # axes of a model that hold versions of the same air
_VERTICAL = re.compile(r"lev|height|alt|pres|point|isobar|layer|^z", re.IGNORECASE)
_SMALLER = "Cut the file down to the lidar's surroundings, or to fewer days."


@dataclass(frozen=True)
class _Layout:
    """The temperature's axes by their meaning. Every variable is brought to (record, latitude, longitude, level)."""

    dataset: Dataset
    temperature: str
    vertical: str
    north: str = ""
    east: str = ""

    @property
    def axes(self) -> tuple[str, ...]:
        return self.dataset.variables[self.temperature].dimensions

    @property
    def records(self) -> list[str]:
        return [axis for axis in self.axes if axis not in (self.vertical, self.north, self.east, *_MEMBERS)]

    def size(self, axis: str) -> int:
        return len(self.dataset.dimensions[axis]) if axis else 1

    def fitting(self, kind: str, vertical: bool | None = None) -> list[str]:
        """The variables of a kind that lie on these axes, with or without the vertical one."""
        return [
            name
            for name in candidates(self.dataset, kind)
            for axes in [self.dataset.variables[name].dimensions]
            if all(axis in self.axes or self.size(axis) == 1 for axis in axes)
            and vertical in (None, self.vertical in axes)
        ]

    def first(self, kind: str, vertical: bool | None = None) -> tuple[str, Array] | None:
        """The likeliest of them that holds numbers."""
        found = ((name, self.values(name)) for name in self.fitting(kind, vertical)[:8])
        return next((item for item in found if np.isfinite(item[1]).any()), None)

    def values(self, name: str) -> Array:
        """Axes that the variable lacks have the length 1, but for the records."""
        values, axes = ncfile.values(self.dataset, name), list(self.dataset.variables[name].dimensions)
        order = [*self.records, self.north, self.east, self.vertical]
        for axis in [axis for axis in axes if axis not in order]:
            count = np.isfinite(values).sum(axes.index(axis))
            values = np.nansum(values, axes.index(axis)) / np.where(count, count, np.nan)
            axes.remove(axis)
        values = np.transpose(values, [axes.index(axis) for axis in order if axis in axes])
        values = values.reshape([self.size(axis) if axis in axes else 1 for axis in order])
        shape = [*map(self.size, self.records), *values.shape[-3:]]
        return np.broadcast_to(values, shape).reshape(-1, *shape[-3:])


def _axis_of(dataset: Dataset, kind: str, axes: tuple[str, ...]) -> str:
    """The one of `axes` along which a variable of this kind, and of one dimension, runs."""
    own = (dataset.variables[name].dimensions for name in candidates(dataset, kind))
    return next((found[0] for found in own if len(found) == 1 and found[0] in axes), "")


def _layout(dataset: Dataset) -> _Layout | None:
    for name in sorted(candidates(dataset, "temperature"), key=lambda name: -dataset.variables[name].ndim):
        axes = dataset.variables[name].dimensions
        north, east = _axis_of(dataset, "latitude", axes), _axis_of(dataset, "longitude", axes)
        if north == east or not (north and east):  # a balloon's path, or a list of stations
            north = east = ""
        left = [axis for axis in axes if axis not in (north, east, *_MEMBERS) and len(dataset.dimensions[axis]) > 1]
        named = [axis for axis in left if _VERTICAL.search(axis)]
        timeless = [axis for axis in left if axis != _axis_of(dataset, "time", axes)]
        for vertical in (named or timeless or ([] if north else left))[-1:]:
            layout = _Layout(dataset, name, vertical, north, east)
            if layout.fitting("pressure", True) or layout.fitting("altitude", True) or north:
                return layout
    return None


def matches(dataset: Dataset) -> bool:
    """Whether it holds the air's temperature on levels or on a map, and nothing of a lidar."""
    if variables.holds_lidar_data(dataset):
        return False
    layout = _layout(dataset)
    if layout is None:
        return "t2m" in dataset.variables
    # A weather station's record has the same variables as an ascent, but only one height.
    return layout.vertical != _axis_of(dataset, "time", layout.axes) or bool(layout.fitting("altitude", True))


def _hypsometric(pressure: Array, temperature: Array, humidity: Array | float) -> Array:
    """Geopotential height above 1013.25 hPa: dz = -(R Tv / g M) d ln p, with Tv = T (1 + 0.608 q)."""
    fall = np.log(SEA_LEVEL_PRESSURE / np.where(pressure > 0, pressure, np.nan))
    virtual = temperature * (1 + 0.608 * np.clip(np.nan_to_num(humidity), 0, 0.05))
    heights = np.full(virtual.shape, np.nan)
    height, below, warmth = np.zeros(virtual.shape[:-1]), np.zeros(virtual.shape[:-1]), np.nan * virtual[..., 0]
    for level in np.argsort(np.nan_to_num(fall, nan=-np.inf).max(axis=(0, 1, 2))):
        here, known = virtual[..., level], np.isfinite(virtual[..., level] + fall[..., level])
        mean = np.where(np.isnan(warmth), here, (warmth + here) / 2)
        heights[..., level] = height + mean * (fall[..., level] - below) / HYDROSTATIC
        height = np.where(known, heights[..., level], height)
        below, warmth = np.where(known, fall[..., level], below), np.where(known, here, warmth)
    return heights


def _lowest(heights: Array, values: Array) -> Array:
    """The values at the lowest level of each column that has both."""
    heights, values = np.broadcast_arrays(heights, values)
    lowest = np.where(np.isfinite(heights + values), heights, np.inf).argmin(axis=-1)
    return np.take_along_axis(values, lowest[..., None], -1)


def _typical(values: Array) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else math.nan


def _from_sea(layout: _Layout, name: str, levels: Levels, notes: list[str]) -> tuple[Array, bool]:
    """The heights above the sea where the file gives its ground; and whether they still count from the ground."""
    dataset, (heights, pressure, temperature) = layout.dataset, levels
    words = f"{name.lower()} {said(dataset, name, 'long_name', 'units', 'unit')}"
    start, bottom = _typical(_lowest(heights, heights)), _lowest(heights, pressure)
    excess = pressure_altitude(max(_typical(bottom), 1.0)) - start
    if _is_scc(dataset):  # its heights should count from the station, but many programs write them from the sea
        station = ncfile.known(variables.attribute(dataset, "altitude_meter_asl", "altitude"))
        if station is None:
            return heights, start == 0
        if start < station - min(SAME_GROUND, station / 2) and (station < TELLING_GROUND or excess > station / 2):
            notes.append(f"The sounding's heights count from its station, at {station:.0f} m.")
            return heights + station, False
        return heights, False
    stated = re.search(r"above (the )?(ground|surface)|agl", words)
    if not (stated or said(dataset, name, "standard_name") == "height") or re.search(r"\bsea\b|msl|asl", words):
        return heights, False
    ground = None
    if found := layout.first("ground", False):
        ground = in_si(dataset, found[0], "altitude", found[1], notes, "m")
    if found := layout.first("surface pressure", False):
        surface = in_si(dataset, found[0], "pressure", found[1], notes)
        ratio = np.where((surface > 0) & (bottom > 0), surface, np.nan) / np.where(bottom > 0, bottom, np.nan)
        offset = start - _typical(_lowest(heights, temperature) * np.log(ratio)) / HYDROSTATIC
        if abs(offset) > SAME_GROUND and (ground is None or abs(offset - _typical(ground)) < abs(offset)):
            notes.append(
                "The sounding's heights are said to count from the ground, but they fit its surface pressure only if "
                "counted from the sea, so they are."
            )
            return heights, False
    elif ground is None and not stated and start > LAUNCH_HEIGHT and abs(excess) < min(start, TELLING_GROUND):
        return heights, False  # "height" in its everyday sense
    return (heights, True) if ground is None else (heights + ground, False)


def _is_scc(dataset: Dataset) -> bool:
    return {"Altitude", "Pressure", "Temperature"} <= set(dataset.variables) and "points" in dataset.dimensions


def _air(layout: _Layout, notes: list[str]) -> tuple[Levels, bool, bool]:
    """The levels, whether they count from the ground, and whether the heights had to be calculated."""
    dataset = layout.dataset
    temperature = in_si(dataset, layout.temperature, "temperature", layout.values(layout.temperature), notes)
    if not (found := layout.first("pressure", True)):
        raise ReadError("it has temperatures but no pressure for its levels. Of a model, give the pressure levels")
    pressure = in_si(dataset, found[0], "pressure", found[1], notes)
    if not (found := layout.first("altitude", True)):
        humidity = layout.first("humidity", True)
        heights = _hypsometric(pressure, temperature, humidity[1] if humidity else 0.0)
        return (geometric_altitude(np.minimum(heights, 1e6)), pressure, temperature), False, True
    name, heights = found[0], in_si(dataset, found[0], "altitude", found[1], notes, "m" * _is_scc(dataset))
    words = f"{name.lower()} {said(dataset, name, 'standard_name', 'long_name', 'units')}"
    if variables.is_geopotential(dataset, name) or re.search("geopot|gph|gpm", words):
        heights = geometric_altitude(np.minimum(heights, 1e6))
    heights, above_ground = _from_sea(layout, name, (heights, pressure, temperature), notes)
    return (heights, pressure, temperature), above_ground, False


def _at_launch(values: Array) -> Array:
    """Of each record, the first known value."""
    values = values.reshape(len(values), -1)
    return values[np.arange(len(values)), np.isfinite(values).argmax(axis=1)]


def _times(layout: _Layout, count: int) -> list[float | None]:
    for name in layout.fitting("time")[:8]:
        times = variables.times(layout.dataset, name, _at_launch(layout.values(name)))
        if times is not None and np.isfinite(times).any():
            return list(map(ncfile.known, times))
    return [variables.stated_time(layout.dataset) if count == 1 else None] * count


def _column(levels: Levels, index: tuple[int, ...]) -> Levels:
    return levels[0][index], levels[1][index], levels[2][index]


def _map(north: Array, east: Array, levels: Levels) -> tuple[Array, Array, Levels]:
    """A grid with both its axes ascending, and unbroken across the meridian at which its longitudes wrap."""
    north, east = north[0, :, 0, 0], east[0, 0, :, 0] % 360
    if not (np.isfinite(east).all() and (abs(north) <= 90).all()):
        raise ReadError("its latitudes or longitudes are not valid")
    north, rows = np.unique(north, return_index=True)
    east, columns = np.unique(east, return_index=True)
    gaps = np.diff(east, append=east[0] + 360)
    columns = np.roll(columns, -(int(gaps.argmax()) + 1))
    east = np.roll(east, -(int(gaps.argmax()) + 1))
    east = east[0] + (east - east[0]) % 360
    altitude, pressure, temperature = (
        values[:, rows if values.shape[1] > 1 else slice(None)][:, :, columns if values.shape[2] > 1 else slice(None)]
        for values in levels
    )
    return north, east, (altitude, pressure, temperature)


def ascents(dataset: Dataset, notes: list[str]) -> Iterator[Ascent]:
    """One for each time or launch. Nothing in them needs the file to stay open."""
    if variables.holds_lidar_data(dataset):
        raise ReadError("it holds a lidar's signals or results, and is not a sounding")
    if (layout := _layout(dataset)) is None:
        raise ReadError(
            "it is netCDF, but has no air temperature by height or by pressure. Give a sonde's file, or a model's on "
            "pressure levels"
        )
    size = math.prod(map(layout.size, layout.axes))
    limits.check(f"the declared size of {layout.temperature}", size, limits.NETCDF_VALUES, _SMALLER)
    limits.check("the number of levels", layout.size(layout.vertical), limits.BINS)
    count = math.prod(map(layout.size, layout.records))
    limits.check("the number of profiles", count, limits.PROFILES, _SMALLER)
    if not size:
        raise ReadError("it holds no profile")
    levels, above_ground, floating = _air(layout, notes)
    north, east = (layout.first(kind) for kind in ("latitude", "longitude"))
    on_map = layout.size(layout.north) * layout.size(layout.east) > 1
    fixed = dataset.variables[layout.fitting("pressure", True)[0]].ndim == 1
    series = _axis_of(dataset, "time", layout.axes) in layout.records and not layout.fitting("time", True)
    pressure_levels = fixed and (bool(layout.north) or len(layout.axes) > 1 or floating)
    if north and east and on_map:
        latitude, longitude, levels = _map(north[1], east[1], levels)
        middle = len(latitude) // 2, len(longitude) // 2
        sites = [site_of(latitude[middle[0]], (longitude[middle[1]] + 180) % 360 - 180)] * count
    elif on_map:
        raise ReadError("its latitudes or longitudes are not valid")
    elif north and east:
        middle, sites = (0, 0), list(map(site_of, _at_launch(north[1]), _at_launch(east[1])))
    else:
        middle, sites = (0, 0), [variables.stated_site(dataset)] * count
    altitude, pressure, temperature = np.broadcast_arrays(*levels)
    for record, (time, site) in enumerate(zip(_times(layout, count), sites, strict=True)):
        yield Ascent(
            time,
            partial(_column, (altitude, pressure, temperature), (record, *middle)),
            site,
            above_ground,
            model=series or pressure_levels,
            pressure_levels=pressure_levels,
            floating=floating,
            field=Field(
                latitude=latitude,
                longitude=longitude,
                altitude=altitude[record],
                pressure=pressure[record],
                temperature=temperature[record],
            )
            if on_map
            else None,
        )
