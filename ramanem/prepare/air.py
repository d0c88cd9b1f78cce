"""The station's altitude and the air above it, from the best source at hand, and how well they are known."""

from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from typing import Literal

import numpy as np

from ramanem import atmosphere
from ramanem.advice import advise
from ramanem.measurement import Measurement
from ramanem.prepare.climatology import ALTITUDES, Place, model_air, model_temperature
from ramanem.profile import AirDoubt
from ramanem.readers.soundings.checks import LAUNCH_HEIGHT
from ramanem.results import Check
from ramanem.settings import Settings
from ramanem.sounding import Sounding
from ramanem.support.arrays import Array

# Sized to the departures of real ascents from each model; tests/test_air.py holds them to those.
MEASURED = AirDoubt(density=0.004, gradient=1.2e-6, fine=2e-6)
CLIMATOLOGY = AirDoubt(density=0.025, gradient=5e-6, fine=9e-6, tropopause=1.7)
STANDARD = AirDoubt(density=0.06, gradient=9e-6, fine=9e-6, tropopause=2.4)
TROPOPAUSE = (8e3, 11e3, 17e3, 21e3), (0, 1, 1, 0)  # m, and how far `AirDoubt.tropopause` holds there
TIED_DENSITY = 0.012  # relative; the air aloft is not quite that at the thermometer
UNKNOWN_HEIGHT = 0.04  # relative density; most stations stand within some hundred metres of the sea
UNKNOWN_PRESSURE = 0.01  # relative density; weather moves the pressure at the sea by 10 hPa
OTHER_SEASON = 45  # days
STALE = 24 * 3600.0  # s; the weather of an older sounding is no nearer than the climatology

DEFAULT_PRESSURES = (101_300.0, 101_325.0)  # Pa, as programs write them when no sensor is fitted
DEFAULT_TEMPERATURES = (0.0, 15.0, 20.0, 25.0, 30.0)  # °C, likewise
WEATHER_HEIGHT = 450.0  # m; weather moves a pressure level by less than this (55 hPa at sea level)
NEARBY_HEIGHT = 300.0  # m by which a launch site near the station may stand above it
MODEL_GROUND = 1000.0  # m by which a model's smoothed ground may lie above a station in a valley
RARE_LOW = 250.0  # m; the pressure of this height, 984 hPa, is rare at the sea
WIDEST_DEPARTURE = {True: 30.0, False: 55.0}  # K of a credible surface temperature from the model, with a place or not
UNUSUAL_DEPARTURE = 20.0  # K; beyond it the model says little about the air aloft
ALTITUDE = "Station altitude"


@dataclass(frozen=True, eq=False, kw_only=True)
class Air:
    """Pressure and temperature by altitude. Without a column, it is the standard atmosphere."""

    station_altitude: float
    column: Sounding | None
    measured: bool
    doubt: AirDoubt
    place: Place | None = None  # of the climatology
    checks: tuple[Check, ...] = ()

    @property
    def source(self) -> str:
        return self.column.name if self.column else "the standard atmosphere"

    def gradient_doubts(self, altitude: Array) -> tuple[Array, Array]:
        """`AirDoubt.gradient` and `.fine` by altitude. Beyond a sounding's ends the air is only continued."""
        beyond = np.zeros(len(altitude), dtype=bool)
        if self.measured and self.column:
            beyond = (altitude > self.column.altitude[-1]) | (altitude < self.column.altitude[0] - NEARBY_HEIGHT)
        gradient, fine, tropopause = (
            np.where(beyond, getattr(STANDARD, name), getattr(self.doubt, name))
            for name in ("gradient", "fine", "tropopause")
        )
        return gradient * (1 + (tropopause - 1) * np.interp(altitude, *TROPOPAUSE)), fine

    def at(self, altitude: Array) -> tuple[Array, Array]:
        """Pa and K."""
        return atmosphere.sample(self.column, altitude) if self.column else atmosphere.standard_atmosphere(altitude)


