"""Plain tables of altitude, pressure and temperature."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import permutations

import numpy as np

from ramanem.atmosphere import geometric_altitude
from ramanem.errors import AmbiguousError, ReadError
from ramanem.readers.quantities import to_si
from ramanem.readers.soundings.checks import near_standard
from ramanem.readers.soundings.levels import Ascent, Levels, launch_time
from ramanem.readers.tables.grid import Grid
from ramanem.readers.titles import describe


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


def counts_from_ground(grid: Grid) -> bool:
    """Whether the title of the height column says so."""
    heights = [title for title in map(describe, grid.titles) if title.kind in ("altitude", "range")]
    return bool(heights and heights[0].words & {"agl", "ground"})


def ascents(grid: Grid, notes: list[str]) -> Iterator[Ascent]:
    notes += [f"Sounding: {warning}." for warning in grid.warnings]
    stamp = re.search(r"(\d{4})-(\d\d)-(\d\d)[ T](\d\d)", " ".join(grid.rows[0].cells))
    yield launch_time(*stamp.groups()) if stamp else None, partial(_levels, grid, notes)
