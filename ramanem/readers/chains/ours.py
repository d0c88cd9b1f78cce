"""Results of ramanem, as netCDF or CSV: the guided method with its total error if it ran, else the first method."""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from datetime import datetime
from typing import get_args

import numpy as np

from ramanem.errors import ReadError
from ramanem.measurement import ChainProfile, Product, seconds
from ramanem.readers import ncprofiles
from ramanem.readers.chains.names import understand
from ramanem.readers.chains.netcdf import Found, profiles_of
from ramanem.readers.chains.periods import Period
from ramanem.readers.quantities import ascending
from ramanem.readers.tables.curves import headline_wavelength
from ramanem.readers.tables.grid import Grid
from ramanem.results import best_method
from ramanem.support import ncfile
from ramanem.support.ncfile import Dataset

NETCDF_VERSION, CSV_VERSION = 2, 1  # the latest that are understood
SERIES_ATTRIBUTE = "ramanem_series"
_SERIES_TITLES = re.compile(rb"\W{0,4}start\W+stop\W+wavelength\W+method\W+bottom\W+top\W+optical_depth\W")
_FIRST_LINE = re.compile(r"ramanem \S+ result\W+CSV format version (\d{1,9})")
_PERIOD = re.compile(r"· (\d{4}-\d\d-\d\d) ([\d:]+) to (?:(\d{4}-\d\d-\d\d) )?([\d:]+) ·")


def is_netcdf_result(dataset: Dataset) -> bool:
    return "ramanem_record" in dataset.ncattrs()


def is_series(data: bytes) -> bool:
    """Whether it is a series of ours: its netCDF file, or its summary table."""
    return bool(_SERIES_TITLES.match(data)) or ncfile.has_attribute(data, SERIES_ATTRIBUTE)


def is_csv_result(grid: Grid) -> bool:
    return bool(_FIRST_LINE.match(grid.preamble))


def _check_version(version: int, known: int) -> None:
    if version > known:
        raise ReadError(f"it has format version {version}, and this release reads up to version {known}")


def _chosen(columns: Collection[str]) -> Iterator[tuple[str, Product, str, str | None]]:
    """The chain's name, and each product with its column and that of its error."""
    suffix = "_extinction"
    methods = [name.removesuffix(suffix) for name in columns if name.endswith(suffix) and f"{name}_error" in columns]
    if not methods:
        return
    method = best_method(methods)
    for product in get_args(Product):
        if name := next((name for name in (f"{method}_{product}", product) if name in columns), None):
            errors = (f"{name}_total_error", f"{name}_error", f"error_{name}")
            yield f"ramanem {method}", product, name, next((error for error in errors if error in columns), None)


def read_netcdf(dataset: Dataset, notes: list[str]) -> list[ChainProfile]:
    _check_version(int(dataset.getncattr("ramanem_format_version")), NETCDF_VERSION)
    level = "altitude" if "altitude" in dataset.dimensions else "range"
    profiles = []
    for chain, product, name, error in _chosen(dataset.variables):
        along = ncprofiles.Profiles(dataset[name], dataset[level], level)
        found = Found(product, understand(name), along, dataset[error] if error else None)
        profiles += profiles_of(dataset, found, chain, notes)
    return profiles


def _period(preamble: str) -> Period:
    if found := _PERIOD.search(preamble):
        with suppress(ValueError):
            start, stop = f"{found[1]} {found[2]}", f"{found[3] or found[1]} {found[4]}"
            return seconds(datetime.fromisoformat(start)), seconds(datetime.fromisoformat(stop))
    return None, None


def read_csv(grid: Grid) -> list[ChainProfile]:
    _check_version(int(_FIRST_LINE.findall(grid.preamble)[0]), CSV_VERSION)
    columns = {grid.titles[index]: index for index in grid.numeric}
    if not {"range_m", "altitude_m"} <= set(columns):
        raise ReadError("it is a result of ramanem that has lost its column range_m or altitude_m")
    altitude = grid.column(columns["altitude_m"])
    level = not (abs(np.diff(altitude)) > 1e-3).all()
    z = grid.column(columns["range_m"]) if level else altitude
    order = ascending(z, "range")
    start, stop = _period(grid.preamble)
    profiles = []
    for chain, product, name, error_name in _chosen(columns):
        values = grid.column(columns[name])[order]
        error = grid.column(columns[error_name])[order] if error_name else None
        if np.isfinite(values).sum() >= 2:
            profiles.append(
                ChainProfile(
                    z[order],
                    values,
                    error if error is not None and np.isfinite(error).any() else None,
                    chain=chain,
                    product=product,
                    axis="range" if level else "altitude",
                    wavelength=headline_wavelength(grid),
                    start=start,
                    stop=stop,
                )
            )
    return profiles
