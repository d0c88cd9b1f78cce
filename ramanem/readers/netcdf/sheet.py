"""The variables of a netCDF file that lie along its range axis, as the columns of a table."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from ramanem.errors import Preview, ReadError
from ramanem.readers.netcdf import facts
from ramanem.readers.netcdf.facts import Variable
from ramanem.readers.netcdf.meanings import filled, meaning, with_lines
from ramanem.readers.titles import Title, describe
from ramanem.support import limits, ncfile
from ramanem.support.arrays import Array
from ramanem.support.ncfile import Dataset

Axis = tuple[str, int]  # name and size, so that groups may each have their own copy
MOST_UNNAMED_CHANNELS = 32  # a longer axis that says nothing of itself counts profiles
_TIME = re.compile(r"time|profile|record|^t$|^scans?$")
_CHANNEL = re.compile(r"chan|wave|lambda|^(ch|wl|wvl)$")
_BINS = re.compile(r"range|bin|gate|height|alt|lev|point|sample|dist|^[rz]$")
_EMITTED = re.compile(r"emi[st]|laser|excit")


def axes(variable: Variable) -> list[Axis]:
    return list(zip(variable.dimensions, variable.shape, strict=True))


@dataclass(frozen=True)
class Column:
    """A variable, or one channel of it."""

    variable: Variable
    name: str
    title: Title
    channel: tuple[Axis, int] | None = None


class Sheet:
    """The columns on the axis that has most signals. Signals by channel come first, so that they keep their numbers."""

    def __init__(self, dataset: Dataset) -> None:
        self.variables = facts.variables(dataset)
        self.meanings = [
            (item, meaning(item))
            for item in self.variables
            if facts.is_numeric(item) and max(item.shape, default=0) > 1
        ]
        self._clocks = {axis for item in self.variables if facts.is_time(item) for axis in axes(item)[:1]}
        found = dict.fromkeys(axis for item, _ in self.meanings for axis in axes(item) if self._may_be_bins(axis))
        self.bins: Axis = max(found, key=self._rank, default=("", 0))
        along = [(item, title) for item, title in self.meanings if self.bins in axes(item)]
        others = dict.fromkeys(axis for item, _ in along for axis in axes(item) if axis != self.bins and axis[1] != 1)
        self.time: Axis = next(filter(self._is_time, others), None) or next(
            (axis for axis in others if self._counts_profiles(axis)), ("", 1)
        )
        if any(item.name == "phy" and item.ndim == 3 for item, _ in along):  # lidarpy keeps other stages beside it
            along = [(item, title) for item, title in along if item.ndim < 3 or item.name == "phy" or title.is_error]
        self._along = [(item, title) for item, title in along if len(self._further(item)) < 2]
        self.columns: list[Column] = []
        self.rows: Array | slice = slice(None)  # the profiles in use
        self._values: dict[int, Array] = {}

    def _is_time(self, axis: Axis) -> bool:
        return axis in self._clocks or bool(
            _TIME.search(axis[0].lower()) and not re.search("bin|gate", axis[0].lower())
        )

    def _may_be_bins(self, axis: Axis) -> bool:
        return axis[1] >= 5 and not self._is_time(axis) and not _CHANNEL.search(axis[0].lower())

    def _rank(self, axis: Axis) -> tuple[int, bool, bool, int]:
        titles = [(item, title) for item, title in self.meanings if axis in axes(item)]
        return (
            sum(title.kind == "signal" for _, title in titles),
            any(title.kind in ("range", "altitude") and item.ndim == 1 for item, title in titles),
            bool(_BINS.search(axis[0].lower())),
            axis[1],
        )

    def _counts_profiles(self, axis: Axis) -> bool:
        """For an axis without times: a variable with one wavelength cannot hold several channels."""
        single = any(title.wavelength for item, title in self.meanings if {axis, self.bins} <= set(axes(item)))
        return not _CHANNEL.search(axis[0].lower()) and (single or axis[1] > MOST_UNNAMED_CHANNELS)

    def _further(self, variable: Variable) -> list[Axis]:
        rest = [axis for axis in axes(variable) if axis not in (self.bins, self.time)]
        return [axis for axis in rest if axis[1] != 1] or [axis for axis in rest if _CHANNEL.search(axis[0].lower())][
            :1
        ]

    def _channels(self, axis: Axis) -> list[tuple[str, Title]]:
        """Each channel's label, and what that and the other variables on the axis say about it."""
        texts: list[list[str]] = []
        detected = emitted = np.full(axis[1], np.nan)
        for item in sorted(self.variables, key=lambda item: item.name != axis[0]):
            name = item.name.lower()
            if axes(item)[:1] != [axis]:
                continue
            if (item.dtype is str and item.ndim == 1) or (item.dtype == "S1" and item.ndim == 2):
                if not re.search("unit|comment", name):
                    texts.append(ncfile.texts(item.group(), item.name))
            elif (
                item.ndim == 1 and facts.is_numeric(item) and (item.name == axis[0] or re.search("wavel|lambda", name))
            ):
                values = facts.numbers(item)
                if _EMITTED.search(name):
                    emitted = values
                elif re.search("wavel|lambda|wv?l", name) or values.min() >= 200:
                    detected = values
        channels = []
        for index in range(axis[1]):
            title = describe(" ".join(column[index] for column in texts))
            title = with_lines(title, detected[index], emitted[index])
            label = texts[0][index] if texts else f"{title.wavelength:g}" if title.wavelength else ""
            channels.append((label or f"ch{index}", title))
        return channels

    def lay_out(self) -> None:
        """Make the columns, after a check of the declared sizes."""
        size = sum(math.prod(item.shape) for item, title in self._along if title.kind != "other")
        limits.check("the declared size of its profiles", size, limits.RAW_NETCDF_VALUES)
        limits.check("the number of bins", self.bins[1], limits.BINS)
        limits.check("the number of profiles", self.time[1], limits.PROFILES)
        widths = [math.prod(size for _, size in self._further(item)) for item, _ in self._along]
        limits.check("the number of columns", sum(widths), limits.CHANNELS)
        if not self.time[1]:
            raise ReadError("it holds no profiles")
        cubes = [item for item, title in self._along if self._further(item) and title.kind in ("", "signal")]
        for item, title in sorted(self._along, key=lambda pair: not any(pair[0] is cube for cube in cubes)):
            twice = sum(other.name == item.name for other, _ in self._along) > 1
            name = f"{item.group().path}/{item.name}".lstrip("/") if twice else item.name
            if not self._further(item):
                self.columns.append(Column(item, name, self._checked(item, title)))
            for axis in self._further(item):
                for index, (label, own) in enumerate(self._channels(axis)):
                    joined = filled(replace(own, kind=title.kind, unit=title.unit, words=title.words), title)
                    alone = len(cubes) == 1 and item is cubes[0]
                    self.columns.append(
                        Column(item, label if alone else f"{name} {label}", self._checked(item, joined), (axis, index))
                    )

    def _checked(self, variable: Variable, title: Title) -> Title:
        """With a wavelength, an unknown variable is a signal. An axis without a unit may only number the bins."""
        if title.kind == "" and title.wavelength:
            return replace(title, kind="signal")
        bare = variable.ndim == 1 and title.kind in ("", "range", "altitude") and not title.unit
        return Title(kind="other") if bare and (np.diff(facts.numbers(variable)) == 1).all() else title

    @property
    def titles(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def numeric(self) -> list[int]:
        return list(range(len(self.columns)))

    def label(self, index: int) -> str:
        return repr(self.columns[index].name[:60])

    def _arranged(self, variable: Variable, values: Array, column: Column) -> Array:
        """A variable's values for the column's channel, as (time, bin) or whichever of the two it has."""
        channel, index = column.channel or (None, 0)
        kept = [axis for axis in axes(variable) if axis in (self.time, self.bins)]
        values = values[tuple(slice(None) if axis in kept else index * (axis == channel) for axis in axes(variable))]
        values = values.T if kept[:1] == [self.bins] else values
        return values[self.rows] if self.time in kept else values

    def column(self, index: int) -> Array:
        """A column's values, NaN where missing."""
        column = self.columns[index]
        variable = column.variable
        if id(variable) not in self._values:
            held = sum(values.size for values in self._values.values()) + math.prod(variable.shape)
            limits.check("the declared size of its profiles", held, limits.RAW_NETCDF_VALUES)
            dtype = float if held <= limits.NETCDF_VALUES else np.float32
            self._values[id(variable)] = facts.numbers(variable, dtype, limits.RAW_NETCDF_VALUES)
        return self._arranged(variable, self._values[id(variable)], column)

    def beside(self, index: int, variable: Variable) -> Array | None:
        """A variable's value for each of a column's profiles; None if it lies on other axes than time and channel."""
        column = self.columns[index]
        allowed = (self.time, column.channel[0] if column.channel else None)
        if not all(axis in allowed or axis[1] == 1 for axis in axes(variable)):
            return None
        count = len(np.arange(self.time[1])[self.rows])
        return np.broadcast_to(self._arranged(variable, facts.numbers(variable), column), count)

    def preview(self, guesses: list[str]) -> Preview:
        """Some bins of the first profile."""
        count = self.bins[1]
        picks = sorted({0, 1, 2, count // 20, count // 10, count // 3, count - 1})
        cells = []
        for column in self.columns:
            channel, index = column.channel or (None, 0)
            where = [slice(None) if axis == self.bins else index * (axis == channel) for axis in axes(column.variable)]
            values = np.ma.filled(np.ma.asarray(column.variable[tuple(where)]).astype(float), np.nan)
            cells.append([f"{value:g}" for value in values[picks]])
        return Preview([name[:60] for name in self.titles], [list(row) for row in zip(*cells, strict=True)], guesses)
