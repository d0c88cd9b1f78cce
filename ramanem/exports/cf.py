"""What the netCDF files of a profile and of a series share: CF's coordinates, the station and the provenance."""

from typing import Any

import netCDF4
import numpy as np

from ramanem.errors import ReadError
from ramanem.results import Origin, variable
from ramanem.settings import Settings
from ramanem.settings_file import NETCDF_ATTRIBUTE, to_toml
from ramanem.station.series import Site
from ramanem.support.arrays import Array
from ramanem.support.ncfile import Dataset
from ramanem.support.ncwrite import Contents

_VERSION_ATTRIBUTE = "ramanem_format_version"
PAPER = (
    "Garbarino et al. (2016), Expectation maximization and the retrieval of the atmospheric extinction coefficients by "
    "inversion of Raman lidar data, Optics Express 24(19), 21497-21511, doi:10.1364/OE.24.021497"
)
_EPOCH = "seconds since 1970-01-01 00:00:00"


def add(
    file: Contents,
    name: str,
    axes: tuple[str, ...],
    values: Any,
    units: str,
    meaning: str,
    *,
    kind: str = "f8",
    **more: Any,
) -> None:
    """Coordinates and bounds get no fill value; elsewhere NaN and None become it."""
    array, described = np.asarray(values, dtype=kind), ({"units": units, "long_name": meaning} if units else {}) | more
    if axes == (name,) or name == "time_bounds":
        file.add(name, axes, array, **described)
    else:
        fill = array.dtype.type(netCDF4.default_fillvals[kind])
        file.add(name, axes, np.where(np.isfinite(array), array, fill), fill, **described)


def level_of(altitude: Array) -> str:
    """The name of the axis along the beam. A level beam has one altitude."""
    return "altitude" if (np.diff(altitude) > 1e-6).all() else "range"


def profile_axes(level: str) -> tuple[str, str, str]:
    """CF wants time after any axis that is not vertical."""
    return ("wavelength", "time", level) if level == "altitude" else ("wavelength", level, "time")


def attribute_text(text: str) -> bytes:
    return text.replace("\0", " ").encode("utf-8", "replace")


def add_heading(file: Contents, site: Origin | Site, settings: Settings, version: int, **texts: str) -> None:
    """The global attributes, with such `texts` as the title. `version` is the format's."""
    file.attributes.update(
        {
            "Conventions": "CF-1.8",
            **{name: attribute_text(text) for name, text in texts.items()},
            "source": f"{'simulated' if site.simulated else 'measured'} lidar signals",
            "history": f"retrieved by ramanem {site.version}",
            "references": PAPER,
            "ramanem_version": site.version,
            _VERSION_ATTRIBUTE: np.int32(version),
            NETCDF_ATTRIBUTE: to_toml(settings).encode(),
        }
    )


def check_version(dataset: Dataset, known: int) -> None:
    version = int(dataset.getncattr(_VERSION_ATTRIBUTE))
    if not 1 <= version <= known:
        raise ReadError(
            f"it has format version {version}, and this release reads up to version {known}; "
            "a newer ramanem may read it"
        )


def add_axes(file: Contents, wavelength: Array, bounds: Array, z: Array, altitude: Array, **of_time: str) -> None:
    """The dimensions and their coordinates. `bounds` has a start and a stop in each row."""
    level = level_of(altitude)
    file.sizes |= {"wavelength": len(wavelength), "time": len(bounds), level: len(z), "nv": 2}
    laser: dict[str, Any] = {"standard_name": "radiation_wavelength"}
    add(file, "wavelength", ("wavelength",), wavelength, "nm", "laser wavelength", **laser)
    time: dict[str, Any] = {"standard_name": "time", "axis": "T", "calendar": "standard", "bounds": "time_bounds"}
    middle = "middle of the averaged period, on the files' clock"
    add(file, "time", ("time",), bounds.mean(axis=1), _EPOCH, middle, **time, **of_time)
    add(file, "time_bounds", ("time", "nv"), bounds, "", "")
    up: dict[str, Any] = {"standard_name": "altitude", "positive": "up"} | (
        {"axis": "Z"} if level == "altitude" else {}
    )
    add(file, "altitude", (level,), altitude, "m", "altitude above sea level", **up)
    add(file, "range", (level,), z, "m", variable("range_m").meaning)


def add_station(file: Contents, site: Origin | Site) -> None:
    for name, value, units in (
        ("latitude", site.latitude, "degrees_north"),
        ("longitude", site.longitude, "degrees_east"),
    ):
        add(file, name, (), value, units, f"{name} of the station", standard_name=name)
    add(file, "station_altitude", (), site.station_altitude, "m", "altitude of the station")
    add(file, "zenith_angle", (), site.zenith, "degree", "angle of the beam from the vertical")
