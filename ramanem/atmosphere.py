"""The molecular atmosphere: standard profile, soundings continued beyond their ends, Rayleigh scattering."""

import numpy as np

from ramanem.sounding import Sounding
from ramanem.support.arrays import Array, integral

BOLTZMANN = 1.380649e-23
EARTH_RADIUS = 6_356_766.0
HYDROSTATIC = 9.80665 * 0.0289644 / 8.31432  # g M / R, K/m

# Geopotential heights and temperatures at which the US Standard Atmosphere 1976 changes its lapse rate.
_KNOTS = np.array([-5e3, 0, 11e3, 20e3, 32e3, 47e3, 51e3, 71e3, 84.852e3, 200e3])
_KNOT_TEMPERATURES = np.array([320.65, 288.15, 216.65, 216.65, 228.65, 270.65, 270.65, 214.65, 186.946, 186.946])
_HEIGHTS = np.arange(-5e3, 200e3, 50.0)
_CLIMB = integral(1 / np.interp(_HEIGHTS, _KNOTS, _KNOT_TEMPERATURES), _HEIGHTS)
_LOG_PRESSURES = np.log(101_325.0) - HYDROSTATIC * (_CLIMB - np.interp(0, _HEIGHTS, _CLIMB))


def standard_atmosphere(altitude: Array) -> tuple[Array, Array]:
    """Pressure (Pa) and temperature (K) of the US Standard Atmosphere 1976 at geometric altitudes (m)."""
    height = EARTH_RADIUS * altitude / (EARTH_RADIUS + altitude)
    return np.exp(np.interp(height, _HEIGHTS, _LOG_PRESSURES)), np.interp(height, _KNOTS, _KNOT_TEMPERATURES)


def pressure_altitudes(pressure: Array) -> Array:
    """The altitudes in m at which the US Standard Atmosphere 1976 has these pressures (Pa)."""
    return geometric_altitude(np.interp(-np.log(pressure), -_LOG_PRESSURES, _HEIGHTS))


def pressure_altitude(pressure: float) -> float:
    """The same for one pressure."""
    return float(pressure_altitudes(np.array([pressure]))[0])


def hydrostatic_pressure(altitude: Array, temperature: Array, base: float, base_pressure: float) -> Array:
    """p(z) = p(z₀) exp(-∫ g M / (R T) dz) in Pa, from T in K at altitudes in m, with z₀ = `base` among them."""
    fall = HYDROSTATIC * integral((EARTH_RADIUS / (EARTH_RADIUS + altitude)) ** 2 / temperature, altitude)
    return base_pressure * np.exp(np.interp(base, altitude, fall) - fall)


def geometric_altitude(geopotential_height: Array) -> Array:
    """Altitude in m from the geopotential height that radiosondes report."""
    return EARTH_RADIUS * geopotential_height / (EARTH_RADIUS - geopotential_height)


def sample(sounding: Sounding, altitude: Array) -> tuple[Array, Array]:
    """Pressure and temperature at ascending altitudes.

    Beyond either end the temperature follows the standard lapse rates from the last level, and the pressure is
    hydrostatic, so the density has no step that would pass for a layer.
    """
    pressure = np.exp(np.interp(altitude, sounding.altitude, np.log(sounding.pressure)))
    temperature = np.interp(altitude, sounding.altitude, sounding.temperature)
    for end, outside in (
        (0, np.flatnonzero(altitude < sounding.altitude[0])[::-1]),
        (-1, np.flatnonzero(altitude > sounding.altitude[-1])),
    ):
        if len(outside):
            path = np.concatenate(([sounding.altitude[end]], altitude[outside]))
            standard = standard_atmosphere(path)[1]
            continued = standard - standard[0] + sounding.temperature[end]
            gravity = (EARTH_RADIUS / (EARTH_RADIUS + path)) ** 2
            temperature[outside] = continued[1:]
            pressure[outside] = sounding.pressure[end] * np.exp(-HYDROSTATIC * integral(gravity / continued, path)[1:])
    return pressure, temperature


def number_density(pressure: Array, temperature: Array) -> Array:
    """Molecules per m³, p / (k T)."""
    return pressure / (BOLTZMANN * temperature)


def king_factor(wavelength: float) -> float:
    """Anisotropy correction of dry air at a wavelength in nm (Bates 1984)."""
    inverse_square = (1e3 / wavelength) ** 2
    nitrogen = 1.034 + 3.17e-4 * inverse_square
    oxygen = 1.096 + 1.385e-3 * inverse_square + 1.448e-4 * inverse_square**2
    return (78.084 * nitrogen + 20.946 * oxygen + 0.934 + 0.04 * 1.15) / 100.004


def rayleigh_cross_section(wavelength: float) -> float:
    """24 π³ (n² - 1)² F / (λ⁴ N² (n² + 2)²) in m², with the refractive index of Peck and Reeder (1972)."""
    inverse_square = (1e3 / wavelength) ** 2
    index = 1 + 1e-8 * (8060.51 + 2_480_990 / (132.274 - inverse_square) + 17_455.7 / (39.32957 - inverse_square))
    density = 101_325.0 / (BOLTZMANN * 288.15)
    lorentz = (index**2 - 1) / (index**2 + 2)
    return 24 * np.pi**3 * lorentz**2 * king_factor(wavelength) / ((wavelength * 1e-9) ** 4 * density**2)


def molecular_lidar_ratio(wavelength: float) -> float:
    """Extinction over backscatter of air, rotational Raman wings included, in sr."""
    king = king_factor(wavelength)
    depolarisation = 6 * (king - 1) / (3 + 7 * king)
    return 8 * np.pi / 3 * (1 + depolarisation / 2)


def return_shape(range_m: Array, density: Array, laser: float, detected: float) -> Array:
    """The signal that clean air would give, up to a constant: ρ T / z². Zero before range 0."""
    depth = integral(density, range_m) * (rayleigh_cross_section(laser) + rayleigh_cross_section(detected))
    return np.where(range_m > 0, density * np.exp(-depth) / np.maximum(range_m, 1.0) ** 2, 0.0)
