"""What the formats share: an ascent's time and place, and its levels as they are reported."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from ramanem.atmosphere import geometric_altitude
from ramanem.errors import ReadError
from ramanem.measurement import seconds
from ramanem.sounding import Field, Site
from ramanem.support.arrays import Array

Levels = tuple[Array, Array, Array]  # altitude, pressure, temperature, in SI units


@dataclass(frozen=True)
class Ascent:
    """A `Sounding` before it is checked. Its levels are read when asked for, so that a fault costs only itself."""

    time: float | None
    levels: Callable[[], Levels]
    site: Site | None = None
    above_ground: bool = False
    model: bool = False
    pressure_levels: bool = False
    floating: bool = False
    field: Field | None = None


def launch_time(*parts: int | str) -> float | None:
    """From year, month, day and hour, and perhaps the minute."""
    try:
        year, month, day, hour, minute = [*map(int, parts), 0][:5]
        return seconds(datetime(year, month, day, hour, minute)) if 1900 < year < 2200 else None
    except (ValueError, OverflowError):
        return None


def number(text: str) -> float:
    try:
        value = float(text) if text.strip() else np.nan
    except ValueError:
        raise ReadError(f"{text.strip()[:20]!r} stands where a number belongs") from None
    return value if -8888 < value < 1e6 else np.nan


def reported(rows: list[list[float]]) -> Levels:
    """From rows of hPa, geopotential metres and °C."""
    pressure, height, temperature = np.array(rows).reshape(-1, 3).T
    return geometric_altitude(height), pressure * 100, temperature + 273.15
