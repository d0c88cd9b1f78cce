"""Which netCDF variables hold the air, in which units, and when and where: by CF names, else by the usual ones."""

import re
from contextlib import suppress
from datetime import UTC, datetime

import numpy as np

from ramanem.errors import ReadError
from ramanem.readers.quantities import to_si
from ramanem.readers.soundings.heading import stamp_in
from ramanem.readers.soundings.levels import launch_time
from ramanem.readers.titles import describe
from ramanem.sounding import Site, site_of
from ramanem.support import ncfile
from ramanem.support.arrays import Array
from ramanem.support.ncfile import Dataset

# By quantity: the standard names, then the variable names, each in the order of preference.
_NAMES = {
    "temperature": ("air_temperature", "temperature temp tdry t ta tair air tmp ttt air_temp"),
    "pressure": (
        "air_pressure",
        "pressure pres press p pa plev bar_pres pppp pressure_level isobaricinhpa level lev levelist",
    ),
    "altitude": (
        "altitude height_above_mean_sea_level geopotential_height geopotential height",
        "altitude alt height gph geopotential_height geopot hgt gh zg z h gpsalt range",
    ),
    "humidity": ("specific_humidity", "q"),
    "ground": ("surface_altitude", "sfc_height_amsl orog sfc_geopotential station_altitude station_height"),
    "surface pressure": ("surface_air_pressure surface_pressure", "sfc_pressure sp ps"),
    "time": ("time", "valid_time time launch_time time_offset base_time"),
    "latitude": ("latitude", "latitude lat"),
    "longitude": ("longitude", "longitude lon"),
}
_LIDAR = re.compile(
    r"lidar_data|signal(?!_?(str|qual|to))|counts|backscatter|extinction|overlap|raman|elastic|(?<![a-z])(rcs|bsc)"
    r"|(?<![\d.])(35[45]|38[67]|53[02]|60[78]|1064)(?!\d)",
    re.IGNORECASE,
)
_SINCE = re.compile(
    r"\s*([a-z]+) since (\d{1,4})-(\d\d?)-(\d\d?)(?:[ T]+(\d\d?)(?::(\d\d?)(?::(\d\d?(?:\.\d*)?))?)?)?"
    r"\s*(?:([+-])(\d\d?):?(\d\d)?)?",
    re.IGNORECASE,
)
_SECONDS = {"s": 1.0, "sec": 1.0, "min": 60.0, "h": 3600.0, "hou": 3600.0, "hr": 3600.0, "d": 86_400.0, "day": 86_400.0}
_SECONDS |= {"mil": 1e-3, "mic": 1e-6, "nan": 1e-9}
_YEARS = (-2.2e9, 7.2e9)  # s; 1900 to 2198
GRAVITY = 9.80665


def said(dataset: Dataset, name: str, *attributes: str) -> str:
    """A variable's text attributes, in lower case."""
    variable = dataset.variables[name]
    return " ".join(str(variable.getncattr(key))[:200] for key in attributes if key in variable.ncattrs()).lower()


def unit_text(dataset: Dataset, name: str) -> str:
    return (said(dataset, name, "units") or said(dataset, name, "unit")).strip()


def _unit(dataset: Dataset, name: str, kind: str) -> str:
    text = unit_text(dataset, name).replace("millibars", "mbar").replace("hectopascal", "hpa").replace("pascal", "pa")
    return describe(f"{kind} {text.replace('kilometer', 'km').replace('kilometre', 'km').rstrip('s')}").unit or (
        describe(f"{kind} {text}").unit
    )


def holds_lidar_data(dataset: Dataset) -> bool:
    """Whether it has signals or their products, perhaps with the air that was used for them."""
    return any(_LIDAR.search(name) and variable.ndim for name, variable in dataset.variables.items())


