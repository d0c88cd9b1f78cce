"""Tables of altitude, pressure and temperature: plain ones, Vaisala's reports and PANGAEA's data sets."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise, permutations

import numpy as np

from ramanem.atmosphere import geometric_altitude
from ramanem.errors import AmbiguousError, ReadError
from ramanem.readers.quantities import to_si
from ramanem.readers.soundings.checks import near_standard
from ramanem.readers.soundings.heading import launch_in, site_in, stamp_in
from ramanem.readers.soundings.levels import Ascent, Levels
from ramanem.readers.tables.cells import Row
from ramanem.readers.tables.grid import Grid, find_grid
from ramanem.readers.tables.numbers import is_number
from ramanem.readers.titles import Title, describe
from ramanem.sounding import Site, site_of
from ramanem.support.arrays import Array

KINDS = ("altitude", "pressure", "temperature")
NEXT_LAUNCH = 1800.0  # s between two rows, from which they are of two ascents
HEADING_ROWS = 200
_OWN_WORDS = (
    (re.compile(r"^(pppp|pscl)(?![a-z])", re.IGNORECASE), "pressure"),
    (re.compile(r"^(ttt|tdry|tair)(?![a-z])", re.IGNORECASE), "temperature"),
    (re.compile(r"^(?:gps|geom|geo)?(?:height|hgt|alt)(?=a?msl|agl|asl|e\b)", re.IGNORECASE), "height "),
    (re.compile(r"^geopot(?![a-z])", re.IGNORECASE), "geopotential"),
)
_APPENDIX = re.compile(r"(standard|significant|mandatory)\b.{0,40}\blevels|reason for termination", re.IGNORECASE)
_WEATHER = re.compile(
    r"rh|hum|wind|wd|ws|dir|speed|lat|lon|dew|^(td|dp|dd|ff|[uvq]\b)|asc|etim|vap|mix|mr|o3|ozon|dens|sknt|drct|tht",
    re.IGNORECASE,
)
_LIDAR_WORDS = {"raman", "elastic", "inelastic", "nitrogen", "rayleigh", "signal", "counts", "rcs"}


def _title(text: str) -> Title:
    for pattern, word in _OWN_WORDS:
        text = pattern.sub(word, text)
    return describe(text)


def _positions(titles: list[Title], kind: str) -> list[int]:
    """Beside a height, a range is the sonde's distance."""
    found = [index for index, title in enumerate(titles) if title.kind == kind]
    return found or (_positions(titles, "range") if kind == "altitude" else [])


def _numbers(row: Row) -> bool:
    return sum(map(is_number, row.cells)) >= max(3, len(row.cells) / 2)


def main_table(rows: list[Row]) -> tuple[Grid, str]:
    """The first table and the text above it. Vaisala's slashes are missing values, and its appendices are left."""
    heading = []
    if rows and rows[0].cells[0].startswith("/*"):  # PANGAEA's description
        end = next((index for index, row in enumerate(rows) if "".join(row.cells).endswith("*/")), -1)
        heading, rows = rows[: end + 1], rows[end + 1 :]
    first = next((index for index, row in enumerate(rows) if not row.comment and _numbers(row)), len(rows))
    body: list[Row] = []
    for row in rows[first:]:
        text = " ".join(row.cells)
        if len(body) > 3 and _APPENDIX.search(text):
            break
        slashes = "//" in text or row.comment
        body.append(
            replace(row, cells=[cell if cell.strip("/") or not cell else "nan" for cell in row.cells])
            if slashes
            else row
        )
    above = [*heading, *rows[:first]][:HEADING_ROWS]
    return find_grid(rows[:first] + body), "\n".join(" ".join(row.cells)[:1000] for row in above)


def holds_lidar_data(grid: Grid) -> bool:
    """Whether a title names a signal, or something retrieved from one."""
    return any(
        title.kind in ("extinction", "backscatter", "overlap")
        or (title.kind == "signal" and (title.wavelength or title.words & _LIDAR_WORDS))
        for title in map(_title, grid.titles)
    )


