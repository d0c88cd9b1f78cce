"""Whether levels of pressure, height and temperature can be an ascent."""

import numpy as np

from ramanem.atmosphere import HYDROSTATIC, pressure_altitude, standard_atmosphere
from ramanem.errors import ReadError
from ramanem.readers.quantities import check_air
from ramanem.sounding import Sounding
from ramanem.support.arrays import Array, integral

FEWEST_LEVELS = 3
REPEATED_SHARE = 0.1  # real reports repeat a level now and then
# An ascent that starts below `LAUNCH_HEIGHT`, at a pressure that no weather brings to the sea, counts from the ground.
LAUNCH_HEIGHT, RAISED_GROUND, HIGHEST_GROUND = 50.0, 600.0, 5500.0  # m


def thickness(pressure: Array, temperature: Array) -> Array:
    """Geopotential height above the first level, by the hypsometric equation."""
    return integral(temperature, -np.log(pressure)) / HYDROSTATIC


def near_standard(altitude: Array, pressure: Array) -> bool:
    """Whether pressures are roughly those of their altitudes, as weather always leaves them."""
    low = (altitude > -500) & (altitude < 20_000) & (pressure > 0)
    if low.sum() < FEWEST_LEVELS or np.ptp(altitude[low]) < 200:
        return False
    return bool(np.percentile(abs(np.log(pressure[low] / standard_atmosphere(altitude[low])[0])), 90) < 0.4)


def checked(
    name: str,
    altitude: Array,
    pressure: Array,
    temperature: Array,
    time: float | None = None,
    above_ground: bool = False,
) -> Sounding:
    """The levels with all three values, ascending; a `ReadError` says what is physically wrong with them."""
    known = np.isfinite(altitude + pressure + temperature)
    if known.sum() < FEWEST_LEVELS:
        raise ReadError(f"fewer than {FEWEST_LEVELS} levels have height, pressure and temperature")
    levels = np.array([altitude, pressure, temperature])[:, known]
    if not levels[0].any():
        raise ReadError("its height column is filled with zeros")
    check_air(levels[1], levels[2])
    burst = int(np.argmax(levels[0]))
    if len(levels[0]) // 3 < burst and (np.diff(levels[0, burst:]) < 0).all():  # the fall after the burst
        levels = levels[:, : burst + 1]
    altitude, pressure, temperature = levels[:, np.argsort(levels[0], kind="stable")]
    repeated = np.diff(altitude) == 0
    conflict = repeated & ((abs(np.diff(np.log(pressure))) > 0.003) | (abs(np.diff(temperature)) > 1))
    if conflict.any() or repeated.mean() > REPEATED_SHARE:
        height = altitude[1:][conflict if conflict.any() else repeated][0]
        raise ReadError(f"it has repeated heights, such as {height:.0f} m, so it is not one ascent")
    altitude, pressure, temperature = (
        values[np.append(True, ~repeated)] for values in (altitude, pressure, temperature)
    )

    rising = np.diff(np.log(pressure)) > 0.003
    if rising.any():
        raise ReadError(f"its pressure rises with height at {altitude[1:][rising][0]:.0f} m")
    jump = abs(np.diff(temperature)) > np.where(
        (temperature[1:] == 273.15) | (temperature[:-1] == 273.15), 10, 30
    ) + 0.015 * np.diff(altitude)
    if jump.any():
        raise ReadError(
            f"its temperature jumps by {abs(np.diff(temperature))[jump][0]:.0f} K at {altitude[1:][jump][0]:.0f} m"
        )
    climb = altitude - altitude[0]
    unbalanced = (abs(thickness(pressure, temperature) - climb) > 100 + 0.15 * climb) & (altitude < 35_000)
    ground = pressure_altitude(pressure[0]) - altitude[0]
    above_ground = above_ground or bool(0 <= altitude[0] < LAUNCH_HEIGHT and RAISED_GROUND < ground < HIGHEST_GROUND)
    sea_based = altitude + np.clip(ground, 0, HIGHEST_GROUND) * above_ground
    if unbalanced.any() or not near_standard(sea_based, pressure) or altitude[-1] > 2e5 or altitude[0] < -1000:
        raise ReadError("its heights do not fit its pressures and temperatures. Check the columns and their units")
    return Sounding(
        name=name, altitude=altitude, pressure=pressure, temperature=temperature, time=time, above_ground=above_ground
    )
