"""Signals in a text table or a workbook: one row per range bin, one column per channel."""

from dataclasses import replace

from ramanem.errors import ReadError
from ramanem.measurement import Measurement
from ramanem.readers.columns import Columns, Declared
from ramanem.readers.tables.grid import read_grid
from ramanem.readers.tables.preamble import says_simulated
from ramanem.readers.titles import DEPOLARISATION, PRODUCTS, assigned, describe
from ramanem.settings import Settings

RESULT = "it is a result (extinction or backscatter profiles), not a lidar signal"


def matches(data: bytes) -> bool:
    """Whatever no other reader takes is tried as a table."""
    return True


def read(data: bytes, settings: Settings) -> Measurement:
    """Columns are known by their titles or by the `columns` setting; anything unclear raises `AmbiguousError`."""
    grid = read_grid(data, settings)
    given = assigned(settings.columns, grid.titles)
    names = [given.get(index, title) for index, title in enumerate(grid.titles)]
    table = Columns(grid, names, [describe(name) for name in names], settings, Declared())
    signals = [
        title for title in table.titles if title.kind == "signal" and not title.words & (PRODUCTS | DEPOLARISATION)
    ]
    if (
        not given
        and table.of_kind("extinction") + table.of_kind("backscatter")
        and (not signals or "ramanem" in grid.preamble)
    ):
        raise ReadError(RESULT)
    if (
        not table.of_kind("signal")
        and table.of_kind("pressure")
        and table.of_kind("temperature")
        and len(grid.numeric) == 3
    ):
        raise ReadError("it holds pressure and temperature but no lidar signal; give it as a sounding")
    if len(grid.rows) < 5:
        raise ReadError(f"too few bins: it has {len(grid.rows)} row(s) of numbers")
    measurement = table.measurement(given, names)
    return replace(
        measurement, simulated=says_simulated(grid.preamble), warnings=(*grid.warnings, *measurement.warnings)
    )
