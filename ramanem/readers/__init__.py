"""Files to a measurement. Formats are recognised by content, never by name."""

from collections.abc import Iterable
from functools import partial

from ramanem.measurement import Measurement
from ramanem.readers.companions import beside, set_apart, with_companions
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
    Without a `sounding`, one that the signals name or that lies among them is used.
    """
    settings = settings or Settings()
    given = list(named(paths))
    with opened(given) as files:
        signals, among = set_apart(files, settings)
        measurement = read_signals(signals, settings)
        if not sounding:
            folders = dict.fromkeys(path.parent for _, path in given)
            measurement = with_companions(measurement, among, settings, partial(beside, folders, settings))
        elif among:
            measurement = measurement.noting(
                f"The sounding given takes the place of {len(among)} among the signal files."
            )
    for use, extra in zip(EXTRAS, (sounding, dark, overlap, truth, compare), strict=True):
        if extra:
            with opened(named(extra)) as files:
                measurement = attach(measurement, use, files, settings)
    return measurement
