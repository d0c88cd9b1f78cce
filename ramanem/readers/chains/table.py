"""Results as a table, with a column for each product."""

import re

import numpy as np

from ramanem.errors import AmbiguousError
from ramanem.measurement import ChainProfile
from ramanem.readers.chains import units
from ramanem.readers.chains.names import Name, error_of, understand
from ramanem.readers.chains.variants import main_ones
from ramanem.readers.ncprofiles import axis_kind
from ramanem.readers.quantities import ascending, to_si
from ramanem.readers.tables.grid import Grid
from ramanem.readers.titles import describe

_CHAINS = re.compile(r"\b(elda(mwl)?|scc|picasso|pollynet|klett|fernald|retrieved)\b", re.I)
_TRUTH = re.compile(r"\b(truth|true|simulated|synthetic)\b", re.I)
_METHODS = {"raman", "klett", "fernald", "retrieved", "guided", "elda", "scc", "picasso"}


def _names(grid: Grid) -> list[Name]:
    return [understand(title if index in grid.numeric else "") for index, title in enumerate(grid.titles)]


def _axis(grid: Grid, names: list[Name]) -> int | None:
    """The first column of heights, else of ranges."""
    free = [index for index in grid.numeric if not (names[index].product or names[index].is_error)]
    return next(
        (index for kind in ("altitude", "range") for index in free if describe(grid.titles[index]).kind == kind), None
    )


def matches(grid: Grid) -> bool:
    """Whether it holds products and no signals, and is more than a truth table would be."""
    names = _names(grid)
    products = [name for name in names if name.product]
    rest = [describe(title) for title, name in zip(grid.titles, names, strict=True) if not name.product]
    axis = _axis(grid, names)
    if not products or axis is None or any(title.kind == "signal" for title in rest):
        return False
    if any(name.is_error for name in names) or not any(n.product == "extinction" and n.wavelength for n in products):
        return True
    return not _TRUTH.search(grid.preamble) and bool(
        _CHAINS.search(grid.preamble)
        or axis_kind(grid.titles[axis]) == "altitude"
        or any(name.words & _METHODS or str(name.product).endswith("depolarisation") for name in products)
    )


def _error_column(names: list[Name], index: int) -> int | None:
    """By its title; else the next column, if that is an error and names nothing else."""
    found, name = error_of(names[index], names), names[index]
    if found is None and index + 1 < len(names):
        after = names[index + 1]
        same = after.product in (None, name.product) and after.wavelength in (None, name.wavelength)
        if after.is_error and same and not after.other and after.variant <= name.variant:
            return index + 1
    return found


def read(file: str, grid: Grid, notes: list[str]) -> list[ChainProfile]:
    names = _names(grid)
    columns = [(index, name.product) for index, name in enumerate(names) if name.product and not name.is_error]
    if not columns:
        return []
    axis = _axis(grid, names)
    if axis is None:
        raise AmbiguousError(
            "no column of plain numbers is titled range, height (above the lidar) or altitude (above the sea)"
        )
    kind = axis_kind(grid.titles[axis])
    z = to_si("range" if kind == "range" else "altitude", grid.column(axis), describe(grid.titles[axis]).unit, notes)
    order = ascending(z, kind)
    notes += [f"{warning.capitalize()}." for warning in grid.warnings]
    if kind == "height" and not re.search(r"a\.?g\.?l|ground|above", grid.titles[axis], re.I):
        notes.append(f"Column {grid.label(axis)} is taken as the height above the lidar.")
    variants = []
    for index, product in sorted(columns, key=lambda column: names[column[0]].rank):
        values, label = grid.column(index)[order], f"Column {grid.label(index)}"
        if np.isfinite(values).sum() < 2:
            continue
        scale, error = units.factor(product, label, grid.titles[index], values, notes), None
        if (beside := _error_column(names, index)) is not None:
            error = units.error_in_si(product, grid.titles[beside], grid.column(beside)[order], values, scale)
        profile = ChainProfile(
            z[order], values * scale, error, chain=file, product=product, axis=kind, wavelength=names[index].wavelength
        )
        variants.append((f"column {index}, {grid.label(index)}", [profile]))
    return main_ones(variants, notes)
