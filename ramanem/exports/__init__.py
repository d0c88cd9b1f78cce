"""A retrieval as a file: CSV, CF netCDF or a self-contained HTML report."""

from pathlib import Path

from ramanem.errors import RamanemError, SettingsError, about
from ramanem.exports import netcdf, report, tables
from ramanem.readers.files import PathLike, load
from ramanem.results import Retrieval
from ramanem.support import atomic

WRITERS = {".csv": tables.result_csv, ".nc": netcdf.to_bytes, ".html": report.to_bytes}


def check_suffix(suffix: str) -> str:
    """The suffix in lower case, if there is a writer for it."""
    if suffix.lower() not in WRITERS:
        raise SettingsError(f"The output must end in {', '.join(WRITERS)}, not {suffix!r}.")
    return suffix.lower()


def render(retrieval: Retrieval, suffix: str) -> bytes:
    """The content of a file with this suffix."""
    return WRITERS[check_suffix(suffix)](retrieval)


def save(retrieval: Retrieval, path: PathLike) -> None:
    """Write .csv, .nc or .html, whole or not at all. Each holds the settings, version and input checksums."""
    atomic.save(Path(path), render(retrieval, Path(path).suffix))


def load_result(path: PathLike) -> Retrieval:
    """Open a netCDF result that `save` wrote."""
    try:
        return netcdf.from_bytes(load(Path(path)))
    except RamanemError as error:
        raise about(Path(path).name, error) from None
