"""Files to a measurement. Formats are recognised by content, never by name."""

from collections.abc import Iterable

from ramanem.measurement import Measurement
from ramanem.readers.extras import EXTRAS, attach
from ramanem.readers.files import PathLike, named, opened
from ramanem.readers.signals import read_signals
from ramanem.settings import Settings

Paths = PathLike | Iterable[PathLike]


def read(
    paths: Paths,
    settings: Settings | None = None,
    *,
    sounding: Paths | None = None,
    dark: Paths | None = None,
    overlap: Paths | None = None,
    truth: Paths | None = None,
    compare: Paths | None = None,
) -> Measurement:
    """Read signal files, folders or zips, and the files that go with them.

    A file that cannot be used is named in `Measurement.warnings`. If none can, a `RamanemError` says why.
    """
    settings = settings or Settings()
    with opened(named(paths)) as files:
        measurement = read_signals(files, settings)
    for use, extra in zip(EXTRAS, (sounding, dark, overlap, truth, compare), strict=True):
        if extra:
            with opened(named(extra)) as files:
                measurement = attach(measurement, use, files, settings)
    return measurement