def candidates(dataset: Dataset, kind: str) -> list[str]:
    """The variables that may hold a quantity, the likeliest first."""
    standard, usual = (names.split() for names in _NAMES[kind])
    found: list[tuple[bool, int, int, int, str]] = []
    for name, variable in dataset.variables.items():
        declared, plain = said(dataset, name, "standard_name").strip(), name.lower()
        if getattr(variable.dtype, "kind", "") not in ("f", "i", "u"):
            continue
        if declared not in standard and plain not in (*usual, *standard):
            continue
        if kind == "pressure" and "lev" in plain and declared not in standard and not _unit(dataset, name, kind):
            continue  # the numbers of a model's levels
        if kind == "temperature" and (declared not in ("", kind, *standard) or "since" in unit_text(dataset, name)):
            continue
        ellipsoid = bool(re.search("wgs|ellips|raw", plain + said(dataset, name, "long_name")))
        order = standard.index(declared) if declared in standard else len(standard)
        found.append((ellipsoid, order, usual.index(plain) if plain in usual else len(usual), len(found), name))
    return [item[-1] for item in sorted(found)]


def is_geopotential(dataset: Dataset, name: str) -> bool:
    """Whether it is in m² s⁻², and not a height."""
    return bool(re.search(r"^m\W{0,2}2|^m²|^j\W?kg", unit_text(dataset, name)))


def in_si(dataset: Dataset, name: str, kind: str, values: Array, notes: list[str], default: str = "") -> Array:
    """A variable's values in m, Pa or K. A geopotential becomes a geopotential height."""
    if kind == "altitude" and is_geopotential(dataset, name):
        return values / GRAVITY
    unit, text = _unit(dataset, name, kind), unit_text(dataset, name)
    if not unit and text not in ("", "1", "-", "none", "deg", "degree", "degrees"):
        raise ReadError(f"its {kind}, {name}, is in {text[:40]!r}, which is not a known unit for it")
    return to_si(kind, values, unit or default, notes)


def times(dataset: Dataset, name: str, values: Array) -> Array | None:
    """Seconds since 1970, NaN where impossible, from a unit such as "hours since 1900-01-01"."""
    found = _SINCE.match(unit_text(dataset, name))
    factor = found and (_SECONDS.get(found[1][:3]) or _SECONDS.get(found[1].rstrip("s")))
    calendar = said(dataset, name, "calendar")
    if not found or not factor or not (calendar in ("", "standard") or "gregorian" in calendar):
        return None
    year, month, day, hour, minute, second, sign, zone, zone_minutes = found.groups("0")[1:]
    try:
        origin = datetime(int(year), int(month), int(day), int(hour), int(minute), tzinfo=UTC).timestamp()
    except ValueError:
        return None
    origin += float(second) - (-1 if sign == "-" else 1) * (3600 * int(zone) + 60 * int(zone_minutes))
    if int(year) < 1582 and "proleptic" not in calendar:
        origin += (int(year) // 100 - int(year) // 400 - 2) * 86_400  # a Julian date
    result = np.round(origin + factor * values)
    return np.where((result > _YEARS[0]) & (result < _YEARS[1]), result, np.nan)


def attribute(dataset: Dataset, *names: str) -> str:
    """The first of these global attributes that is there, whatever its case."""
    own = {name.lower(): name for name in dataset.ncattrs()}
    return next((str(dataset.getncattr(own[name]))[:100].strip() for name in names if name in own), "")


def stated_time(dataset: Dataset) -> float | None:
    """The launch, where only the global attributes give it."""
    day, hour = attribute(dataset, "sounding_start_date"), attribute(dataset, "sounding_start_time_ut")
    if day and hour:
        hour = hour.replace(":", "")
        hour = hour.zfill(4 if len(hour) == 4 else 6)
        return launch_time(day[:4], day[4:6], day[6:8], hour[:2], hour[2:4])
    return stamp_in(attribute(dataset, "launch_time", "launch_datetime", "time_coverage_start", "start_time"))


def stated_site(dataset: Dataset) -> Site | None:
    """Likewise the place."""
    with suppress(ValueError):
        return site_of(
            ncfile.known(attribute(dataset, "latitude_degrees_north", "latitude", "station_latitude")),
            ncfile.known(attribute(dataset, "longitude_degrees_east", "longitude", "station_longitude")),
        )
    return None
