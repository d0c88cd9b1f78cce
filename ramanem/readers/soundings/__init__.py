"""Radiosonde and model profiles: Wyoming text, HTML and CSV, IGRA2, GDAS1 and plain tables."""

import re
from collections.abc import Callable, Iterator
from datetime import datetime
from functools import partial
from itertools import permutations

import numpy as np

from ramanem.atmosphere import geometric_altitude
from ramanem.errors import AmbiguousError, ReadError
from ramanem.measurement import Sounding, clock, seconds
from ramanem.readers.quantities import check_air, to_si
from ramanem.readers.soundings.checks import checked, near_standard, thickness
from ramanem.readers.tables.grid import Grid, read_grid
from ramanem.readers.text import decode
from ramanem.readers.titles import describe
from ramanem.settings import Settings
from ramanem.support.arrays import Array

_WYOMING_TITLES = re.compile(r"^[ \t]*PRES[ \t]+HGHT[ \t]+TEMP\b.*$", re.MULTILINE)
_WYOMING_TIME = re.compile(r"Observations at (\d\d)Z (\d\d) (\w{3}) (\d{4})|(\d\d) UTC (\d\d) (\w{3}) (\d{4})")
_IGRA_HEADER = re.compile(r"^#[A-Z]{2}\w{9} (\d{4}) (\d\d) (\d\d) (\d\d) .*$", re.MULTILINE)
_GDAS_TIME = re.compile(r"Profile Time:[ \t]+(\d+)[ \t]+(\d+)[ \t]+(\d+)[ \t]+(\d+)")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")

Levels = tuple[Array, Array, Array]  # altitude, pressure, temperature, in SI units
Ascent = tuple[float | None, Callable[[], Levels]]


def _time(*parts: int | str) -> float | None:
    try:
        year, month, day, hour = map(int, parts)
        return seconds(datetime(year, month, day, hour)) if 1900 < year < 2200 else None
    except (ValueError, OverflowError):
        return None


def _number(text: str) -> float:
    try:
        value = float(text) if text.strip() else np.nan
    except ValueError:
        raise ReadError(f"{text.strip()[:20]!r} stands where a number belongs") from None
    return value if -8888 < value < 1e6 else np.nan


def _reported(rows: list[list[float]]) -> Levels:
    """From rows of hPa, geopotential metres and °C."""
    pressure, height, temperature = np.array(rows).reshape(-1, 3).T
    return geometric_altitude(height), pressure * 100, temperature + 273.15


def _wyoming_levels(titles: str, body: str) -> Levels:
    """Each value ends under the end of its title, and any of them may be blank."""
    ends = [0, *(word.end() for word in list(re.finditer(r"\S+", titles))[:3])]
    rows = []
    for line in body.split("\n"):
        if re.match(r"\s*\d+\.\d\b", line):
            aligned = all(end >= len(line) or line[end] == " " for end in ends[1:]) and line[: ends[1]][-1:].isdigit()
            if aligned:
                rows.append([_number(line[ends[index] : ends[index + 1]]) for index in range(3)])
            elif len(line.split()) == len(titles.split()):  # the spacing was lost in copying, but nothing is blank
                rows.append([_number(word) for word in line.split()[:3]])
        elif rows and line.strip():
            break
    return _reported(rows)


def _wyoming(text: str) -> Iterator[Ascent]:
    found = list(_WYOMING_TITLES.finditer(text))
    for index, titles in enumerate(found):
        stamps = _WYOMING_TIME.findall(text, found[index - 1].end() if index else 0, titles.start())
        hour, day, month, year = [part for part in stamps[-1] if part] if stamps else ("",) * 4
        time = _time(year, _MONTHS.index(month) + 1, day, hour) if month in _MONTHS else None
        end = found[index + 1].start() if index + 1 < len(found) else len(text)
        yield time, partial(_wyoming_levels, titles[0], text[titles.end() : end])


