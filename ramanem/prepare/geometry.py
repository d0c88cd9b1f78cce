"""Where the beam goes, and the air along it."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ramanem.advice import advise
from ramanem.errors import RamanemError, SettingsError
from ramanem.measurement import Measurement
from ramanem.prepare.air import STANDARD, Air, choose_air
from ramanem.prepare.ascent import Choice, choose_ascent
from ramanem.settings import Settings
from ramanem.sounding import Site, Sounding, site_of
from ramanem.support.arrays import Array


@dataclass(frozen=True, eq=False)
class Beam:
    """The zenith angle in degrees, and the air that the beam goes through."""

    zenith: float
    measurement: Measurement
    sounding: Sounding | None
    atmosphere: Air
    used: tuple[Sounding, ...] = ()  # those of the measurement's soundings that `sounding` is made from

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


def lidar_site(measurement: Measurement, settings: Settings) -> Site | None:
    """From the settings, else the file."""
    return site_of(
        measurement.latitude if settings.latitude is None else settings.latitude,
        measurement.longitude if settings.longitude is None else settings.longitude,
    )


def _choice(measurement: Measurement, rows: Array, settings: Settings) -> Choice:
    return choose_ascent(measurement.soundings, measurement.middle[rows], lidar_site(measurement, settings), settings)


def _beam(measurement: Measurement, rows: Array, choice: Choice, zenith: float, settings: Settings) -> Beam:
    air = choose_air(measurement, rows, choice.column, zenith, settings)
    air = replace(air, checks=air.checks + choice.checks, doubt=STANDARD if choice.elsewhere else air.doubt)
    return Beam(zenith, measurement, choice.column, air, choice.used)


def rough_beam(measurement: Measurement, settings: Settings) -> Beam:
    """A beam that needs no decision from the user, for judging signals before one is chosen."""
    zenith = 0.0
    with suppress(SettingsError):
        zenith = zenith_angle(measurement, settings)
    rows = np.arange(len(measurement.start))
    try:
        choice = _choice(measurement, rows, settings)
    except RamanemError:
        choice = Choice(measurement.soundings[0])
    return _beam(measurement, rows, choice, zenith, settings)


def make_beam(measurement: Measurement, rows: Array, settings: Settings) -> Beam:
    """Settings come first, then the file, then a vertical beam."""
    choice = _choice(measurement, rows, settings)
    return _beam(measurement, rows, choice, zenith_angle(measurement, settings), settings)
