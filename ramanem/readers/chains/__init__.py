"""The results of other processing chains, and our own, to lay over a retrieval."""

from pathlib import PurePosixPath

from ramanem.errors import RamanemError, ReadError
from ramanem.measurement import ChainProfile
from ramanem.readers.chains import netcdf, ours, table
from ramanem.readers.tables.curves import glance, side_grid
from ramanem.settings import Settings
from ramanem.support import ncfile

__all__ = ["is_chain", "read_chain"]


def is_chain(data: bytes) -> bool:
    """Whether a file plainly holds retrieved profiles. A table that could be a truth does not."""
    if ours.is_series(data):
        return False
    if not ncfile.is_netcdf(data):
        grid = glance(data)
        return grid is not None and (ours.is_csv_result(grid) or table.matches(grid))
    try:
        with ncfile.opened(data) as dataset:
            return ours.is_netcdf_result(dataset) or netcdf.matches(dataset)
    except RamanemError:
        return False


def read_chain(name: str, data: bytes, settings: Settings) -> tuple[tuple[ChainProfile, ...], list[str]]:
    """A profile for each product, wavelength and time in a file, and notes on how it was understood."""
    if ours.is_series(data):
        raise ReadError(
            "it is a series of ramanem, with many windows and two methods, and cannot be laid over a profile. Save "
            "the result of the period that you want to compare with, and give that"
        )
    notes: list[str] = []
    file = PurePosixPath(name).name
    if ncfile.is_netcdf(data):
        with ncfile.opened(data) as dataset:
            own = ours.is_netcdf_result(dataset)
            profiles = ours.read_netcdf(dataset, notes) if own else netcdf.read(file, dataset, notes)
    else:
        grid = side_grid(data, settings)
        profiles = ours.read_csv(grid) if ours.is_csv_result(grid) else table.read(file, grid, notes)
    if not profiles:
        raise ReadError(
            "it holds no values of aerosol extinction, backscatter, lidar ratio or depolarisation by range or height. "
            "Give a result of EARLINET, ELDA, Picasso or ramanem, or a table with titles such as altitude_m and "
            "extinction_355 (1/Mm)"
        )
    return tuple(profiles), list(dict.fromkeys(notes))
