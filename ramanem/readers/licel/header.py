"""The text header that Licel's binary files and their text exports share."""

import re
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache

import numpy as np

from ramanem.errors import ReadError
from ramanem.measurement import seconds
from ramanem.support import limits

ANALOG, COUNTING, OVERFLOW = 0, 1, 5
HEADER_BYTES = 65_536
_STAMP = r"(\d\d)/(\d\d)/(\d{4})[ ,;\t]+(\d\d):(\d\d):(\d\d)"
_SITE_LINE = re.compile(rf"(.{{0,100}}?){_STAMP}[ ,;\t]+{_STAMP}(.*)", re.ASCII)
_TOKEN = re.compile(r"[^\s,;]+")
_COMMENTED = re.compile(rb"(\xef\xbb\xbf)?[ \t]*#")
_DECIMAL = re.compile(r"[-+]?\d{1,6}(\.\d*)?", re.ASCII)


@dataclass(frozen=True, kw_only=True)
class DatasetLine:
    """The header's line for one of what Licel calls datasets."""

    active: bool
    kind: int
    bins: int
    width: float
    wavelength: float
    polarisation: str
    shift: int
    bits: int
    shots: int
    input_range: float  # mV
    id: str

    @property
    def is_signal(self) -> bool:
        return (
            self.active
            and self.kind in (ANALOG, COUNTING)
            and self.bins > 1
            and not self.id.startswith(("PD", "PM", "S2", "OF"))
        )


@dataclass(frozen=True, kw_only=True)
class Header:
    """Everything before the data, which start at byte `size` (or after an empty line there)."""

    site: str
    start: float
    stop: float
    position: tuple[float, ...]  # altitude, longitude, latitude, angle
    weather: tuple[float, ...]  # °C and hPa at the station, where the header has them
    scanning: bool
    commented: bool  # each line starts with #, as converters write it for plotting programs
    datasets: tuple[DatasetLine, ...]
    size: int


def looks_like(data: bytes) -> bool:
    """Whether the second line has Licel's two time stamps."""
    lines = data[:1200].replace(b'"', b"").decode("latin-1").split("\n", 2)
    return len(lines) > 1 and _SITE_LINE.match(lines[1]) is not None


@lru_cache(maxsize=512)
def _dataset(line: str) -> DatasetLine:
    tokens = _TOKEN.findall(line)
    number, _, letter = tokens[7].partition(".")
    wavelength = float(number) / (100 if float(number) > 20_000 else 1)  # typed by hand, as 53200
    dataset = DatasetLine(
        active=tokens[0] != "0",
        kind=int(tokens[1]),
        bins=int(tokens[3]),
        width=float(tokens[6]),
        wavelength=wavelength,
        polarisation=letter[:1].lower() or "o",
        shift=int(tokens[10]),
        bits=int(tokens[12]),
        shots=int(tokens[13]),
        input_range=1e3 * float(tokens[14]),
        id=tokens[15][:12],
    )
    sound = 0.1 <= dataset.width <= 1000 and 0 <= dataset.shots < 2**31 and 0 <= dataset.wavelength <= 20_000
    if dataset.bins < 0 or (
        dataset.is_signal
        and not (sound and (dataset.kind == COUNTING or (0 < dataset.bits <= 32 and 0 < dataset.input_range < 1e6)))
    ):
        raise ValueError(line)
    limits.check("the number of bins of a dataset", dataset.bins, limits.BINS)
    return dataset


def _time(day: str, month: str, year: str, hour: str, minute: str, second: str) -> float:
    if not 1950 <= int(year) <= 2200:
        raise ValueError(year)
    return seconds(datetime(int(year), int(month), int(day), int(hour), int(minute), int(second)))


def parse(data: bytes) -> Header:
    """Read the header, in any of its variants."""
    position, number = 0, 0
    commented = _COMMENTED.match(data) is not None

    def next_line() -> str:
        nonlocal position, number
        number += 1
        end = data.find(b"\n", position, HEADER_BYTES)
        if end < 0:
            raise ReadError(f"it is truncated: the Licel header ends in line {number}")
        line, position = data[position:end].decode("latin-1"), end + 1
        return (line.lstrip(" \t#") if commented else line).replace('"', "")

    def next_filled() -> str:
        while not _TOKEN.search(line := next_line()):
            pass
        return line

    try:
        next_line()
        site = _SITE_LINE.match(next_line())
        if site is None:
            raise ValueError
        start, stop = _time(*site.groups()[1:7]), _time(*site.groups()[7:13])
        place = tuple(float(token) for token in _TOKEN.findall(site[14])[:4])
        if len(place) < 4 or not (np.isfinite(place).all() and -500 <= place[0] <= 30_000):
            raise ValueError
        readings = _TOKEN.findall(site[14])[4:]
        weather = (
            tuple(map(float, readings[1:])) if len(readings) == 3 and all(map(_DECIMAL.fullmatch, readings)) else ()
        )
        line = next_filled()
        scanning = "." in line
        count = int(_TOKEN.findall(next_filled() if scanning else line)[4])
        limits.check("the number of datasets", count, limits.CHANNELS)
        datasets = tuple(_dataset(next_filled()) for _ in range(count))
    except (ValueError, IndexError):
        raise ReadError(f"line {number} of its Licel header is damaged") from None
    return Header(
        site=site[1].strip(" ,;\t"),
        start=start,
        stop=max(start, stop),
        position=place,
        weather=weather,
        scanning=scanning,
        commented=commented,
        datasets=datasets,
        size=position,
    )