def _day_of(measurement: Measurement, rows: Array) -> date | None:
    return datetime.fromtimestamp(measurement.middle[rows].mean(), UTC).date() if measurement.timed else None


def place_of(measurement: Measurement, rows: Array, settings: Settings) -> Place | None:
    """From the settings, else the file. Exactly 0° N, 0° E is a field that was left empty."""
    latitude, longitude = measurement.latitude, measurement.longitude
    if latitude is None or not abs(latitude) <= 90 or not abs(longitude or 0) <= 360 or not (latitude or longitude):
        latitude = longitude = None
    latitude = latitude if settings.latitude is None else settings.latitude
    longitude = longitude if settings.longitude is None else settings.longitude
    day = settings.date or _day_of(measurement, rows)
    return None if latitude is None else Place(latitude, longitude or 0.0, day)


def _mean(values: Array | None, rows: Array) -> float | None:
    known = np.zeros(0) if values is None else values[rows][np.isfinite(values[rows])]
    return float(known.mean()) if len(known) else None


def _surface(measurement: Measurement, rows: Array, checks: list[Check]) -> tuple[float | None, float | None]:
    """The file's pressure and temperature at the station, without those that no sensor gave."""
    pressure, temperature = _mean(measurement.surface_pressure, rows), _mean(measurement.surface_temperature, rows)
    if pressure is None:
        return None, temperature
    unused = f"{pressure / 100:g} hPa"
    if not 45_000 < pressure < 110_000:
        why = "no station has that pressure"
    elif any(abs(pressure - default) < 1 for default in DEFAULT_PRESSURES):
        why = "that is what programs write where no sensor is fitted"
    else:
        return pressure, temperature
    if temperature is not None and round(temperature - 273.15, 2) in DEFAULT_TEMPERATURES:
        unused, temperature = f"{unused} and {temperature - 273.15:.0f} °C", None
    checks.append(Check("Atmosphere", "note", f"The file's surface reading of {unused} is not used: {why}."))
    return None, temperature


def _guessed_altitude(sounding: Sounding | None, pressure: float | None, checks: list[Check]) -> float:
    """For a station that does not give its own."""
    altitude, source = 0.0, "sea level is assumed"
    if sounding and sounding.above_ground:
        altitude = round(atmosphere.pressure_altitude(sounding.pressure[0]) - sounding.altitude[0], -1)
        checks.append(
            Check(
                ALTITUDE,
                "note",
                f"It is not known, and the sounding's pressure suggests {altitude:.0f} m. Only the altitudes depend on "
                "it, since the sounding counts from the ground.",
            )
        )
        return altitude
    if pressure and abs(level := atmosphere.pressure_altitude(pressure)) > NEARBY_HEIGHT:
        altitude = round(level, -1)
        source = f"{altitude:.0f} m is assumed, from the file's {pressure / 100:.0f} hPa at the station"
    elif sounding and not sounding.pressure_levels and sounding.altitude[0] > NEARBY_HEIGHT:
        altitude = round(float(sounding.altitude[0]))
        source = f"{altitude:.0f} m is assumed, where the sounding starts"
    text = (
        f"It is not known, so {source}. Each 1000 m too low takes up to 7 Mm⁻¹ from the extinction at 355 nm, and adds "
        "10 % to the backscatter. Set the station altitude."
    )
    advice = advise(station_altitude=f"{altitude:.0f}" if altitude else None)
    # With nothing else known of the air either, the total error already allows for it.
    checks.append(Check(ALTITUDE, "warning" if sounding or altitude else "note", text, advice))
    return altitude


def _contradiction(altitude: float, evidence: str, likely: float) -> Check:
    return Check(
        ALTITUDE,
        "warning",
        f"It is given as {altitude:g} m, but {evidence}. If that is right, the air's density is off by "
        f"{abs(np.expm1((likely - altitude) / 9500)):.0%}. Check it, or try {likely:.0f} m.",
        advise(station_altitude=f"{likely:.0f}"),
    )


