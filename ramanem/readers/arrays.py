"""Signals that are given as arrays. They become titled columns, and so get the checks of a table."""

import hashlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ramanem.errors import Preview, RamanemError, ReadError, about
from ramanem.measurement import Measurement, Source, identify, nitrogen_line
from ramanem.readers import Paths, with_extras
from ramanem.readers.columns import Columns, Declared
from ramanem.readers.tables.numbers import FILL_VALUES, HUGE
from ramanem.readers.titles import Title
from ramanem.settings import Settings
from ramanem.support import limits
from ramanem.support.arrays import Array

NAME = "Arrays"
LINES = (200.0, 2200.0)  # nm, as in a column's title
SHIFTS = (0.99, 1.4)  # of a Raman line over its laser's: from rotational lines to nitrogen's at 1064 nm and beyond
EARLIEST, LATEST = -2.2e9, 7.3e9  # s from 1970: the years 1900 to 2200, as in the settings


@dataclass(frozen=True)
class _Arrays:
    """Columns by the names of their arguments."""

    given: dict[str, Array]

    @property
    def titles(self) -> list[str]:
        return list(self.given)

    @property
    def numeric(self) -> list[int]:
        return list(range(len(self.given)))

    def column(self, index: int) -> Array:
        return self.given[self.titles[index]]

    def label(self, index: int) -> str:
        return repr(self.titles[index])

    def preview(self, guesses: list[str]) -> Preview:
        return Preview(self.titles, [], guesses)


def _numbers(name: str, given: Any) -> Array:
    """A copy as floats, with NaN for what is masked or is a mark for a missing value."""
    try:
        values = np.ma.asarray(given.to_numpy(float, na_value=np.nan) if hasattr(given, "iloc") else given)
        if values.dtype.kind not in "iufO":
            raise TypeError
        limits.check(f"the size of {name}", values.size, limits.VALUES)
        floats = np.ma.filled(values.astype(float), np.nan)
    except (TypeError, ValueError):
        raise ReadError(f"{name} must be an array of real numbers") from None
    return np.where(np.isin(floats, FILL_VALUES) | (abs(floats) > HUGE), np.nan, floats)


def _shaped(given: dict[str, Any]) -> dict[str, Array]:
    arrays = {name: _numbers(name, values) for name, values in given.items() if values is not None}
    if "range_m" not in arrays or arrays["range_m"].ndim != 1:
        raise ReadError("range_m must have one axis, with a range for each bin")
    if not arrays.keys() & {"raman", "elastic"}:
        raise ReadError("raman and elastic are both None")
    bins, lead = len(arrays["range_m"]), "raman" if "raman" in arrays else "elastic"
    limits.check("the number of bins", bins, limits.BINS)
    if bins < 5:
        raise ReadError(f"too few bins: range_m has {bins}")
    for name, values in arrays.items():
        if values.ndim not in (1, 2) or values.shape[-1] != bins or not values.size:
            raise ReadError(
                f"{name} has the shape {values.shape}, and range_m asks for ({bins},) or (profiles, {bins})"
            )
    count = len(np.atleast_2d(arrays[lead]))
    limits.check("the number of profiles", count, limits.PROFILES)
    for name, values in arrays.items():
        if (values.ndim == 2 or name == "elastic") and len(np.atleast_2d(values)) != count:
            raise ReadError(f"{name} has {len(np.atleast_2d(values))} profile(s), and {lead} has {count}")
    for errors, signal in (("sigma", "raman"), ("elastic_sigma", "elastic")):
        if errors in arrays and signal not in arrays:
            raise ReadError(f"{errors} is given without {signal}")
        if errors in arrays and (arrays[errors] < 0).any():
            raise ReadError(f"{errors} has negative values, so it is no standard deviation")
    return arrays


def _line(name: str, given: Any) -> float:
    values = _numbers(name, given)
    if values.size != 1 or not LINES[0] <= values.item() <= LINES[1]:
        raise ReadError(f"{name} must be one number from {LINES[0]:g} to {LINES[1]:g}, in nm")
    return float(values.item())


def _lines(wavelength: Any, raman_wavelength: Any) -> tuple[float, float]:
    """The laser's and the Raman one. Nitrogen's is rounded as the laser's is, so that 355 gives the usual 387."""
    laser = _line("wavelength", wavelength)
    role, own = identify(laser)
    if role == "raman" and laser > own:
        raise ReadError(f"wavelength is the laser's, and {laser:g} nm is a Raman line: give wavelength={own:g}")
    if raman_wavelength is None:
        return laser, round(nitrogen_line(laser), 0 if laser.is_integer() else 1)
    shifted = _line("raman_wavelength", raman_wavelength)
    if not SHIFTS[0] < shifted / laser < SHIFTS[1] or shifted == laser:
        raise ReadError(f"{shifted:g} nm is no Raman line of a laser at {laser:g} nm")
    return laser, shifted


