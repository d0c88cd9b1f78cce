"""A retrieval or a series as a file: CSV, CF netCDF or a self-contained HTML report."""

from pathlib import Path

from ramanem.errors import RamanemError, SettingsError, about
from ramanem.exports import netcdf, report, series_csv, series_netcdf, series_report, tables
from ramanem.readers.files import PathLike, load
from ramanem.results import Retrieval
from ramanem.station.series import Series
from ramanem.support import atomic

WRITERS = {".csv": tables.result_csv, ".nc": netcdf.to_bytes, ".html": report.to_bytes}
SERIES_WRITERS = {".csv": series_csv.to_bytes, ".nc": series_netcdf.to_bytes, ".html": series_report.to_bytes}


def check_suffix(suffix: str) -> str:
    """The suffix in lower case, if there is a writer for it."""
    if suffix.lower() not in WRITERS:
        raise SettingsError(f"The output must end in {', '.join(WRITERS)}, not {suffix!r}.")
    return suffix.lower()


def render(retrieval: Retrieval | Series, suffix: str) -> bytes:
    """The content of a file with this suffix."""
    if isinstance(retrieval, Series):
        return SERIES_WRITERS[check_suffix(suffix)](retrieval)
    return WRITERS[check_suffix(suffix)](retrieval)


def save(retrieval: Retrieval | Series, path: PathLike) -> None:
    """Write a retrieval or a series as .csv, .nc or .html, whole or not at all."""
    atomic.save(Path(path), render(retrieval, Path(path).suffix))


def load_result(path: PathLike) -> Retrieval | Series:
    """Open a netCDF result or series that `save` wrote."""
    try:
        data = load(Path(path))
        return series_netcdf.from_bytes(data) if series_netcdf.is_series(data) else netcdf.from_bytes(data)
    except RamanemError as error:
        raise about(Path(path).name, error) from None
