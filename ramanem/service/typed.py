"""A setting as people type it into a field: `2,5`, `3 km`, `3.7 ns`, `1e6`, `20 000`, or `00:30` for a time."""

import math
import re
from collections.abc import Mapping
from datetime import datetime, time, timedelta

from ramanem.advice import advise
from ramanem.errors import SettingsError
from ramanem.settings import Option

IN_SECONDS = 1e-7  # ns; a dead time below this is a usual one in seconds
_LENGTHS = {"m": 1, "km": 1e3, "Km": 1e3, "KM": 1e3, "cm": 1e-2, "metres": 1, "meters": 1}
_DEGREES = {"°": 1, "deg": 1}
# By a field's own unit, the others that it takes and their sizes. Spaces and degree signs in front do not count.
_UNITS: dict[str, Mapping[str, float]] = {
    "m": _LENGTHS,
    "mm": {"cm": 10, "in": 25.4, "inch": 25.4},
    "m²": {"m2": 1, "m^2": 1, "km²": 1e6, "km2": 1e6},
    "nm": {"µm": 1e3, "um": 1e3},
    "ns": {"ps": 1e-3, "µs": 1e3, "us": 1e3, "s": 1e9},
    "min": {"s": 1 / 60, "minutes": 1, "h": 60},
    "MHz": {"mhz": 1, "kHz": 1e-3, "Hz": 1e-6},
    "bins": {"bin": 1},
    "σ": {"sigma": 1},
    "°": _DEGREES,
    "° N": _DEGREES | {"N": 1, "S": -1},
    "° E": _DEGREES | {"E": 1, "W": -1},
    "m⁻¹ sr⁻¹": {"Mm⁻¹sr⁻¹": 1e-6, "Mm-1sr-1": 1e-6, "km-1sr-1": 1e-3, "m-1sr-1": 1},
}
_NUMBER = re.compile(r"([+-]?)([\d.,]*\d[.,]?)([eE][+-]?\d{1,3})?(.*)")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(?P<mark>[.,])\d{3}(?:(?P=mark)\d{3})*(?P<fraction>(?!(?P=mark))[.,]\d+)?")
_PAIR = re.compile(r"\s*([^=,;]+)=([^=;]+?)(?:[,;](?=[^=,;]+=)|[,;\s]*$)")
_CLOCK = re.compile(r"(\d{1,2})[:h](\d\d)(?::(\d\d))?(?: ?(?:UTC|Z))?")
_DAY_FIRST = re.compile(r"^(\d{1,2})\.(\d{1,2})\.(\d{4})")


def _readings(digits: str, whole: bool) -> list[str]:
    """What a run of digits and marks can mean. A lone point is a decimal one, except in a whole number."""
    marks = sum(map(digits.count, ".,"))
    found = [digits.replace(",", ".")] if marks <= 1 else []
    if (grouped := _THOUSANDS.fullmatch(digits)) and (marks > 1 or whole or grouped["mark"] == ","):
        found = [*found * (not whole), digits.replace(grouped["mark"], "").replace(",", ".")]
    return found


def number(
    text: str, label: str, unit: str = "", bounds: tuple[float, float] = (-math.inf, math.inf), whole: bool = False
) -> float:
    """The value in `unit`. Where `1,500` can be read both ways within the bounds, it asks."""
    parts = _NUMBER.fullmatch(re.sub(r"[\s'’_]", "", text).replace("−", "-").replace("μ", "µ"))
    sign, digits, exponent, typed_unit = parts.groups("") if parts else ("", "", "", "")
    units = {"": 1.0, unit.replace(" ", ""): 1.0, **_UNITS.get(unit, {})}
    factor = units.get(typed_unit, units.get(typed_unit.removeprefix("°")))
    if not (digits and factor and (readings := _readings(digits, whole))):
        raise SettingsError(f"{label} cannot be {text[:60]}: it must be a number{f', in {unit}' if unit else ''}.")
    values = [float(sign + reading + exponent) for reading in readings]
    values = [value if factor == 1 else float(f"{value * factor:.12g}") for value in values]
    possible = [value for value in values if bounds[0] <= value <= bounds[1]] or values[:1]
    if len(possible) > 1:
        raise SettingsError(f"{label}: {text[:60]} can mean {possible[0]:g} or {possible[1]:g}. Type one of these.")
    return possible[0]


def number_for(option: Option, text: str) -> float:
    bounds = (-math.inf if option.low is None else option.low, math.inf if option.high is None else option.high)
    return number(text, option.label, option.unit, bounds, whole=option.kind == "integer")


def _pairs(option: Option, text: str) -> dict[str, float] | str:
    """`BC0=3,7 ns, BC1=4,2`. What is not of that form is left for the settings to refuse."""
    if _PAIR.sub("", text).strip():
        return text
    return {name.strip(): number(value, option.label, option.unit) for name, value in _PAIR.findall(text)}


def value_of(option: Option, text: str) -> object:
    """What `Settings` takes for a field's text."""
    value = _understood(option, text)
    if option.name == "dead_time" and isinstance(value, float) and 0 < value < IN_SECONDS:
        likely = f"{value * 1e9:.6g}"
        raise SettingsError(
            f"{option.label} is in ns, and no counter is as quick as {value:g} ns. "
            f"Did you mean {value:g} s, which is {likely} ns?",
            advice=advise(dead_time=likely),
        )
    return value


def _understood(option: Option, text: str) -> object:
    try:
        if option.kind in ("number", "integer"):
            return number_for(option, text)
        if isinstance(option.default, dict):
            return _pairs(option, text)
    except SettingsError as error:
        raise SettingsError(error.finding, advice=advise(**{option.name: None})) from None
    if option.name in ("date", "start_time", "end_time"):
        text = _DAY_FIRST.sub(lambda day: f"{day[3]}-{day[2]:0>2}-{day[1]:0>2}", text)
        return re.sub(r"(?<=[ T])(\d:\d\d)", r"0\1", text).removesuffix(" UTC")
    return text


def time_of_day(text: object) -> timedelta | None:
    """A time without a date, as `00:30`, since midnight."""
    parts = _CLOCK.fullmatch(text.strip()) if isinstance(text, str) else None
    if not parts:
        return None
    hours, minutes, seconds = (int(part or 0) for part in parts.groups())
    since = timedelta(hours=hours, minutes=minutes, seconds=seconds)
    return since if max(minutes, seconds) < 60 and since <= timedelta(days=1) else None


def dated(since_midnight: timedelta, first: datetime, last: datetime, ends: bool) -> datetime:
    """That time on the day that puts it between `first` and `last`, else nearest to them.

    A period's start cannot be at `last`, nor its end at `first`. Data of more than a day must be given the date.
    """
    midnight = datetime.combine(first.date(), time())
    days = [midnight + timedelta(days=day) + since_midnight for day in range(-1, 3)]
    inside = [moment for moment in days if (first < moment <= last if ends else first <= moment < last)]
    if len(inside) > 1 and last - first > timedelta(hours=25):
        raise SettingsError(
            f"These data hold {inside[0]:%H:%M} more than once. Add the date, as {inside[0]:%Y-%m-%d %H:%M}."
        )
    if inside:
        return inside[-1 if ends else 0]
    return min(days, key=lambda moment: min(abs(moment - first), abs(moment - last)))
