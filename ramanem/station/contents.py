"""What the index needs to know of a file."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ramanem.errors import ReadError
from ramanem.readers.companions import looks_like_sounding, read_file, set_apart
from ramanem.readers.files import File, opened
from ramanem.readers.licel.header import HEADER_BYTES, looks_like, parse
from ramanem.readers.signals import read_bytes, read_signals
from ramanem.settings import Settings
from ramanem.sounding import Sounding


@dataclass(frozen=True)
class Contents:
    """Signals, with the middle of each profile if they have times; or soundings."""

    station: str = ""
    middles: Sequence[float] = ()
    latitude: float | None = None
    longitude: float | None = None
    named: tuple[str, ...] = ()
    soundings: tuple[Sounding, ...] = ()


def _soundings(files: list[File], settings: Settings) -> Contents:
    read = [read_file(file, settings) for file in files]
    if soundings := tuple(item for file in read for item in file.soundings):
        return Contents(soundings=soundings)
    raise next((file.error for file in read if file.error), ReadError("it is empty"))


def peek(path: Path, settings: Settings, only_soundings: bool) -> Contents:
    """Licel needs only its header."""
    with path.open("rb") as stream:
        head = stream.read(HEADER_BYTES)
    if looks_like(head) and not only_soundings:
        header = parse(head)
        return Contents(header.site, [0.5 * (header.start + header.stop)], header.position[2], header.position[1])
    name = path.name.encode("utf-8", "replace").decode()
    with opened([(name, path)]) as files:
        if only_soundings or (files and all(looks_like_sounding(file, settings) for file in files)):
            return _soundings(files, settings)
        measurement = (
            read_bytes(files[0].load(), settings)
            if len(files) == 1 and files[0].name == name
            else read_signals(set_apart(files, settings)[0], settings)
        )
    middles = measurement.middle.tolist() if measurement.timed else []
    return Contents(
        measurement.station, middles, measurement.latitude, measurement.longitude, measurement.named_soundings
    )
