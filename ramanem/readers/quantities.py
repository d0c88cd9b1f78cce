"""Lengths, pressures and temperatures to SI. A unit is inferred only where physics leaves one choice."""

import numpy as np

from ramanem.errors import AmbiguousError, ReadError
from ramanem.support.arrays import Array

_FACTORS = {
    "m": 1.0,
    "km": 1e3,
    "ft": 0.3048,
    "Pa": 1.0,
    "hPa": 100.0,
    "kPa": 1e3,
    "bar": 1e5,
    "atm": 101_325.0,
    "mmHg": 133.322,
}
TEMPERATURES = (130.0, 340.0)  # K, from the mesopause to a desert noon
HIGHEST_PRESSURE = 115_000.0


def _inferred(kind: str, values: Array) -> str:
    known = np.sort(values[np.isfinite(values)])
    highest = float(known[-1])
    typical = float(known[int(0.75 * (len(known) - 1))])  # unmoved by a few fill values
    if kind == "temperature":
        return "K" if typical > 100 else "C"
    if kind == "pressure":
        plausible = known[known < 1150]
        if typical < 1150 and plausible[-1] > 300 and not ((known > 1150) & (known < 9000)).any():
            return "hPa"
        return "Pa" if highest > 30_000 else ""
    steps = np.abs(np.diff(values[np.isfinite(values)]))
    if len(steps) and (steps == 1).all():  # bin numbers
        return ""
    return "m" if highest > 500 else "km" if highest < 150 else ""


def to_si(kind: str, values: Array, unit: str, notes: list[str]) -> Array:
    """Convert a range, altitude, pressure or temperature; an inferred unit is added to `notes`."""
    if not np.isfinite(values).any():
        raise ReadError(f"its {kind} column holds no numbers: every value is NaN or missing")
    if not unit:
        unit = _inferred(kind, values)
        if not unit:
            example = {"pressure": "pressure_hPa"}.get(kind, f"{kind}_m")
            raise AmbiguousError(
                f"the unit of its {kind} column is not stated, and the values do not settle it. Name it like {example}"
            )
        notes.append(f"The {kind} has no stated unit; its values fit only {'°C' if unit == 'C' else unit}.")
    if kind == "temperature":
        return values if unit == "K" else values + 273.15 if unit == "C" else (values + 459.67) / 1.8
    return values * _FACTORS[unit]


def check_air(pressure: Array, temperature: Array) -> None:
    """Refuse values that no atmosphere has."""
    wrong = (temperature < TEMPERATURES[0]) | (temperature > TEMPERATURES[1])
    if wrong.any():
        raise ReadError(
            f"it has impossible temperatures, such as {temperature[wrong][0] - 273.15:.1f} °C. Check the column "
            "and its unit"
        )
    wrong = (pressure <= 0) | (pressure > HIGHEST_PRESSURE)
    if wrong.any() or pressure.max() < 20_000:
        value = pressure[wrong][0] if wrong.any() else pressure.max()
        raise ReadError(f"it has impossible pressures, such as {value / 100:.6g} hPa. Check the column and its unit")
    if (temperature == 273.15).mean() > 0.25:
        raise ReadError("its temperature column is filled with zeros")


def ascending(range_m: Array, what: str) -> Array:
    """The order that sorts the rows with a value; a value that stands twice is refused."""
    order = np.argsort(range_m, kind="stable")[: np.isfinite(range_m).sum()]
    repeated = np.flatnonzero(np.diff(range_m[order]) < 1e-3)
    if len(repeated):
        raise ReadError(
            f"the {what} {range_m[order][repeated[0]]:g} m stands more than once; a table holds one profile"
        )
    return order
