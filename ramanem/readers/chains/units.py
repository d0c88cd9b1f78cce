"""Products to SI units. A unit is inferred only where the values allow just one."""

import re

import numpy as np

from ramanem.errors import AmbiguousError, ReadError
from ramanem.measurement import Product
from ramanem.support.arrays import Array

_PER_LENGTH = {"m": 1.0, "km": 1e-3, "Mm": 1e-6}
_LENGTH = re.compile(r"(?<![a-z])(?:per|sr)?(mm|megamet|km|kilomet|cm|m|met)(?:ers?|res?|sr)?(?![a-z])")
_SPELLINGS = {"mm": 1e-6, "megamet": 1e-6, "km": 1e-3, "kilomet": 1e-3, "cm": 1e2, "m": 1.0, "met": 1.0}
_POWER = re.compile(r"(?<![\d.])(?:1(?:\.0*)?e|10 ?(?:\^|\*\*|(?=-)))[({]?([+-]?\d{1,2})(?!\d)")
_RAISED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
# The strongest tenth of a profile, from a clean troposphere to dense smoke, in SI units.
_USUAL = {"extinction": (2e-6, 5e-3), "backscatter": (4e-8, 1e-4)}
DENSEST = 100  # times the usual top; no lidar sees through that


def is_percent(unit: str) -> bool:
    return bool(re.search(r"%|per ?cent", unit.lower()))


def stated_factor(product: Product, unit: str) -> float | None:
    """What turns values into SI units, if the `unit`, or a title that holds it, says."""
    if product == "lidar_ratio":
        return 1.0
    if product not in _USUAL:
        return 0.01 if is_percent(unit) else 1.0 if unit == "1" else None
    text = unit.translate(_RAISED).lower()
    length, power = _LENGTH.search(text), _POWER.search(text)
    return _SPELLINGS[length[1]] * 10.0 ** int(power[1] if power else 0) if length else None


def _inferred(product: Product, label: str, sizes: Array, notes: list[str]) -> float:
    if product not in _USUAL:
        if np.median(sizes) <= 1:
            return 1.0
        notes.append(f"{label} has no stated unit; its values fit only per cent.")
        return 0.01
    (low, high), level = _USUAL[product], np.percentile(sizes, 90)
    fitting = ["m"] if level < low else [name for name, size in _PER_LENGTH.items() if low <= level * size <= high]
    form = "1/{}" if product == "extinction" else "1/({} sr)"
    if len(fitting) != 1:
        raise AmbiguousError(
            f"the unit of {label} is not stated, and the values do not settle it. State it, as "
            f"{' or '.join(map(form.format, fitting or _PER_LENGTH))}"
        )
    notes.append(f"{label} has no stated unit; its values fit only {form.format(fitting[0])}.")
    return _PER_LENGTH[fitting[0]]


def factor(product: Product, label: str, unit: str, values: Array, notes: list[str]) -> float:
    """What turns the `values`, of which some are finite, into SI units."""
    sizes = abs(values[np.isfinite(values)])
    found = stated_factor(product, unit) or _inferred(product, label, sizes, notes)
    if product in _USUAL and np.median(sizes) * found > DENSEST * _USUAL[product][1]:
        raise ReadError(f"{label} is far too large for its stated unit, with values such as {np.median(sizes):g}")
    return found


def error_in_si(product: Product, title: str, error: Array, values: Array, scale: float) -> Array:
    """Absolute errors of `values`, which `scale` turns into SI units. The `title` holds the errors' name and unit."""
    error = np.where(error >= 0, error, np.nan)
    relative = re.search(r"(?<![a-z])rel(ative)?(?![a-z])", title.lower())
    if relative or (is_percent(title) and not product.endswith("depolarisation")):
        return error * abs(values) * scale * (0.01 if is_percent(title) else 1.0)
    return error * (stated_factor(product, title) or scale)
