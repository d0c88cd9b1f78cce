"""Tables of quantities by range: truth files, and what overlap and result tables share with them."""

import codecs
import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ramanem.errors import AmbiguousError, RamanemError, ReadError
from ramanem.measurement import Curve
from ramanem.readers.quantities import ascending, to_si
from ramanem.readers.tables.grid import Grid, read_grid
from ramanem.readers.titles import describe
from ramanem.settings import Settings
from ramanem.support import limits
from ramanem.support.arrays import Array

GLANCED_BYTES = 16 * limits.MIB
END_BYTES = 50_000  # they hold the longest heading that ramanem writes
_HEADLINE = re.compile(r"^Data: .* (\d{3,4}(?:\.\d+)?) nm\b", re.MULTILINE)


def range_column(grid: Grid, notes: list[str]) -> tuple[int, Array, Array]:
    """The range column (by its title, else the first), its sorted values, and their order."""
    notes += [f"{warning.capitalize()}." for warning in grid.warnings]
    titles = [describe(title) for title in grid.titles]
    index = next(
        (
            index
            for kind in ("range", "altitude")
            for index, title in enumerate(titles)
            if title.kind == kind and not title.telescope
        ),
        grid.numeric[0],
    )
    unit = titles[index].unit if titles[index].kind in ("range", "altitude") or not titles[index].kind else ""
    range_m = to_si("range", grid.column(index), unit, notes)
    order = ascending(range_m, "range")
    return index, range_m[order], order


def _curve(range_m: Array, values: Array) -> Curve:
    known = np.isfinite(values)
    if known.sum() < 2:
        raise ReadError("it has fewer than two values")
    return Curve(range_m[known], values[known])


def headline_wavelength(grid: Grid) -> float | None:
    """The laser wavelength in the heading of a file that ramanem wrote."""
    found = _HEADLINE.search(grid.preamble) if grid.preamble.startswith("ramanem ") else None
    return float(found[1]) if found else None


def side_grid(data: bytes, settings: Settings) -> Grid:
    """The table in a file that goes with the signals.

    The settings may be meant for those alone. So a decimal mark that this table shows by itself stands, and an
    encoding in which it is no table is passed over.
    """
    try:
        grid = read_grid(data, settings)
    except ReadError:
        if not settings.encoding:
            raise
        grid = read_grid(data, settings.replace(encoding=None))
    if settings.decimal != "auto":
        with suppress(ReadError):
            unaided = replace(grid, decimal="auto")
            unaided.column(grid.numeric[0])
            return unaided
    return grid


def glance(data: bytes) -> Grid | None:
    """The table in a file of unknown kind, if it needs no setting. Of a long text, only its two ends."""
    binary = b"\0\0" in data[:4096] and not data.startswith((b"PK", codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE))
    if binary or len(data) > GLANCED_BYTES:
        return None
    if len(data) > 2 * END_BYTES and b"\0" not in data and b"\n" in data[:END_BYTES]:
        data = data[:END_BYTES].rpartition(b"\n")[0] + b"\n" + data[-END_BYTES:].partition(b"\n")[2]
    try:
        return read_grid(data, Settings())
    except RamanemError:
        return None


def read_truth(data: bytes, settings: Settings | None = None) -> tuple[dict[str, Curve], list[str]]:
    """Columns named like extinction_355 and backscatter_355, in SI units unless a title says Mm or km."""
    notes: list[str] = []
    grid = side_grid(data, settings or Settings())
    _, range_m, order = range_column(grid, notes)
    truth = {}
    for index in grid.numeric:
        title = describe(grid.titles[index])
        if title.kind in ("extinction", "backscatter") and title.wavelength and "error" not in title.words:
            scale = 1e-6 if "mm" in title.words else 1e-3 if "km" in title.words else 1.0
            curve = _curve(range_m, scale * grid.column(index)[order])
            if abs(curve.values).max() > 0.1:
                raise AmbiguousError(
                    f"column {grid.label(index)} is too large for 1/m. Put its unit in the title, as (1/km) or (1/Mm)"
                )
            truth[f"{title.kind}_{title.wavelength:.0f}"] = curve
    if not any(name.startswith("extinction") for name in truth):
        raise ReadError("a truth file needs a range column and a column named like extinction_355")
    return truth, notes
