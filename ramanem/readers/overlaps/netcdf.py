"""Overlap functions in netCDF: variables named so, along a range or height axis."""

import math
import re

import numpy as np

from ramanem.advice import advise
from ramanem.errors import AmbiguousError, ReadError
from ramanem.measurement import Overlap
from ramanem.readers import ncprofiles
from ramanem.readers.ncprofiles import Place, Profiles, attribute, description, single
from ramanem.readers.overlaps.marks import laser_line, marks, says_overlap
from ramanem.settings import Settings
from ramanem.support import limits, ncfile
from ramanem.support.arrays import Array
from ramanem.support.ncfile import Dataset

_FUNCTION = re.compile(r"overlap[ _](function|factor|profile)|^overlap\b(?![ _-]corrected)", re.I)
_NOT_THE_CURVE = {"corrected", "signal", "flag", "mask", "qc", "snr", "extinction", "backscatter"}
_STAND_INS = {"default", "defaults", "theoretical"}
_OTHER_PROFILES = re.compile(r"signal|counts|ext|bsc|backscatter|beta|pres|temp", re.I)


def _is_overlap(variable: Dataset) -> bool:
    name = marks(variable.name)
    said = _FUNCTION.search(description(variable)) and not _OTHER_PROFILES.search(variable.name)
    return bool(says_overlap(name) or said) and not name.words & _NOT_THE_CURVE


def _all_profiles(dataset: Dataset) -> list[Profiles]:
    variables = (item for group in ncprofiles.groups(dataset) for item in ncprofiles.numeric(group))
    return [profiles for item in variables if (profiles := ncprofiles.along_axis(item))]


def matches(dataset: Dataset) -> bool:
    """Whether it holds an overlap function, and not as a part of signals or results."""
    if not any(_is_overlap(item) for group in ncprofiles.groups(dataset) for item in ncprofiles.numeric(group)):
        return False
    variables = [profiles.variable for profiles in _all_profiles(dataset)]
    others = [item for item in variables if not _is_overlap(item)]
    return len(others) < len(variables) and not any(
        item.ndim > 1 or _OTHER_PROFILES.search(item.name) for item in others
    )


def _range(profiles: Profiles, z: Array, settings: Settings, notes: list[str]) -> Array:
    """Heights or altitudes as ranges."""
    if profiles.kind == "range":
        return z
    group = profiles.variable.group()
    if profiles.kind == "altitude":
        station = single(group, "station_altitude", "altitude_meter_asl", "altitude", "alt")
        station = settings.station_altitude if station is None else station
        if station is None:
            raise AmbiguousError(
                "its curves are by altitude above the sea, and it does not give the station's",
                advice=advise(station_altitude=None),
            )
        z = z - station
    zenith = single(group, "zenith_angle", "zenithangle")
    if zenith is None or not abs(zenith) < 90:
        notes.append("The overlap file gives heights and no angle, so they are taken as ranges.")
        return z
    return z / math.cos(math.radians(zenith))


def _label(profiles: Profiles, place: Place) -> str:
    """What the file's variables of text call a curve, such as its channel or telescope."""
    group, words = profiles.variable.group(), []
    for item in group.variables.values():
        if item.ndim == (1 if item.dtype is str else 2 if item.dtype == "S1" else -1) and item.dimensions[0] in place:
            words.append(ncfile.texts(group, item.name)[place[item.dimensions[0]]])
    return " ".join(words)


def _curves(profiles: Profiles, error: Dataset | None, settings: Settings, notes: list[str]) -> list[Overlap]:
    variable, lines = profiles.variable, profiles.wavelengths()
    count = math.prod(profiles.others.values())
    stated = attribute(variable, "wavelength") or attribute(variable.group(), "wavelength")
    curves = []
    for place, z, values, errors in profiles.each(error, notes):
        label = _label(profiles, place)
        said = [marks(text) for text in (label, variable.name, description(variable), stated)]
        line = next((title.laser or title.wavelength for title in said if title.wavelength), None)
        if lines and (lines[0].size > 1 or not line):
            line = ncfile.known(ncprofiles.part(*lines, place))
            label = label or (f"{line:g}" if line else "")
        if count > 1 and not label:
            label = "_".join(str(index + 1) for index in place.values())
        curves.append(
            Overlap(
                _range(profiles, z, settings, notes),
                values,
                errors if errors is not None and np.isfinite(errors).any() else None,
                title=(f"{variable.name}_{label}" if count > 1 else variable.name)[:60],
                wavelength=laser_line(line),
                telescope=next((title.telescope for title in said if title.telescope), ""),
            )
        )
    return curves


def read(dataset: Dataset, settings: Settings, notes: list[str]) -> list[Overlap]:
    """The curves as they stand in the file. Default curves beside measured ones are left out."""
    named = [(item, marks(item.variable.name)) for item in _all_profiles(dataset) if _is_overlap(item.variable)]
    found = [pair for pair in named if not pair[1].is_error]
    if not found:
        raise ReadError("it is a netCDF file with no overlap variable along a range or height axis")
    measured = [pair for pair in found if not pair[1].words & _STAND_INS] or found
    limits.check("the number of curves", sum(math.prod(item.others.values()) for item, _ in measured), limits.CHANNELS)
    if len(measured) < len(found):
        notes.append("The overlap file's default curves are not measured ones, and are left out.")
    curves = []
    for profiles, name in measured:
        errors = (
            item.variable
            for item, other in named
            if other.is_error
            and other.words > name.words
            and (other.wavelength, other.telescope) == (name.wavelength, name.telescope)
            and item.variable.dimensions == profiles.variable.dimensions
        )
        curves += _curves(profiles, next(errors, None), settings, notes)
    if not curves:
        raise ReadError(f"its overlap variables, such as {measured[0][0].variable.name}, hold no values")
    return curves
