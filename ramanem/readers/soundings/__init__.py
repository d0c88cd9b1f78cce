"""Radiosonde and model profiles: Wyoming text, HTML and CSV, IGRA2, GDAS1 and plain tables."""

import numpy as np

from ramanem.errors import ReadError
from ramanem.measurement import clock
from ramanem.readers.soundings import gdas, igra, table, wyoming
from ramanem.readers.soundings.checks import checked
from ramanem.readers.tables.grid import read_grid
from ramanem.readers.text import decode
from ramanem.settings import Settings
from ramanem.sounding import Sounding


def read_soundings(name: str, data: bytes, settings: Settings | None = None) -> tuple[tuple[Sounding, ...], list[str]]:
    """Every sound ascent in a file, and notes on how it was understood."""
    notes: list[str] = []
    text = "" if data.startswith(b"PK\x03\x04") else decode(data)
    ascents = [*wyoming.ascents(text)] or [*igra.ascents(text)] or [*gdas.ascents(text)]
    above_ground = False
    if not ascents:
        grid = read_grid(data, settings or Settings())
        ascents, above_ground = list(table.ascents(grid, notes)), table.counts_from_ground(grid)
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