def _anchored(sounding: Sounding, altitude: float, pressure: float | None, checks: list[Check]) -> Sounding:
    """A model without heights, moved up or down so that it has the station's pressure at the station."""
    text = f"{sounding.file} has no geopotential, so its heights follow from its temperatures, counted from "
    if pressure is None:
        text += f"1013.25 hPa at the sea. The density may be off by {UNKNOWN_PRESSURE:.0%}; a file with it is better."
        checks.append(Check("Atmosphere", "note", text, advise(sounding=None)))
        return sounding
    checks.append(Check("Atmosphere", "note", f"{text}the station's {pressure / 100:.0f} hPa."))
    heights = altitude + np.arange(-2000.0, 2000.0, 10)
    level = np.interp(-np.log(pressure), -np.log(atmosphere.sample(sounding, heights)[0]), heights)
    return replace(sounding, altitude=sounding.altitude + altitude - level, floating=False)


def _from_sounding(sounding: Sounding, altitude: float, time: float, checks: list[Check]) -> Air:
    first = float(sounding.altitude[0])
    level = atmosphere.pressure_altitude(sounding.pressure[0]) - first
    bare = not (sounding.above_ground or sounding.model or sounding.site)
    if bare and 0 <= first < LAUNCH_HEIGHT and level > RARE_LOW and abs(level - altitude) < RARE_LOW / 2:
        text = f"{sounding.name} starts at {first:.0f} m with the station's pressure, so it counts from the ground."
        checks.append(Check("Atmosphere", "note", text))
        sounding = replace(sounding, above_ground=True)
    if sounding.above_ground:
        if abs(level - altitude) > WEATHER_HEIGHT:
            text = (
                f"It is given as {altitude:g} m, but the ground under the sounding has the pressure of {level:.0f} m. "
                f"Check that it was launched here, or set the station altitude to {level:.0f} m."
            )
            checks.append(Check(ALTITUDE, "warning", text, advise(station_altitude=f"{level:.0f}")))
        sounding = replace(sounding, altitude=sounding.altitude + altitude)
    elif first > altitude + NEARBY_HEIGHT and sounding.model:
        text = (
            f"The model's lowest level is at {first:.0f} m, and the station at {altitude:g} m. The air between is "
            "continued with the standard lapse rate. Check the station altitude."
        )
        state: Literal["warning", "note"] = "warning" if first > altitude + MODEL_GROUND else "note"
        checks.append(Check("Atmosphere", state, text, advise(station_altitude=None)))
    elif first > altitude + NEARBY_HEIGHT:
        checks.append(_contradiction(altitude, f"the sounding starts at {first:.0f} m", first))
    if not (sounding.time and np.isfinite(time)):
        undated = "The signals carry" if sounding.time else "The sounding carries"
        text = f"{undated} no date, so the date and place of {sounding.name} cannot be checked. Make sure that it fits."
        checks.append(Check("Atmosphere", "note", text))
    gap = abs(sounding.time - time) if sounding.time else 0.0
    if gap > STALE:
        checks.append(
            Check(
                "Atmosphere",
                "warning",
                f"The sounding is {gap / 86_400:.1f} days from the signals. Load a nearer one.",
                advise(sounding=None),
            )
        )
    doubt = CLIMATOLOGY if gap > STALE else MEASURED
    if sounding.floating:
        doubt = replace(doubt, density=float(np.hypot(doubt.density, UNKNOWN_PRESSURE)))
    return Air(station_altitude=altitude, column=sounding, measured=True, doubt=doubt, checks=tuple(checks))