def _falls_like_air(height: Array, pressure: Array) -> bool:
    with suppress(ReadError):
        height, pressure = to_si("altitude", height, "", []), to_si("pressure", pressure, "", [])
        if near_standard(height, pressure):
            return bool((np.diff(height) * np.diff(pressure) <= 0).mean() > 0.9 and np.nanstd(pressure) > 0)
    return False


def matches(grid: Grid) -> bool:
    """Whether it appears to be a sounding. Evenly spaced rows with further, unknown columns are taken for signals."""
    titles = list(map(_title, grid.titles))
    if holds_lidar_data(grid):
        return False
    if not any(_positions(titles, kind) for kind in KINDS):
        columns = [grid.column(index) for index in grid.numeric] if len(grid.numeric) == 3 else []
        return any(_falls_like_air(*pair) for pair in permutations(columns, 2))
    if not all(_positions(titles, kind) for kind in KINDS):
        return False
    if all(titles[index].kind or _WEATHER.search(grid.titles[index]) for index in grid.numeric):
        return True
    steps = np.diff(grid.column(_positions(titles, "altitude")[0]))
    return not np.allclose(steps, steps[:1], rtol=0.02)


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


def _levels(grid: Grid, notes: list[str]) -> Levels:
    titles = list(map(_title, grid.titles))
    if not any(_positions(titles, kind) for kind in KINDS):
        return _untitled_levels(grid, notes)
    levels = []
    for kind in KINDS:
        if not (positions := _positions(titles, kind)):
            raise ReadError(f"it has no {kind} column")
        index = positions[0]
        if len(positions) > 1:
            notes.append(f"The sounding's {kind} is taken from column {grid.label(index)}.")
        values = grid.column(index)
        if not np.nan_to_num(values).any() and np.isfinite(values).any():
            raise ReadError(f"its {kind} column is filled with zeros")
        values = to_si(kind, values, titles[index].unit, notes)
        levels.append(
            geometric_altitude(np.minimum(values, 1e6))
            if titles[index].words & {"geopotential", "gph", "hght", "gpm"}
            else values
        )
    return levels[0], levels[1], levels[2]


def _site(grid: Grid) -> Site | None:
    """Where the first row was."""
    words = [describe(title).words for title in grid.titles]
    degrees = []
    for names in ({"lat", "latitude"}, {"lon", "long", "longitude"}):
        with suppress(ReadError, StopIteration):
            index = next(index for index in grid.numeric if words[index] & names)
            degrees.append(next(value for value in replace(grid, rows=grid.rows[:20]).column(index) if value == value))
    return site_of(*degrees) if len(degrees) == 2 else None


def ascents(grid: Grid, heading: str, notes: list[str]) -> Iterator[Ascent]:
    """One ascent, or one for each launch where the rows carry their times."""
    notes += [f"Sounding: {warning}." for warning in grid.warnings]
    titles = list(map(_title, grid.titles))
    above_ground = any(titles[index].words & {"agl", "ground"} for index in _positions(titles, "altitude")[:1])
    starts, stamps = [0], [stamp_in(" ".join(grid.rows[0].cells))]
    if stamps[0]:
        stamps = [stamp_in(" ".join(row.cells)) for row in grid.rows]
        dated = [(index, stamp) for index, stamp in enumerate(stamps) if stamp]
        starts += [index for (_, before), (index, stamp) in pairwise(dated) if abs(stamp - before) > NEXT_LAUNCH]
    for start, end in pairwise([*starts, len(grid.rows)]):
        part = replace(grid, rows=grid.rows[start:end])
        time, site = stamps[start] or launch_in(heading, notes), _site(part) or site_in(heading)
        yield Ascent(time, partial(_levels, part, notes), site, above_ground)
