"""Where the beam goes, and the air along it."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ramanem.advice import advise
from ramanem.errors import AmbiguousError, SettingsError
from ramanem.measurement import Measurement, clock
from ramanem.prepare.air import Air, choose_air
from ramanem.settings import Settings
from ramanem.sounding import Sounding
from ramanem.support.arrays import Array

SAME_WEATHER = 12 * 3600.0  # s between an ascent and the signals


@dataclass(frozen=True, eq=False)
class Beam:
    """The zenith angle in degrees, and the air that the beam goes through."""

    zenith: float
    measurement: Measurement
    sounding: Sounding | None
    atmosphere: Air

    @property
    def station_altitude(self) -> float:
        return self.atmosphere.station_altitude

    def altitude(self, range_m: Array) -> Array:
        return self.station_altitude + range_m * np.cos(np.radians(self.zenith))

    def air(self, range_m: Array) -> tuple[Array, Array]:
        """Pressure and temperature along the beam."""
        return self.atmosphere.at(self.altitude(range_m))


def zenith_angle(measurement: Measurement, settings: Settings) -> float:
    """The angle from the vertical, in degrees."""
    if settings.zenith is not None:
        return settings.zenith
    if measurement.angle is None:
        return 0.0
    convention = settings.zenith_convention
    raymetrics = convention == "raymetrics" or (convention == "auto" and measurement.raymetrics)
    zenith = abs(measurement.angle + 90 if raymetrics else measurement.angle)
    if zenith > 90:
        raise SettingsError(
            f"The file's angle of {measurement.angle:g}° points below the horizon. Set the zenith angle.",
            advice=advise(zenith=None),
        )
    return zenith


def choose_ascent(soundings: tuple[Sounding, ...], time: float, settings: Settings) -> Sounding | None:
    """The chosen ascent, the only one, or the one nearest to the signals if it is near enough."""
    if len(soundings) < 2:
        return soundings[0] if soundings else None
    listing = "; ".join(
        f"{number}: {clock(item.time) if item.time else 'no time'}" for number, item in enumerate(soundings[:20], 1)
    )
    if settings.ascent is not None:
        if settings.ascent > len(soundings):
            raise SettingsError(
                f"There is no ascent {settings.ascent}. The ascents are {listing}.", advice=advise(ascent=None)
            )
        return soundings[settings.ascent - 1]
    gaps = np.array([abs(item.time - time) if item.time else np.inf for item in soundings])
    if not gaps.min() <= SAME_WEATHER:
        raise AmbiguousError(
            f"The sounding file holds {len(soundings)} ascents, and none is known to be within 12 h of the "
            f"signals. Choose one of {listing}.",
            advice=advise(ascent=None),
        )
    return soundings[int(np.argmin(gaps))]


def rough_beam(measurement: Measurement, settings: Settings) -> Beam:
    """A beam that needs no decision from the user, for judging signals before one is chosen."""
    zenith = 0.0
    with suppress(SettingsError):
        zenith = zenith_angle(measurement, settings)
    rows, sounding = np.arange(len(measurement.start)), next(iter(measurement.soundings), None)
    return Beam(zenith, measurement, sounding, choose_air(measurement, rows, sounding, zenith, settings))


def make_beam(measurement: Measurement, rows: Array, settings: Settings) -> Beam:
    """Settings come first, then the file, then a vertical beam."""
    sounding = choose_ascent(measurement.soundings, float(measurement.middle[rows].mean()), settings)
    zenith = zenith_angle(measurement, settings)
    return Beam(zenith, measurement, sounding, choose_air(measurement, rows, sounding, zenith, settings))
