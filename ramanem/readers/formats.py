"""One signal file to a measurement. A reader is a module with `matches(data)` and `read(data, settings)`."""

from ramanem.errors import RamanemError, ReadError
from ramanem.measurement import Measurement
from ramanem.readers import appearance, licel, netcdf, tables
from ramanem.settings import Settings

READERS = (netcdf, licel, tables)


def read_bytes(data: bytes, settings: Settings) -> Measurement:
    """One file, by the first reader that knows its content. A file that is refused is told what it appears to be."""
    if not data:
        raise ReadError("it is empty")
    try:
        return next(reader for reader in READERS if reader.matches(data)).read(data, settings)
    except RamanemError as error:
        if explained := appearance.refusal(data, error, settings):
            raise explained from None
        raise
