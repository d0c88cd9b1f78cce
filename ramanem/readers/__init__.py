"""Files to a measurement. Formats are recognised by content, never by name."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from ramanem.errors import ReadError
from ramanem.measurement import Measurement
from ramanem.readers.companions import beside, set_apart, with_companions
from ramanem.readers.extras import EXTRAS, attach
from ramanem.readers.files import File, PathLike, named, opened
from ramanem.readers.frames import as_file, is_frame
from ramanem.readers.signals import read_signals
from ramanem.settings import Settings

if TYPE_CHECKING:
    from pandas import DataFrame

Paths: TypeAlias = "PathLike | Iterable[PathLike] | DataFrame"


def _given(paths: "Paths | None") -> bool:
    return is_frame(paths) or bool(paths)


@contextmanager
def _files(paths: Any) -> Iterator[tuple[list[File], list[Path]]]:
    """The files, and the folders that they are in."""
    if is_frame(paths):
        yield [as_file(paths)], []
        return
    try:
        given = list(named(paths))
    except TypeError:
        raise ReadError("Give a path, a list of paths or one DataFrame. For arrays there is from_arrays.") from None
    with opened(given) as files:
        yield files, list(dict.fromkeys(path.parent for _, path in given))


def with_extras(measurement: Measurement, settings: Settings, **extras: "Paths | None") -> Measurement:
    """With the files of each of the `EXTRAS` that is given."""
    for use in EXTRAS:
        if _given(extras.get(use)):
            with _files(extras[use]) as (files, _):
                measurement = attach(measurement, use, files, settings)
    return measurement


def read(
    paths: Paths,
    settings: Settings | None = None,
    *,
    sounding: "Paths | None" = None,
    dark: "Paths | None" = None,
    overlap: "Paths | None" = None,
    truth: "Paths | None" = None,
    compare: "Paths | None" = None,
) -> Measurement:
    """Read signal files, folders or zips, and the files that go with them. A DataFrame can stand for any table.

    A file that cannot be used is named in `Measurement.warnings`. If none can, a `RamanemError` says why.
    Without a `sounding`, one that the signals name or that lies among them is used.
    """
    settings = settings or Settings()
    with _files(paths) as (files, folders):
        signals, among = set_apart(files, settings)
        measurement = read_signals(signals, settings)
        if not _given(sounding):
            measurement = with_companions(measurement, among, settings, partial(beside, folders, settings))
        elif among:
            measurement = measurement.noting(
                f"The sounding given takes the place of {len(among)} among the signal files."
            )
    return with_extras(
        measurement, settings, sounding=sounding, dark=dark, overlap=overlap, truth=truth, compare=compare
    )
