"""Radiosonde and model profiles: netCDF, Wyoming text, HTML and CSV, IGRA2, GDAS1 and tables."""

from dataclasses import replace

from ramanem.errors import AmbiguousError, RamanemError, ReadError
from ramanem.measurement import clock
from ramanem.readers import licel
from ramanem.readers.soundings import gdas, igra, netcdf, table, wyoming
from ramanem.readers.soundings.checks import checked
from ramanem.readers.soundings.levels import Ascent
from ramanem.readers.tables.cells import read_rows, text_rows
from ramanem.readers.text import decode
from ramanem.settings import Settings
from ramanem.sounding import Sounding
from ramanem.support import ncfile

HEAD_BYTES = 32_768  # of a text file, enough to tell what it is
MOST_NOTED = 20  # ascents of a file
_WORKBOOK = b"PK\x03\x04"


def _reports(text: str) -> list[Ascent]:
    return [*wyoming.ascents(text)] or [*igra.ascents(text)] or [*gdas.ascents(text)]


def _head_text(data: bytes) -> str:
    """The first lines, cut between two characters in any encoding."""
    if len(data) <= HEAD_BYTES:
        return decode(data)
    end = max(data.rfind(b"\n", 0, HEAD_BYTES), data.rfind(b"\r", 0, HEAD_BYTES))
    return decode(data[: end - end % 4 if b"\0" in data[:HEAD_BYTES] else end])


def needs_all(head: bytes) -> bool:
    """Whether `is_sounding` needs the whole of a file that starts so. Otherwise over `HEAD_BYTES` of it will do."""
    return ncfile.is_netcdf(head) or head.startswith(_WORKBOOK)


def is_sounding(data: bytes, settings: Settings | None = None) -> bool:
    """Whether a file appears to be a sounding or a model's air, even a faulty one. Signals with their air are not."""
    try:
        if ncfile.is_netcdf(data):
            with ncfile.opened(data) as dataset:
                return netcdf.matches(dataset)
        if data.startswith(_WORKBOOK):
            rows = read_rows(data, settings or Settings())
        elif licel.matches(data):
            return False
        elif _reports(text := _head_text(data)):
            return True
        else:
            rows = text_rows(text)
        return table.matches(replace(table.main_table(rows)[0], decimal="point"))
    except RamanemError:
        return False


def _checked(name: str, ascents: list[Ascent], notes: list[str]) -> tuple[tuple[Sounding, ...], list[str]]:
    soundings, errors = [], []
    for ascent in ascents:
        try:
            soundings.append(
                checked(f"{name} ({clock(ascent.time, '%Y-%m-%d %H:%M')})" if ascent.time else name, ascent)
            )
        except ReadError as error:
            errors.append(error)
    if not soundings:
        raise errors[0]
    if errors:
        notes.append(f"{len(errors)} of the ascents in {name} were left out; the first because {errors[0]}.")
    notes = list(dict.fromkeys(notes))
    return (
        tuple(replace(item, file=name, notes=(*notes, *item.notes)) for item in soundings),
        notes + [note for item in soundings[:MOST_NOTED] for note in item.notes],
    )


def _read_text(name: str, data: bytes, settings: Settings, any_table: bool) -> tuple[tuple[Sounding, ...], list[str]]:
    text = "" if data.startswith(_WORKBOOK) else decode(data, settings.encoding)
    if reports := _reports(text):
        return _checked(name, reports, [])
    grid, heading = table.main_table(text_rows(text) if text else read_rows(data, settings))
    if table.holds_lidar_data(grid) and not any_table:
        raise ReadError("it holds a lidar's signals or results, and is not a sounding")
    notes: list[str] = []
    try:
        return _checked(name, list(table.ascents(grid, heading, notes)), notes)
    except AmbiguousError:  # the setting may be meant for the signals, so it decides only what the table leaves open
        if settings.decimal == "auto":
            raise
    notes = []
    return _checked(name, list(table.ascents(replace(grid, decimal=settings.decimal), heading, notes)), notes)


def read_soundings(
    name: str, data: bytes, settings: Settings | None = None, *, any_table: bool = False
) -> tuple[tuple[Sounding, ...], list[str]]:
    """Every sound ascent or model time in a file, and notes on how it was understood.

    With `any_table`, a table of signals gives its pressure and temperature too.
    """
    settings = settings or Settings()
    if ncfile.is_netcdf(data):
        notes: list[str] = []
        with ncfile.opened(data) as dataset:
            ascents = list(netcdf.ascents(dataset, notes))
        return _checked(name, ascents, notes)
    if licel.matches(data):
        raise ReadError("it holds a lidar's signals, and is not a sounding")
    try:
        return _read_text(name, data, settings, any_table)
    except RamanemError:  # the encoding or the sheet may be that of the signals
        if not (settings.encoding or settings.sheet):
            raise
    return _read_text(name, data, settings.replace(encoding=None, sheet=None), any_table)