def _times(name: str, given: Any, count: int) -> Array:
    """As seconds since 1970, which numbers are taken for. A time with a zone becomes UTC."""
    import pandas as pd

    try:
        flat = np.ravel(given)
        if flat.dtype.kind not in "iuf":
            flat = (pd.to_datetime(flat, utc=True, format="ISO8601") - pd.Timestamp(0, tz="UTC")).total_seconds()
    except (TypeError, ValueError):
        raise ReadError(f"{name} must hold times, such as 2024-06-15T22:00") from None
    times = np.array(flat, dtype=float)
    if len(times) != count or not ((times > EARLIEST) & (times < LATEST)).all():
        raise ReadError(f"{name} must hold a time from 1900 to 2200 for each of the {count} profile(s)")
    return times


def _timed(measurement: Measurement, start: Any, stop: Any) -> Measurement:
    if start is None and stop is None:
        return measurement
    if start is None or stop is None:
        raise ReadError("start and stop must be given together")
    first, last = (_times(name, given, len(measurement.start)) for name, given in (("start", start), ("stop", stop)))
    if not ((last > first).all() and (np.diff(first) > 0).all()):
        raise ReadError("each profile must stop after it starts, and start after the one before")
    return replace(measurement, start=first, stop=last)


def _shots(given: Any, count: int) -> Array:
    shots = _numbers("shots", given).ravel()
    if len(shots) not in (1, count) or not (shots >= 0).all() or not shots.any():
        raise ReadError(f"shots must be a positive number, or one for each of the {count} profile(s)")
    return np.resize(shots, count)


def _measurement(arrays: dict[str, Array], lines: tuple[float, float], shots: Any, settings: Settings) -> Measurement:
    laser, shifted = lines
    known = {
        "range_m": Title(kind="range", unit="m"),
        "raman": Title(kind="signal", role="raman", wavelength=max(lines), laser=min(lines)),
        "elastic": Title(kind="signal", role="elastic", wavelength=laser),
        "sigma": Title(kind="sigma"),
        "elastic_sigma": Title(kind="sigma"),
        "pressure": Title(kind="pressure"),
        "temperature": Title(kind="temperature"),
    }
    at = {name: index for index, name in enumerate(arrays)}
    count = max(len(np.atleast_2d(values)) for values in arrays.values())
    declared = Declared(
        lasers=(laser,),
        shots={} if shots is None else dict.fromkeys(at.values(), _shots(shots, count)),
        owners={
            at[errors]: at[own] for errors, own in (("sigma", "raman"), ("elastic_sigma", "elastic")) if errors in at
        },
    )
    names = [{"raman": f"raman_{shifted:g}", "elastic": f"elastic_{laser:g}"}.get(name, name) for name in arrays]
    return Columns(_Arrays(arrays), names, [known[name] for name in arrays], settings, declared).profiles({})


def from_arrays(
    range_m: ArrayLike,
    raman: ArrayLike | None,
    elastic: ArrayLike | None = None,
    *,
    wavelength: float,
    raman_wavelength: float | None = None,
    sigma: ArrayLike | None = None,
    elastic_sigma: ArrayLike | None = None,
    pressure: ArrayLike | None = None,
    temperature: ArrayLike | None = None,
    range_corrected: bool | None = None,
    shots: ArrayLike | None = None,
    start: Any = None,
    stop: Any = None,
    station: str = "",
    sounding: "Paths | None" = None,
    overlap: "Paths | None" = None,
    truth: "Paths | None" = None,
) -> Measurement:
    """A measurement from signals as recorded, background included, as (bin,) or (profile, bin). The arrays are copied.

    `wavelength` is the laser's in nm, and the Raman line is nitrogen's unless it is given. `sigma` is 1 σ of `raman`.
    Pressure (Pa or hPa) and temperature (K or °C) are on the same bins. Whole numbers are taken as photon counts.
    """
    if range_corrected not in (None, True, False):
        raise ReadError("range_corrected must be True, False or None.")
    settings = Settings(range_corrected={None: "auto", True: "yes", False: "no"}[range_corrected])
    given = {"range_m": range_m, "raman": raman, "sigma": sigma, "elastic": elastic, "elastic_sigma": elastic_sigma}
    try:
        arrays = _shaped(given | {"pressure": pressure, "temperature": temperature})
        measurement = _timed(_measurement(arrays, _lines(wavelength, raman_wavelength), shots, settings), start, stop)
    except RamanemError as error:
        raise about(NAME, error) from None
    digest = hashlib.sha256(b"".join(name.encode() + values.tobytes() for name, values in arrays.items()))
    measurement = replace(
        measurement, format="arrays", station=str(station), sources=(Source(NAME, digest.hexdigest()),)
    )
    return with_extras(measurement, settings, sounding=sounding, overlap=overlap, truth=truth)
