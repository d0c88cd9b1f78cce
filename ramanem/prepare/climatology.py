"""Model air for stations without a sounding: NRLMSISE-00 or the standard atmosphere, tied to surface readings."""

from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import numpy as np
import pymsis

from ramanem.atmosphere import hydrostatic_pressure, standard_atmosphere
from ramanem.sounding import Sounding, site_text
from ramanem.support.arrays import Array

ALTITUDES = np.concatenate((np.arange(-500.0, 30_000, 100), np.arange(30_000.0, 80_001, 1000)))
QUIET_SUN = {"f107s": 150.0, "f107as": 150.0, "aps": 4.0}  # they act only above 80 km; given, nothing is downloaded
# How deep a surface temperature's departure from the model reaches, in m. From the climatology it is the day's
# weather, which is shallow; from the standard atmosphere it is season and latitude, which fill the troposphere.
WEATHER_DEPTH, SEASON_DEPTH = 3000.0, 10_000.0


@dataclass(frozen=True)
class Place:
    """Degrees north and east, and the day; without a day, the mean over the year is meant."""

    latitude: float
    longitude: float
    day: date | None

    def __str__(self) -> str:
        when = f"on {self.day}" if self.day else "over the year"
        return f"{site_text((self.latitude, self.longitude))} {when}"


@lru_cache(maxsize=64)
def model_temperature(place: Place | None) -> Array:
    """K at `ALTITUDES`: NRLMSISE-00 (Picone et al. 2002), or with no place the US Standard Atmosphere 1976."""
    standard = standard_atmosphere(ALTITUDES)[1]
    if place is None:
        return standard
    days = [place.day] if place.day else [date(2001, month, 15) for month in (1, 4, 7, 10)]
    model = pymsis.calculate(
        np.array(days, "datetime64[h]") + 12,
        place.longitude,
        place.latitude,
        np.maximum(ALTITUDES, 0) / 1e3,
        version=0,
        **{name: np.full((len(days), 7) if name == "aps" else len(days), value) for name, value in QUIET_SUN.items()},
    )
    temperature = model[..., pymsis.Variable.TEMPERATURE].reshape(len(days), -1).mean(axis=0, dtype=float)
    return temperature + np.maximum(standard - np.interp(0, ALTITUDES, standard), 0) * (ALTITUDES < 0)


def model_air(
    name: str, place: Place | None, station_altitude: float, pressure: float | None, temperature: float | None
) -> Sounding:
    """The model's temperature T(z) + ΔT exp(-((z - z₀) / D)²), and the pressure in hydrostatic balance with it.

    ΔT is what the station's `temperature` (K) at z₀ exceeds the model by. The pressure is the station's (Pa), else
    the standard one at sea level, which is nearer to real ascents than NRLMSISE-00's own.
    """
    temperatures = model_temperature(place)
    if temperature is not None:
        depth = WEATHER_DEPTH if place and place.day else SEASON_DEPTH
        excess = temperature - np.interp(station_altitude, ALTITUDES, temperatures)
        temperatures = temperatures + excess * np.exp(-(((ALTITUDES - station_altitude) / depth) ** 2))
    anchor = (0.0, 101_325.0) if pressure is None else (station_altitude, pressure)
    return Sounding(
        name=name,
        altitude=ALTITUDES,
        pressure=hydrostatic_pressure(ALTITUDES, temperatures, *anchor),
        temperature=temperatures,
    )