def _igra_levels(body: str) -> Levels:
    """Most levels have no height. They get it from the hypsometric equation, tied to those that have one."""
    rows = np.array(
        [[_number(line[9:15]), _number(line[16:21]), _number(line[22:27])] for line in body.split("\n") if line.strip()]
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


def _igra(text: str) -> Iterator[Ascent]:
    found = list(_IGRA_HEADER.finditer(text))
    for index, header in enumerate(found):
        end = found[index + 1].start() if index + 1 < len(found) else len(text)
        yield _time(*header.groups()), partial(_igra_levels, text[header.end() : end])


def _gdas_levels(body: str) -> Levels:
    """The titles may leave out the first column, the pressure."""
    titles = re.search(r"^.*\bHGTS\b.*$", body, re.MULTILINE)
    names = [name for name in titles[0].split() if name not in ("#", "PRESS", "PRSS")] if titles else []
    if titles is None or "TEMP" not in names or "HGTS" not in names:
        raise ReadError("its GDAS1 profile has no HGTS and TEMP columns")
    wanted = (0, names.index("HGTS") + 1, names.index("TEMP") + 1)
    rows = [line.split() for line in body[titles.end() :].split("\n") if re.match(r"\s*\d", line)]
    return _reported([[_number(row[index]) for index in wanted] for row in rows if len(row) > max(wanted)])


def _gdas(text: str) -> Iterator[Ascent]:
    found = list(_GDAS_TIME.finditer(text))
    for index, stamp in enumerate(found):
        year = int(stamp[1][:4])
        end = found[index + 1].start() if index + 1 < len(found) else len(text)
        yield (
            _time(year + 2000 if year < 100 else year, *(part[:4] for part in stamp.groups()[1:])),
            partial(_gdas_levels, text[stamp.end() : end]),
        )


def _untitled_levels(grid: Grid, notes: list[str]) -> Levels:
    """Three columns without titles: only one order makes the pressures fit the heights."""
    if len(grid.numeric) != 3:
        raise AmbiguousError(
            "its columns have no titles that say altitude, pressure and temperature; add a line of them"
        )
    columns = [grid.column(index) for index in grid.numeric]
    for height, pressure, temperature in permutations(range(3)):
        try:
            levels = to_si("altitude", columns[height], "", []), to_si("pressure", columns[pressure], "", [])
        except ReadError:
            continue
        if near_standard(*levels):
            notes.append(
                f"The sounding has no titles; its values fit only height in column {height}, pressure in "
                f"{pressure} and temperature in {temperature}."
            )
            return *levels, to_si("temperature", columns[temperature], "", notes)
    raise ReadError("no two of its columns fit together as height and pressure")


def _table_levels(grid: Grid, notes: list[str]) -> Levels:
    titles = [describe(title) for title in grid.titles]
    kinds = ["altitude" if title.kind == "range" else title.kind for title in titles]
    if not {"altitude", "pressure", "temperature"} & set(kinds):
        return _untitled_levels(grid, notes)
    levels = []
    for kind in ("altitude", "pressure", "temperature"):
        if kind not in kinds:
            raise ReadError(f"it has no {kind} column")
        index = kinds.index(kind)
        if kinds.count(kind) > 1:
            notes.append(f"The sounding's {kind} is taken from column {grid.label(index)}.")
        values = grid.column(index)
        if not np.nan_to_num(values).any() and np.isfinite(values).any():
            raise ReadError(f"its {kind} column is filled with zeros")
        values = to_si(kind, values, titles[index].unit, notes)
        levels.append(
            geometric_altitude(np.minimum(values, 1e6))
            if titles[index].words & {"geopotential", "gph", "hght"}
            else values
        )
    return levels[0], levels[1], levels[2]


def _counts_from_ground(grid: Grid) -> bool:
    """Whether the title of the height column says so."""
    heights = [title for title in map(describe, grid.titles) if title.kind in ("altitude", "range")]
    return bool(heights and heights[0].words & {"agl", "ground"})


def _table(grid: Grid, notes: list[str]) -> Iterator[Ascent]:
    notes += [f"Sounding: {warning}." for warning in grid.warnings]
    stamp = re.search(r"(\d{4})-(\d\d)-(\d\d)[ T](\d\d)", " ".join(grid.rows[0].cells))
    yield _time(*stamp.groups()) if stamp else None, partial(_table_levels, grid, notes)


def read_soundings(name: str, data: bytes) -> tuple[tuple[Sounding, ...], list[str]]:
    """Every sound ascent in a file, and notes on how it was understood."""
    notes: list[str] = []
    text = "" if data.startswith(b"PK\x03\x04") else decode(data)
    ascents, above_ground = list(_wyoming(text)) or list(_igra(text)) or list(_gdas(text)), False
    if not ascents:
        grid = read_grid(data, Settings())
        ascents, above_ground = list(_table(grid, notes)), _counts_from_ground(grid)
    soundings, errors = [], []
    for time, levels in ascents:
        try:
            title = f"{name} ({clock(time, '%Y-%m-%d %H:%M')})" if time else name
            soundings.append(checked(title, *levels(), time, above_ground))
        except ReadError as error:
            errors.append(error)
    for sounding in soundings[:20]:
        if sounding.above_ground:
            notes.append(f"The heights of {sounding.name} count from the ground.")
        if (steep := abs(np.diff(sounding.temperature)) > 5 + 0.015 * np.diff(sounding.altitude)).any():
            notes.append(
                f"In {sounding.name} the temperature jumps at {sounding.altitude[1:][steep][0]:.0f} m, which "
                "will look like a layer."
            )
    if not soundings:
        raise errors[0]
    if errors:
        notes.append(f"{len(errors)} of the ascents in {name} were left out; the first because {errors[0]}.")
    return tuple(soundings), notes
