"""The Integrated Global Radiosonde Archive, version 2."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from ramanem.atmosphere import geometric_altitude
from ramanem.errors import ReadError
from ramanem.readers.quantities import check_air
from ramanem.readers.soundings.checks import thickness
from ramanem.readers.soundings.levels import Ascent, Levels, launch_time, number
from ramanem.sounding import Site, site_of

_HEADER = re.compile(r"^#[A-Z]{2}\w{9} (\d{4}) (\d\d) (\d\d) (\d\d) .*$", re.MULTILINE)


def _levels(body: str) -> Levels:
    """Most levels have no height. They get it from the hypsometric equation, tied to those that have one."""
    rows = np.array(
        [[number(line[9:15]), number(line[16:21]), number(line[22:27])] for line in body.split("\n") if line.strip()]
    ).reshape(-1, 3)
    pressure, height, tenths = rows[np.isfinite(rows[:, 0] + rows[:, 2])].T
    temperature, given = tenths / 10 + 273.15, np.isfinite(height)
    if not given.any():
        raise ReadError("no level has a height and a temperature")
    check_air(pressure, temperature)
    climb = thickness(pressure, temperature)
    return (
        geometric_altitude(climb + np.interp(climb, climb[given], (height - climb)[given])),
        pressure,
        temperature,
    )


def _site(header: str) -> Site | None:
    """The header ends with the latitude and the longitude, in ten-thousandths of a degree."""
    found = re.search(r" (-?\d{1,6}) +(-?\d{1,7})$", header[54:80].rstrip())
    return site_of(int(found[1]) / 1e4, int(found[2]) / 1e4) if found else None


def ascents(text: str) -> Iterator[Ascent]:
    found = list(_HEADER.finditer(text))
    for index, header in enumerate(found):
        end = found[index + 1].start() if index + 1 < len(found) else len(text)
        yield Ascent(launch_time(*header.groups()), partial(_levels, text[header.end() : end]), _site(header[0]))
