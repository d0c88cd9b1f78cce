"""Overlap functions and truth files: tables of a quantity by range."""

from dataclasses import replace

import numpy as np

from ramanem.errors import AmbiguousError, ReadError
from ramanem.measurement import Curve
from ramanem.readers.quantities import ascending, to_si
from ramanem.readers.tables.grid import Grid, read_grid
from ramanem.readers.titles import describe
from ramanem.settings import Settings
from ramanem.support.arrays import Array


def _range(grid: Grid, notes: list[str]) -> tuple[int, Array, Array]:
    """The range column (by its title, else the first), its sorted values, and their order."""
    notes += [f"{warning.capitalize()}." for warning in grid.warnings]
    titles = [describe(title) for title in grid.titles]
    index = next(
        (index for kind in ("range", "altitude") for index, title in enumerate(titles) if title.kind == kind),
        grid.numeric[0],
    )
    range_m = to_si("range", grid.column(index), titles[index].unit, notes)
    order = ascending(range_m, "range")
    return index, range_m[order], order


def _curve(range_m: Array, values: Array) -> Curve:
    known = np.isfinite(values)
    if known.sum() < 2:
        raise ReadError("it has fewer than two values")
    return Curve(range_m[known], values[known])


def read_overlap(data: bytes) -> tuple[Curve, list[str]]:
    """An overlap function that rises to about 1, or to about 100 %. It may start at 0, and have a column of 1 σ."""
    notes: list[str] = []
    grid = read_grid(data, Settings())
    index, range_m, order = _range(grid, notes)
    errors = [column for column in grid.numeric if column != index and describe(grid.titles[column]).is_error]
    others = [column for column in grid.numeric if column not in (index, *errors)]
    others = [column for column in others if describe(grid.titles[column]).kind == "overlap"] or others
    if len(others) != 1 or len(errors) > 1:
        raise AmbiguousError(
            "an overlap file needs a range column and one column called overlap, and may have overlap_error"
        )
    curve = _curve(range_m, grid.column(others[0])[order])
    if errors:
        error = _curve(range_m, grid.column(errors[0])[order])
        if error.values.min() < 0:
            raise ReadError(f"column {grid.label(errors[0])} has negative errors")
        curve = replace(curve, error=np.interp(curve.range, error.range, error.values))
        if describe(grid.titles[errors[0]]).words & {"rel", "relative", "percent"} or (
            "%" in grid.titles[errors[0]]
        ) > (curve.values.max() > 50):
            raise AmbiguousError(f"column {grid.label(errors[0])} must hold errors in the overlap's own unit")
    if 50 < curve.values.max() < 200:
        curve = Curve(curve.range, curve.values / 100, None if curve.error is None else curve.error / 100)
        notes.append("The overlap function is read as per cent.")
    if not (0.5 < curve.values.max() < 2 and curve.values.min() > -0.1):
        raise ReadError(
            f"an overlap function runs from 0 to about 1, and this one runs from {curve.values.min():g} to "
            f"{curve.values.max():g}"
        )
    return curve, notes


def read_truth(data: bytes) -> tuple[dict[str, Curve], list[str]]:
    """Columns named like extinction_355 and backscatter_355, in SI units unless a title says Mm or km."""
    notes: list[str] = []
    grid = read_grid(data, Settings())
    _, range_m, order = _range(grid, notes)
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
