"""Overlap functions as a table of range and one column for each curve."""

import numpy as np

from ramanem.errors import AmbiguousError, ReadError
from ramanem.measurement import Overlap
from ramanem.readers.overlaps.marks import laser_line, marks, says_overlap
from ramanem.readers.tables.curves import headline_wavelength, range_column
from ramanem.readers.tables.grid import Grid
from ramanem.readers.titles import Title
from ramanem.support.arrays import Array

_NO_CURVE = ("range", "altitude", "pressure", "temperature", "extinction", "backscatter", "other")


def _columns(grid: Grid, titles: list[Title], axis: int) -> tuple[list[int], list[int]]:
    """The columns of curves, and those of errors."""
    rest = [index for index in grid.numeric if index != axis]
    errors = [index for index in rest if titles[index].is_error]
    rest = [index for index in rest if index not in errors]
    named = [index for index in rest if says_overlap(titles[index])]
    # "near range" names a telescope, and not a length.
    return named or [i for i in rest if titles[i].kind not in _NO_CURVE or titles[i].telescope], errors


def _rises_to_one(values: Array) -> bool:
    """Whether it starts low and ends at 1 or 100 %, as no signal does."""
    values = values[np.isfinite(values)]
    if len(values) < 5:
        return False
    end = np.median(values[-max(1, len(values) // 30) :])
    full = 100 if end > 50 else 1
    return bool(abs(end / full - 1) < 0.05 and -0.1 < values[0] / full < 0.7 and values.max() < 1.5 * full)


def matches(grid: Grid) -> bool:
    """Whether its titles name an overlap and no other profile, or all its columns have the shape of one."""
    titles = [marks(title) for title in grid.titles]
    if any(map(says_overlap, titles)):
        others = ("signal", "extinction", "backscatter", "pressure")
        return not any(title.kind in others or title.words & set(others) for title in titles)
    axis, _, order = range_column(grid, [])
    curves, errors = _columns(grid, titles, axis)
    whole = len(curves) + len(errors) + 1 == len(grid.numeric)
    return whole and bool(curves) and all(_rises_to_one(grid.column(index)[order]) for index in curves)


def _error_columns(grid: Grid, titles: list[Title], curves: list[int], errors: list[int]) -> dict[int, int]:
    """By curve. An error belongs to the curve with its wavelength and telescope, else to the one on its left."""
    found: dict[int, int] = {}
    for error in errors:
        own = titles[error]
        fitting = [
            index
            for index in curves
            if own.wavelength in (None, titles[index].wavelength) and own.telescope in ("", titles[index].telescope)
        ]
        fitting = fitting if len(fitting) == 1 else [index for index in fitting if index == error - 1]
        if not fitting or fitting[0] in found:
            raise AmbiguousError(
                f"it is not clear whose errors column {grid.label(error)} holds. Give a curve one column of errors, "
                "titled like overlap_error or overlap_355_error"
            )
        found[fitting[0]] = error
    return found


def read(grid: Grid, notes: list[str]) -> list[Overlap]:
    """The curves as they stand in the table."""
    titles = [marks(title) for title in grid.titles]
    axis, range_m, order = range_column(grid, notes)
    curves, errors = _columns(grid, titles, axis)
    if not curves:
        raise ReadError("an overlap file needs a range column and a column called overlap, and may have overlap_error")
    error_columns = _error_columns(grid, titles, curves, errors)
    found = []
    for index in curves:
        title, values, error = titles[index], grid.column(index)[order], None
        if (beside := error_columns.get(index)) is not None:
            error = grid.column(beside)[order]
            relative = titles[beside].words & {"rel", "relative", "percent"}
            if relative or ("%" in grid.titles[beside] and not (values > 50).any()):
                raise AmbiguousError(f"column {grid.label(beside)} must hold errors in the overlap's own unit")
        line = title.laser or laser_line(title.wavelength) or headline_wavelength(grid)
        found.append(
            Overlap(range_m, values, error, title=grid.titles[index][:60], wavelength=line, telescope=title.telescope)
        )
    return found