def _from_model(
    place: Place | None, altitude: float, pressure: float | None, temperature: float | None, checks: list[Check]
) -> Air:
    name = f"the NRLMSISE-00 climatology for {place}" if place else "the standard atmosphere"
    doubt = CLIMATOLOGY if place and place.day else STANDARD
    if temperature is not None:
        departure = temperature - float(np.interp(altitude, ALTITUDES, model_temperature(place)))
        found = (
            f"The file's {temperature - 273.15:.0f} °C at the station is {abs(departure):.0f} K "
            f"{'above' if departure > 0 else 'below'} {name}"
        )
        if abs(departure) > WIDEST_DEPARTURE[place is not None]:
            temperature = None
            checks.append(Check("Atmosphere", "note", f"{found}, which is not credible, so it is not used."))
        elif abs(departure) > UNUSUAL_DEPARTURE:
            remedy = "" if place else ", or set the latitude"
            text = (
                f"{found}. It is used, but the air aloft is a guess, and the extinction may be off by "
                f"{0.25 * abs(departure):.0f} Mm⁻¹. Load a sounding{remedy}."
            )
            advice = advise(sounding=None) + (() if place else advise(latitude=None))
            checks.append(Check("Atmosphere", "warning", text, advice))
            doubt = replace(STANDARD, density=CLIMATOLOGY.density)
        else:
            doubt = replace(doubt, density=TIED_DENSITY)
    readings = [f"{pressure / 100:.0f} hPa"] if pressure else []
    readings += [f"{temperature - 273.15:.0f} °C"] if temperature else []
    if readings:
        name += f", tied to the station's {' and '.join(readings)}"
    column = model_air(name, place, altitude, pressure, temperature) if place or readings else None
    return Air(station_altitude=altitude, column=column, measured=False, doubt=doubt, place=place, checks=tuple(checks))


def _in_file(measurement: Measurement, rows: Array, altitude: float, zenith: float) -> Sounding | None:
    """The signal files' own pressure and temperature, as the mean over the profiles that have them."""
    if measurement.pressure is None or measurement.temperature is None:
        return None
    means = []
    for curve in (measurement.pressure, measurement.temperature):
        values = curve.values
        if values.ndim > 1:
            given = np.isfinite(values[:, 0])
            values = values[rows[given[rows]] if given[rows].any() else given].mean(axis=0)
        means.append(np.interp(measurement.pressure.range, curve.range, values))
    heights = measurement.pressure.range * np.cos(np.radians(zenith))
    return Sounding(name="the signal file", altitude=altitude + heights, pressure=means[0], temperature=means[1])


def choose_air(
    measurement: Measurement, rows: Array, sounding: Sounding | None, zenith: float, settings: Settings
) -> Air:
    """The sounding, else the signal file's own profile, else a climatology, else the standard atmosphere."""
    given = measurement.altitude if settings.station_altitude is None else settings.station_altitude
    if sounding is None and (own := _in_file(measurement, rows, given or 0.0, zenith)):
        return Air(station_altitude=given or 0.0, column=own, measured=True, doubt=MEASURED)
    checks: list[Check] = []
    unused: list[Check] = []
    pressure, temperature = _surface(measurement, rows, unused if sounding else checks)
    altitude = _guessed_altitude(sounding, pressure, checks) if given is None else given
    if pressure and abs((level := atmosphere.pressure_altitude(pressure)) - altitude) > WEATHER_HEIGHT:
        evidence = f"the file's {pressure / 100:.0f} hPa belong to about {round(level, -1):.0f} m, so they are not used"
        checks.append(_contradiction(altitude, evidence, round(level, -1)))
        pressure = temperature = None
    if sounding and sounding.floating:
        sounding = _anchored(sounding, altitude, None if given is None else pressure, checks)
    if sounding:
        return _from_sounding(sounding, altitude, float(measurement.middle[rows].mean()), checks)
    if settings.date and (own_day := _day_of(measurement, rows)):
        apart = abs((own_day - settings.date).days) % 365.25
        if OTHER_SEASON < apart < 365.25 - OTHER_SEASON:
            text = f"The date is set to {settings.date}, but the signals are from {own_day}. Clear the date."
            checks.append(Check("Atmosphere", "warning", text, advise(date="auto")))
    air = _from_model(place_of(measurement, rows, settings), altitude, pressure, temperature, checks)
    if given is None and pressure is None:
        air = replace(air, doubt=replace(air.doubt, density=float(np.hypot(air.doubt.density, UNKNOWN_HEIGHT))))
    return air
