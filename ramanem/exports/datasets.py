"""Retrievals and series as xarray datasets and data frames."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ramanem.errors import SettingsError
from ramanem.exports import series_csv
from ramanem.exports.series_csv import as_times
from ramanem.exports.series_netcdf import NUMBERS
from ramanem.exports.series_words import series_headline
from ramanem.products import frames
from ramanem.products.summary import headline
from ramanem.results import Retrieval, variable
from ramanem.settings_file import NETCDF_ATTRIBUTE, to_toml
from ramanem.station.series.result import PRODUCTS, Series

if TYPE_CHECKING:
    from pandas import DataFrame
    from xarray import Dataset

_WAVELENGTH = {"units": "nm", "long_name": "laser wavelength"}
_TIME = {"long_name": "middle of the averaged period, on the files' clock"}
_WORDS = ("method", "status", "reason", "lidar_ratio_source")


def _described(column: str) -> dict[str, str]:
    return {"units": variable(column).unit, "long_name": variable(column).meaning}


def _no_table(table: str, known: str) -> SettingsError:
    return SettingsError(f"There is no table called {str(table)[:40]!r}. Choose from {known}.")


def retrieval_frame(retrieval: Retrieval, table: str, bounds: frames.Bounds | None) -> "DataFrame":
    if table == "layers":
        return frames.layers(retrieval, bounds)
    if bounds is not None:
        raise SettingsError("Only the table of layers takes bounds.")
    match table:
        case "profiles":
            return frames.profiles(retrieval)
        case "methods":
            return frames.methods(retrieval)
        case "checks":
            return frames.checks(retrieval.checks)
    raise _no_table(table, "profiles, methods, layers and checks")


def retrieval_dataset(retrieval: Retrieval) -> "Dataset":
    from xarray import Dataset

    origin = retrieval.origin
    variables = {
        name: ("range", np.array(values), _described(name))
        for name, values in frames.profile_columns(retrieval).items()
    }
    axes: dict[str, Any] = {"range": variables.pop("range_m"), "altitude": variables.pop("altitude_m")}
    axes["wavelength"] = ((), origin.laser_wavelength, _WAVELENGTH)
    if origin.start is not None and origin.stop is not None:
        axes["time"] = ((), as_times(np.array([origin.start + origin.stop]) / 2)[0], _TIME)
    about = {"title": headline(origin), "warnings": "\n".join(retrieval.warnings), "ramanem_version": origin.version}
    about |= {f"pin{number}": f"{pin.name}: {pin.headline}" for number, pin in enumerate(retrieval.pins, 1)}
    return Dataset(variables, axes, about | {NETCDF_ATTRIBUTE: to_toml(retrieval.settings)})


def _products(series: Series) -> dict[str, Any]:
    found = {}
    for name, values in series.products.items():
        own = PRODUCTS[name.removesuffix("_error")]
        meaning = own.meaning if name in PRODUCTS else f"total error, 1 sigma, of the {own.meaning}"
        found[name] = (("wavelength", "time", "range"), values.copy(), {"units": own.unit, "long_name": meaning})
    return found


def series_dataset(series: Series) -> "Dataset":
    from xarray import Dataset

    def by_window(field: str, **about: str) -> tuple[Any, ...]:
        values = np.array([getattr(window, field) for window in series.windows])
        return ("wavelength", "time"), values.reshape(-1, len(series.wavelength)).T, about

    windows = {name: by_window(field, units=unit, long_name=words) for field, (name, unit, words) in NUMBERS.items()}
    axes = {
        "wavelength": ("wavelength", series.wavelength.copy(), _WAVELENGTH),
        "time": ("time", as_times((series.start + series.stop) / 2), _TIME),
        "range": ("range", series.range.copy(), _described("range_m")),
        "altitude": ("range", series.altitude, _described("altitude_m")),
        "start": ("time", as_times(series.start)),
        "stop": ("time", as_times(series.stop)),
    }
    about = {"title": series_headline(series), "summary": series.describe(), "ramanem_version": series.site.version}
    variables = _products(series) | windows | {field: by_window(field) for field in _WORDS}
    return Dataset(variables, axes, about | {NETCDF_ATTRIBUTE: to_toml(series.settings)})


def series_frame(series: Series, table: str) -> "DataFrame":
    if table == "windows":
        return series_csv.table((series.site.station, window) for window in series.windows)
    if table != "profiles":
        raise _no_table(table, "windows and profiles")
    dataset = series_dataset(series)[[*series.products, "method", "status"]].drop_vars(["start", "stop"])
    found = dataset.to_dataframe(["wavelength", "time", "range"]).reset_index()
    found = found.rename(columns={"range": "range_m", "altitude": "altitude_m"})
    found.attrs["units"] = {name: dataset[name].attrs["units"] for name in series.products}
    return found
