"""netCDF variables that run along a range or height axis, found by what the file declares."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ramanem.errors import ReadError
from ramanem.readers.quantities import ascending, to_si
from ramanem.readers.titles import describe
from ramanem.support import limits, ncfile
from ramanem.support.arrays import Array
from ramanem.support.ncfile import Dataset

Axis = Literal["range", "height", "altitude"]
Place = dict[str, int]  # an index along each dimension but the vertical one

_AXIS_NAME = re.compile(r"(range|distance|height|altitude|alt|z)(s|_?(agl|asl|amsl|msl|k?m|bins?|above\w+))?", re.I)
_ABOVE_SEA = re.compile(r"(?<![a-z])(a\.?s\.?l|a?\.?m\.?s\.?l|se[ae][ _]level|above[ _](the )?sea|geoid)(?![a-z])")
_ABOVE_GROUND = re.compile(r"(?<![a-z])(a\.?g\.?l|ground|above[ _](the )?(lidar|station|instrument|surface|site))")
_WAVELENGTH_NAME = re.compile(r"(\w*_)?(wavelengths?|lambda|wvl|wl)(_nm)?", re.I)


def attribute(owner: Dataset, *names: str) -> str:
    """The first of these attributes that a variable or group has, in any case, as text."""
    present = {name.lower(): name for name in owner.ncattrs()}
    return next((str(owner.getncattr(present[name]))[:400].strip() for name in names if name in present), "")


def description(variable: Dataset) -> str:
    return f"{attribute(variable, 'long_name', 'description')}; {attribute(variable, 'standard_name')}"


def unit_of(variable: Dataset) -> str:
    return attribute(variable, "units", "unit", f"{variable.name.lower()}units")


def numeric(group: Dataset) -> list[Dataset]:
    """A group's variables of numbers."""
    limits.check("the number of variables", len(group.variables), limits.NETCDF_VARIABLES)
    return [item for item in group.variables.values() if getattr(item.datatype, "kind", "") in ("f", "i", "u")]


def groups(dataset: Dataset) -> Iterator[Dataset]:
    """The file's root and every group in it."""
    waiting = [dataset]
    while waiting:
        group = waiting.pop(0)
        waiting += group.groups.values()
        yield group


def visible(group: Dataset) -> list[Dataset]:
    """The variables of a group, then of those around it."""
    return numeric(group) + ([] if group.parent is None else visible(group.parent))


def values(variable: Dataset) -> Array:
    return ncfile.values(variable.group(), variable.name)


def single(group: Dataset, *names: str) -> float | None:
    """The number that a variable of one value, or an attribute, gives under one of these names."""
    found = {item.name.lower(): item for item in reversed(visible(group)) if math.prod(item.shape) == 1}
    for name in names:
        if name in found and (value := ncfile.known(values(found[name]).item())) is not None:
            return value
    stated = ncfile.known(attribute(group, *names))
    return single(group.parent, *names) if stated is None and group.parent is not None else stated


def axis_kind(text: str) -> Axis:
    """Where the lengths under a title or description count from."""
    text = text.lower()
    if _ABOVE_GROUND.search(text):
        return "height"
    if _ABOVE_SEA.search(text):
        return "altitude"
    first = re.search(r"(?<![a-z])(?:(alt)|(h(?![a-z])|height|hght|hgt|h[oö]he)|range|dist)", text)
    return "altitude" if first and first[1] else "height" if first and first[2] else "range"


def _is_axis(variable: Dataset) -> bool:
    return bool(
        _AXIS_NAME.fullmatch(variable.name)
        or attribute(variable, "standard_name") in ("altitude", "height", "height_above_mean_sea_level")
        or (attribute(variable, "axis") == "Z" and describe(f"range {unit_of(variable)}").unit)
    )


def part(variable: Dataset, data: Array, place: Place) -> Array:
    """What a variable's `data` hold at a place."""
    return np.asarray(data[tuple(place.get(name, slice(None)) for name in variable.dimensions)])


@dataclass(frozen=True, eq=False)
class Profiles:
    """A variable with its vertical axis."""

    variable: Dataset
    axis: Dataset
    dimension: str

    @property
    def kind(self) -> Axis:
        return axis_kind(f"{self.axis.name} {description(self.axis)} {unit_of(self.axis)}")

    @property
    def others(self) -> dict[str, int]:
        """The sizes of its other dimensions."""
        sizes = zip(self.variable.dimensions, self.variable.shape, strict=True)
        return {name: size for name, size in sizes if name != self.dimension}

    def beside(self, pattern: re.Pattern[str]) -> list[Dataset]:
        """The variables of such a name that have one value for each profile."""
        return [
            item
            for item in visible(self.variable.group())
            if pattern.fullmatch(item.name) and set(item.dimensions) <= set(self.others)
        ]

    def wavelengths(self) -> tuple[Dataset, Array] | None:
        """The variable that gives the profiles' wavelengths, the emitted ones if it can, and those in nm."""
        found = sorted(self.beside(_WAVELENGTH_NAME), key=lambda item: "detect" in item.name.lower())
        if not found:
            return None
        stated = values(found[0])
        # No laser line can be mistaken for another in m, µm or nm.
        return found[0], np.round(stated * np.where(stated < 1e-4, 1e9, np.where(stated < 20, 1e3, 1)), 3)

    def each(self, error: Dataset | None, notes: list[str]) -> Iterator[tuple[Place, Array, Array, Array | None]]:
        """The place, ascending lengths in m, values and errors of each profile that has two values or more."""
        limits.check("the number of bins", self.axis.shape[self.axis.dimensions.index(self.dimension)], limits.BINS)
        limits.check("the number of profiles", math.prod(self.others.values()), limits.PROFILES)
        stated = unit_of(self.axis)
        unit = describe(f"range {stated or self.axis.name}".replace("kilomet", "km ")).unit
        if stated and not unit:
            raise ReadError(f"its {self.axis.name} is in {stated[:40]!r}, which is not a known unit of length")
        data, errors = values(self.variable), None if error is None else values(error)
        lengths = to_si("range" if self.kind == "range" else "altitude", values(self.axis), unit, notes)
        for index in np.ndindex(*self.others.values()):
            place = dict(zip(self.others, index, strict=True))
            z, found = part(self.axis, lengths, place), part(self.variable, data, place)
            if np.isfinite(z + found).sum() >= 2:
                order = ascending(z, self.kind)
                yield place, z[order], found[order], None if errors is None else part(error, errors, place)[order]


def along_axis(variable: Dataset) -> Profiles | None:
    """The variable as profiles, if it has a vertical axis."""
    found = []
    for axis in filter(_is_axis, visible(variable.group())):
        sizes = zip(axis.dimensions, axis.shape, strict=True)
        long = [name for name, size in sizes if size > 1 and "time" not in name.lower()]
        if long and axis is not variable and set(axis.dimensions) <= set(variable.dimensions):
            found.append(Profiles(variable, axis, long[-1]))
    return min(found, key=lambda item: item.axis.name != item.dimension, default=None)
