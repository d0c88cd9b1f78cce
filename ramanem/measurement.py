"""What the readers return: signals as recorded, with what the files say about them. SI units, wavelengths in nm."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Literal

import numpy as np

from ramanem.advice import Advice, with_flags
from ramanem.sounding import Sounding
from ramanem.support.arrays import Array

Mode = Literal["counting", "analog", "unknown"]
Role = Literal["raman", "elastic", "other"]
Product = Literal["extinction", "backscatter", "lidar_ratio", "volume_depolarisation", "particle_depolarisation"]
FirstBin = Literal["stated", "set", "usual", "none"]
"""How a reader placed range 0: by the file's own ranges, by a number of bins that the file or the user gave, by the
format's usual pre-trigger, or at the first bin for want of any."""

LASER_LINES = (266.0, 308.0, 351.0, 355.0, 532.0, 1064.0)
NITROGEN_SHIFT = 2330.7e-7  # vibrational Raman shift, 1/nm
OXYGEN_SHIFT = 1556.0e-7
OZONE_EDGE = 320.0  # nm; above it, tropospheric ozone takes less than 2 Mm⁻¹
MOST_NAMED = 6  # channels in a repr
BLOCK_VALUES = 500_000  # converted to float64 at a time, so that a day of profiles needs little memory


@dataclass(frozen=True, kw_only=True)
class Crosstalk:
    """How a channel sees polarised light: its signal goes as gain × (G + a H), a = (1 − δ) / (1 + δ).

    δ is the volume linear depolarisation ratio (Freudenthaler 2016). Only the ratio of two channels' gains matters.
    """

    g: float
    h: float
    gain: float | None = None
    gain_error: float = 0.0  # 1 σ, as a share of the gain
    molecular: float | None = None  # δ of clean air behind this channel's filter


@dataclass(frozen=True, eq=False)
class Channel:
    """One detector's profiles."""

    name: str
    wavelength: float  # detected
    laser_wavelength: float
    role: Role
    mode: Mode
    range: Array  # bin centres; negative before the laser fires
    signal: Array  # (time, bin): counts summed over the shots, else the mean per shot; never range-corrected
    shots: Array  # (time,); NaN where unknown, 0 for a profile that must not be used
    sigma: Array | None = None  # (time, bin), where the file states it
    corrected: bool = False  # background and dead time are already removed
    telescope: str = ""  # "near" or "far", where the file tells
    polarisation: str = "total"  # or "parallel", "cross" or "circular"
    crosstalk: Crosstalk | None = None
    recorder: str = ""  # an analog and a counting channel with one recorder and wavelength are twins
    full_scale: float | None = None  # analog input range, mV
    dead_time: float | None = None  # ns
    paralysable: bool = False
    dead_time_polynomial: tuple[float, ...] = ()  # true rate from measured rate in MHz, constant first
    background_range: tuple[float, float] | None = None
    dark: Array | None = None  # (bin,), per shot
    clipped: Array | None = None  # (time, bin), true where the recorder overflowed
    first_bin: FirstBin = "stated"

    @property
    def rotational(self) -> bool:
        """Whether it is a pure rotational Raman channel; a vibrational line lies 4 % or more from its laser."""
        return self.role == "raman" and abs(self.wavelength / self.laser_wavelength - 1) < 0.02

    @property
    def ozone(self) -> bool:
        """Whether ozone absorbs at its laser line."""
        return self.laser_wavelength < OZONE_EDGE


@dataclass(frozen=True, eq=False)
class Curve:
    """A quantity by range."""

    range: Array
    values: Array
    error: Array | None = None  # 1 σ


@dataclass(frozen=True, eq=False, kw_only=True)
class Overlap(Curve):
    """An overlap function, and what its file says that it is for."""

    title: str = ""
    wavelength: float | None = None  # of the laser
    telescope: str = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class ChainProfile(Curve):
    """One product of another processing chain. Its `range` is on `axis`: along the beam, above the lidar or the sea."""

    chain: str  # the name to show
    product: Product
    axis: Literal["range", "height", "altitude"]
    wavelength: float | None = None
    start: float | None = None
    stop: float | None = None
    latitude: float | None = None
    longitude: float | None = None


@dataclass(frozen=True)
class Source:
    """An input file, for provenance."""

    name: str
    sha256: str
    use: str = "signal"


