"""The numbers that tell an instrument's health, and a night's value of each."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import median

from ramanem.station.series.readings import Reading

DARK = 3.0  # factor over the lowest background up to which a window is dark
FAINTEST_SKY = 0.01  # MHz; a lower background does no harm, however it changes


@dataclass(frozen=True)
class Quantity:
    label: str
    unit: str  # "" for the `unit` of the reading or the night, which depends on the channel
    definition: str


QUANTITIES = {
    "signal": Quantity(
        "Signal in clean air",
        "",
        "The elastic signal per shot in the cleanest air below 7 km, referred to a range of 5 km. Aerosol beneath "
        "dims it.",
    ),
    "calibration": Quantity(
        "Calibration",
        "",
        "The lidar constant: the signal in clean air as it would be without the aerosol beneath. It follows the "
        "laser, the optics and the detector.",
    ),
    "balance": Quantity(
        "Raman over elastic",
        "ratio",
        "The Raman signal over the elastic one in that air. It calibrates the backscatter.",
    ),
    "background": Quantity(
        "Background",
        "MHz",
        "The Raman counter's rate without the laser's light. A night's is that of its dark windows.",
    ),
    "usable_top": Quantity(
        "Usable top", "m", "The range at which the Raman signal of one window sinks to 6.5 times its noise over 100 m."
    ),
    "full_overlap": Quantity(
        "Start of full overlap", "m", "The range from which the Raman signal no longer rises against that of clean air."
    ),
    "dead_time": Quantity(
        "Dead time", "ns", "The Raman counter's: as set or stated, else fitted in the night's best stretch."
    ),
    "lag": Quantity(
        "Analog lag", "bins", "By how much the Raman channel's analog recorder trails, over the whole night."
    ),
}


@dataclass(frozen=True)
class Finding:
    """A sentence about one of the `QUANTITIES`, or about missing "data". One within a night has its times."""

    quantity: str
    text: str
    wavelength: float | None = None
    start: float | None = None
    stop: float | None = None


@dataclass(frozen=True, kw_only=True)
class Health:
    """A night's medians at one wavelength, under the names of a `Reading`. NaN where no window shows one."""

    wavelength: float
    channel: str
    unit: str
    minutes: float  # of a window
    dark_at: float  # s after midnight or noon, whichever began the period: the middle of the dark windows
    signal: float
    calibration: float
    doubt: float
    balance: float
    background: float
    usable_top: float
    full_overlap: float
    dead_time: float
    lag: float


def middle(values: Iterable[float]) -> float:
    """The median of those that are numbers."""
    known = [value for value in values if math.isfinite(value)]
    return float(median(known)) if known else math.nan


def dark(readings: Sequence[Reading]) -> list[Reading]:
    """By the profiles' noise, and more closely by the background where that is known."""
    known = [item.background for item in readings if math.isfinite(item.background)]
    limit = DARK * max(min(known), FAINTEST_SKY) if known else math.inf
    return [item for item in readings if not (item.bright or item.background > limit)]


def of_one_channel(readings: Sequence[Reading]) -> list[Reading]:
    """Those whose strength was read in the commonest channel."""
    channels = Counter(item.channel for item in readings if item.signal > 0).most_common(1)
    return [item for item in readings if item.signal > 0 and item.channel == channels[0][0]]


def health_of(readings: Sequence[Reading], start: float) -> Health:
    """Of one wavelength's readings. Dark windows come first, so that the share of daylight does not matter."""
    night, strong = dark(readings) or readings, of_one_channel(readings)
    strong = [item for item in strong if item in night] or strong
    sources = {
        **dict.fromkeys(("signal", "calibration", "doubt", "balance"), strong),
        **dict.fromkeys(("background", "full_overlap"), night),
        **dict.fromkeys(("dead_time", "lag"), readings),
        "usable_top": [item for item in night if not item.cloudy],
    }
    return Health(
        wavelength=readings[0].wavelength,
        channel=strong[0].channel if strong else "",
        unit=strong[0].unit if strong else "",
        minutes=(readings[0].stop - readings[0].start) / 60,
        dark_at=middle(item.start - start for item in night),
        **{name: middle(getattr(item, name) for item in items) for name, items in sources.items()},
    )
