"""Whether levels of pressure, height and temperature can be an ascent."""

from collections.abc import Iterator

import numpy as np

from ramanem.atmosphere import HYDROSTATIC, pressure_altitude, standard_atmosphere
from ramanem.errors import ReadError
from ramanem.readers.quantities import check_air
from ramanem.readers.soundings.cleaning import ALTITUDES, cleaned, without
from ramanem.readers.soundings.levels import Ascent
from ramanem.sounding import Sounding
from ramanem.support.arrays import Array, integral

FEWEST_LEVELS = 3
REPEATED_SHARE = 0.1  # real reports repeat a level now and then
CONFLICT_SHARE = 0.05  # and more rarely with other values
SAME_PRESSURE = 0.003  # relative; 25 m of height
SENSOR_NOISE = 50.0  # Pa, by which a pressure may step back
COLD_DEPTH = 12e3  # m; in a polar winter the pressure keeps falling behind the standard one above it
REACH = 20e3  # m; no extinction is retrieved above it, so a fault there only ends the ascent
_MISFIT = "its heights do not fit its pressures and temperatures. Check the columns and their units"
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
    departure = abs(np.log(pressure[low] / standard_atmosphere(altitude[low])[0]))
    return bool(np.percentile(departure / np.maximum(altitude[low] / COLD_DEPTH, 1), 90) < 0.4)


def _single_heights(levels: Array, notes: list[str]) -> Array:
    """Sorted, with each height once. A sonde may rest at a height, but does not come back to many."""
    rests = (np.diff(levels[0]) == 0).sum()
    levels = levels[:, np.argsort(levels[0], kind="stable")]
    repeated = np.append(False, np.diff(levels[0]) == 0)
    differs = (abs(np.diff(np.log(levels[1]))) > SAME_PRESSURE) | (abs(np.diff(levels[2])) > 1)
    conflict = repeated & np.append(False, differs) & (levels[0] < REACH)
    if conflict.mean() > CONFLICT_SHARE or repeated.sum() - rests > REPEATED_SHARE * len(repeated):
        height = levels[0, conflict if conflict.any() else repeated][0]
        raise ReadError(f"it has repeated heights, such as {height:.0f} m, so it is not one ascent")
    without(levels, conflict, "for a height that stands twice", notes)
    return levels[:, ~repeated]


def _faults(levels: Array) -> Iterator[tuple[int, str]]:
    """The first level with each kind of fault, and the fault."""
    altitude, pressure, temperature = levels
    for index in np.flatnonzero(np.diff(pressure) > SAME_PRESSURE * pressure[1:] + SENSOR_NOISE)[:1] + 1:
        yield index, f"its pressure rises with height at {altitude[index]:.0f} m"
    step, zero = abs(np.diff(temperature)), temperature == 273.15
    for index in np.flatnonzero(step > np.where(zero[1:] | zero[:-1], 10, 30) + 0.015 * np.diff(altitude))[:1] + 1:
        yield index, f"its temperature jumps by {step[index - 1]:.0f} K at {altitude[index]:.0f} m"
    climb = altitude - altitude[0]
    for index in np.flatnonzero(abs(thickness(pressure, temperature) - climb) > 100 + 0.15 * climb)[:1]:
        yield index, _MISFIT


def _below_faults(levels: Array, notes: list[str]) -> Array:
    faults = list(_faults(levels))
    for index, fault in faults:
        if levels[0, index - 1] < REACH:
            raise ReadError(fault)
    first = min((index for index, _ in faults), default=levels.shape[1])
    return without(levels, np.arange(levels.shape[1]) >= first, "as they make no sense", notes)


def _enough(levels: Array) -> Array:
    if levels.shape[1] < FEWEST_LEVELS:
        raise ReadError(f"fewer than {FEWEST_LEVELS} levels have height, pressure and temperature")
    return levels


def checked(name: str, ascent: Ascent) -> Sounding:
    """The sound levels, ascending, with notes on the rest; a `ReadError` says why they cannot be an ascent."""
    dropped: list[str] = []
    levels = np.array(ascent.levels(), dtype=float)
    levels = _enough(without(levels, ~np.isfinite(levels).all(axis=0), "for a missing value", dropped))
    if not levels[0].any():
        raise ReadError("its height column is filled with zeros")
    levels = _enough(cleaned(levels, dropped))
    check_air(levels[1], levels[2])
    levels = _below_faults(_single_heights(levels, dropped), dropped)
    reversed_ = levels[1] > np.minimum.accumulate(levels[1])
    altitude, pressure, temperature = _enough(without(levels, reversed_, "where the pressure rises slightly", dropped))

    ground = pressure_altitude(pressure[0]) - altitude[0]
    raised = bool(0 <= altitude[0] < LAUNCH_HEIGHT and RAISED_GROUND < ground < HIGHEST_GROUND)
    above_ground = ascent.above_ground or raised
    sea_based = altitude + np.clip(ground, 0, HIGHEST_GROUND) * above_ground
    if not near_standard(sea_based, pressure) or altitude[-1] > ALTITUDES[1] or altitude[0] < ALTITUDES[0]:
        raise ReadError(_MISFIT)
    notes = [f"{name} was cleaned: {'; '.join(dropped)}."] if dropped else []
    if above_ground:
        notes.append(f"The heights of {name} count from the ground.")
    if (steep := abs(np.diff(temperature)) > 5 + 0.015 * np.diff(altitude)).any():
        notes.append(
            f"In {name} the temperature jumps at {altitude[1:][steep][0]:.0f} m, which will look like a layer."
        )
    return Sounding(
        name=name,
        altitude=altitude,
        pressure=pressure,
        temperature=temperature,
        time=ascent.time,
        above_ground=above_ground,
        site=ascent.site,
        model=ascent.model,
        pressure_levels=ascent.pressure_levels,
        floating=ascent.floating,
        field=ascent.field,
        notes=tuple(notes),
    )