@dataclass(frozen=True, eq=False, repr=False)
class Measurement:
    """Profiles of one instrument, in time order. Times are seconds since 1970 on the files' clock, or NaN."""

    format: str
    channels: tuple[Channel, ...]
    start: Array
    stop: Array
    station: str = ""
    altitude: float | None = None
    latitude: float | None = None
    longitude: float | None = None
    angle: float | None = None  # as written in the file
    raymetrics: bool = False  # the file shows that it writes vertical as -90
    pressure: Curve | None = None  # its values are (bin,), or (time, bin) with rows of NaN where a profile has none
    temperature: Curve | None = None
    soundings: tuple[Sounding, ...] = ()
    named_soundings: tuple[str, ...] = ()  # the names of sounding files that the signal files refer to
    overlaps: tuple[Overlap, ...] = ()
    chains: tuple[ChainProfile, ...] = ()
    truth: dict[str, Curve] = field(default_factory=dict)  # by name, as extinction_355
    simulated: bool = False
    sources: tuple[Source, ...] = ()
    notes: tuple[str, ...] = ()  # how the files were understood
    warnings: tuple[str, ...] = ()  # what was left out
    surface_pressure: Array | None = None  # (time,), as written in the file
    surface_temperature: Array | None = None
    share: float = 1.0  # of the profiles that the settings were made for, where these are one window of them
    kind: Literal["raw", "table", "preprocessed"] = "raw"  # for code to go by; `format` is for people
    advice: dict[str, tuple[Advice, ...]] = field(default_factory=dict)  # by warning

    @property
    def timed(self) -> bool:
        return bool(np.isfinite(self.start).all())

    @property
    def middle(self) -> Array:
        return 0.5 * (self.start + self.stop)

    @property
    def warnings_with_flags(self) -> tuple[str, ...]:
        """The warnings as a terminal gives them."""
        return tuple(with_flags(warning, self.advice.get(warning, ())) for warning in self.warnings)

    def noting(self, *notes: str) -> "Measurement":
        return replace(self, notes=(*self.notes, *notes))

    def __repr__(self) -> str:
        period = (self.start[0], self.stop[-1]) if self.timed else (None, None)
        names = ", ".join(channel.name for channel in self.channels[:MOST_NAMED]) + ", …" * (
            len(self.channels) > MOST_NAMED
        )
        return (
            f"<Measurement {in_brief(self.station, self.sources, *period)}: {len(self.start)} profile(s) of {names}; "
            f"{len(self.warnings)} warning(s)>"
        )


def blocks(channel: Channel, rows: Array) -> Iterator[tuple[Array, Array]]:
    """Row numbers and their signals as float64, a few at a time."""
    size = max(1, BLOCK_VALUES // len(channel.range))
    for first in range(0, len(rows), size):
        chosen = rows[first : first + size]
        yield chosen, np.asarray(channel.signal[chosen], dtype=float)


def untimed(count: int = 1) -> Array:
    """Times or shots for profiles whose file gives none."""
    return np.full(count, np.nan)


def seconds(time: datetime) -> float:
    """A time without zone as seconds since 1970."""
    return time.replace(tzinfo=UTC).timestamp()


def clock(time: float, form: str = "%Y-%m-%d %H:%M:%S") -> str:
    """Seconds since 1970 as text."""
    return datetime.fromtimestamp(time, UTC).strftime(form)


def period_text(start: float, stop: float, seconds: bool = False) -> str:
    """A period in words, as "2012-06-16 00:10 to 00:40". The end has its date if that is another one.

    Seconds are given on request, and for a period within one minute.
    """
    day, time = "%Y-%m-%d ", "%H:%M:%S" if seconds or start // 60 == stop // 60 else "%H:%M"
    same_day = clock(start, day) == clock(stop, day)
    return f"{clock(start, day + time)} to {clock(stop, time if same_day else day + time)}"


def in_brief(station: str, sources: tuple[Source, ...], start: float | None, stop: float | None) -> str:
    """Whose data and when, for a repr."""
    name = station or (sources[0].name if sources else "")
    return repr(name[:60]) + ("" if start is None or stop is None else f", {period_text(start, stop)}")


def nitrogen_line(laser: float) -> float:
    """Wavelength of nitrogen's vibrational Raman return."""
    return 1 / (1 / laser - NITROGEN_SHIFT)


def identify(wavelength: float) -> tuple[Role, float]:
    """What a detection wavelength measures, and the laser line that it belongs to."""
    for laser in LASER_LINES:
        if abs(wavelength - laser) < 0.6:
            return "elastic", laser
    for laser in reversed(LASER_LINES):
        vibrational = abs(wavelength - nitrogen_line(laser)) < 1.8
        oxygen = abs(wavelength - 1 / (1 / laser - OXYGEN_SHIFT)) < 1.0
        rotational = 0 < laser - wavelength < 0.0095 * laser
        if vibrational or oxygen or rotational:
            return "raman", laser
    return "other", wavelength
