"""Overlap files: tables and netCDF, with one curve or several."""

from dataclasses import replace

import numpy as np

from ramanem.errors import RamanemError, ReadError
from ramanem.measurement import Overlap
from ramanem.readers.overlaps import netcdf, table
from ramanem.readers.overlaps.cleaning import cleaned
from ramanem.readers.tables.curves import glance, side_grid
from ramanem.settings import Settings
from ramanem.support import ncfile

__all__ = ["is_overlap", "read_overlaps"]


def is_overlap(data: bytes) -> bool:
    """Whether a file plainly is an overlap function."""
    try:
        if ncfile.is_netcdf(data):
            with ncfile.opened(data) as dataset:
                return netcdf.matches(dataset)
        grid = glance(data)
        return grid is not None and table.matches(grid)
    except RamanemError:
        return False


def _by_its_rise(number: int, curve: Overlap) -> str:
    return f"curve {number} (half at {curve.range[np.argmax(curve.values >= 0.5)]:.0f} m)"


def read_overlaps(data: bytes, settings: Settings) -> tuple[tuple[Overlap, ...], list[str]]:
    """Every curve in a file, and notes on how it was understood."""
    notes: list[str] = []
    if ncfile.is_netcdf(data):
        with ncfile.opened(data) as dataset:
            found = netcdf.read(dataset, settings, notes)
    else:
        found = table.read(side_grid(data, settings), notes)
    curves, faults = [], []
    for number, curve in enumerate(found, 1):
        try:
            sound = cleaned(curve, notes)
        except ReadError as error:
            faults.append(error)
            notes.append(f"Overlap curve {curve.title or number} is left out: {error.finding}.")
        else:
            curves.append(sound)
    if not curves:
        raise faults[0]
    if len(found) > 1:
        curves = [replace(item, title=item.title or _by_its_rise(n, item)) for n, item in enumerate(curves, 1)]
    return tuple(curves), list(dict.fromkeys(notes))
