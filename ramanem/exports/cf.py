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
from ramanem.support.ncfile import Dataset, put

_VERSION_ATTRIBUTE = "ramanem_format_version"
_EPOCH = "seconds since 1970-01-01 00:00:00"


def add(
    dataset: Dataset,
    name: str,
    axes: tuple[str, ...],
    values: Any,
    units: str,
    meaning: str,
    *,
    kind: str = "f8",
    packed: bool = False,
    **more: Any,
) -> None:
    """Coordinates and bounds get no fill value; elsewhere NaN and None become it."""
    coordinate = axes == (name,) or name == "time_bounds"
    fill = False if coordinate else netCDF4.default_fillvals[kind]
    created = dataset.createVariable(name, kind, axes, fill_value=fill, zlib=packed)
    created.setncatts(({"units": units, "long_name": meaning} if units else {}) | more)
    array = np.asarray(values, dtype=kind)
    put(created, array if coordinate else np.where(np.isfinite(array), array, array.dtype.type(fill)))


def level_of(altitude: Array) -> str:
    """The name of the axis along the beam. A level beam has one altitude."""
    return "altitude" if (np.diff(altitude) > 1e-6).all() else "range"


def profile_axes(level: str) -> tuple[str, str, str]:
    """CF wants time after any axis that is not vertical."""
    return ("wavelength", "time", level) if level == "altitude" else ("wavelength", level, "time")


def attribute_text(text: str) -> bytes:
    return text.replace("\0", " ").encode("utf-8", "replace")


def add_heading(dataset: Dataset, site: Origin | Site, settings: Settings, version: int, **texts: str) -> None:
    """The global attributes, with such `texts` as the title. `version` is the format's."""
    dataset.setncatts(
        {
            "Conventions": "CF-1.8",
            **{name: attribute_text(text) for name, text in texts.items()},
            "source": f"{'simulated' if site.simulated else 'measured'} lidar signals",
            "history": f"retrieved by ramanem {site.version}",
            "references": (
                "Garbarino et al., Expectation Maximization and the retrieval of the atmospheric "
                "extinction coefficients by inversion of Raman lidar data"
            ),
            "ramanem_version": site.version,
            _VERSION_ATTRIBUTE: np.int32(version),
            NETCDF_ATTRIBUTE: to_toml(settings).encode(),
        }
    )


def check_version(dataset: Dataset, known: int) -> None:
    version = int(dataset.getncattr(_VERSION_ATTRIBUTE))
    if version != known:
        raise ReadError(
            f"it has format version {version}, and this release reads version {known}; a newer ramanem may read it"
        )


def add_axes(
    dataset: Dataset, wavelength: Array, bounds: Array, z: Array, altitude: Array, packed: bool = False, **of_time: str
) -> None:
    """The dimensions and their coordinates. `bounds` has a start and a stop in each row."""
    level = level_of(altitude)
    for name, size in (("wavelength", len(wavelength)), ("time", len(bounds)), (level, len(z)), ("nv", 2)):
        dataset.createDimension(name, size)
    laser: dict[str, Any] = {"standard_name": "radiation_wavelength"}
    add(dataset, "wavelength", ("wavelength",), wavelength, "nm", "laser wavelength", packed=packed, **laser)
    time: dict[str, Any] = {"standard_name": "time", "axis": "T", "calendar": "standard", "bounds": "time_bounds"}
    middle = "middle of the averaged period, on the files' clock"
    add(dataset, "time", ("time",), bounds.mean(axis=1), _EPOCH, middle, packed=packed, **time, **of_time)
    add(dataset, "time_bounds", ("time", "nv"), bounds, "", "", packed=packed)
    up: dict[str, Any] = {"standard_name": "altitude", "positive": "up"} | (
        {"axis": "Z"} if level == "altitude" else {}
    )
    add(dataset, "altitude", (level,), altitude, "m", "altitude above sea level", packed=packed, **up)
    add(dataset, "range", (level,), z, "m", variable("range_m").meaning, packed=packed)


def add_station(dataset: Dataset, site: Origin | Site) -> None:
    for name, value, units in (
        ("latitude", site.latitude, "degrees_north"),
        ("longitude", site.longitude, "degrees_east"),
    ):
        add(dataset, name, (), value, units, f"{name} of the station", standard_name=name)
    add(dataset, "station_altitude", (), site.station_altitude, "m", "altitude of the station")
    add(dataset, "zenith_angle", (), site.zenith, "degree", "angle of the beam from the vertical")
