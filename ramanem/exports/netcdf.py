"""Results as CF netCDF with EARLINET's variable names, and back."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any, Literal

import netCDF4
import numpy as np
from pydantic import TypeAdapter

from ramanem.advice import Advice
from ramanem.errors import ReadError
from ramanem.measurement import Curve
from ramanem.methods import METHODS
from ramanem.products.summary import headline
from ramanem.results import (
    END_OF_DATA,
    NEGATIVE,
    RULE_NOT_MET,
    Check,
    ErrorRows,
    MethodSummary,
    Origin,
    Retrieval,
    variable,
)
from ramanem.settings_file import NETCDF_ATTRIBUTE, from_toml, to_toml
from ramanem.support import limits, ncfile
from ramanem.support.ncfile import Dataset

VERSION = 1
_VERSION_ATTRIBUTE, _RECORD_ATTRIBUTE = "ramanem_format_version", "ramanem_record"
_EARLINET_NAMES = {"range_m": "range", "altitude_m": "altitude", "backscatter_error": "error_backscatter"}
_EPOCH = "seconds since 1970-01-01 00:00:00"
_FILL = netCDF4.default_fillvals["f8"]


@dataclass(frozen=True, kw_only=True)
class _StoredCheck:
    """A check as format 1 holds it. The finding and the advice are optional additions."""

    name: str
    status: Literal["ok", "note", "warning"]
    text: str
    finding: str | None = None
    advice: tuple[dict[str, str | None], ...] = ()

    @classmethod
    def of(cls, check: Check) -> "_StoredCheck":
        advice = tuple(dict(item.values) for item in check.advice)
        return cls(name=check.name, status=check.status, text=check.text, finding=check.finding, advice=advice)

    def check(self) -> Check:
        return Check(self.name, self.status, self.finding or self.text, tuple(map(Advice, self.advice)))


@dataclass(frozen=True, kw_only=True)
class _Record:
    """What a retrieval holds beside its arrays and settings."""

    columns: list[str]
    curves: list[str]
    methods: dict[str, MethodSummary]
    checks: tuple[_StoredCheck, ...]
    origin: Origin


def _add(
    dataset: Dataset, name: str, axes: tuple[str, ...], values: Any, units: str, meaning: str, **more: Any
) -> None:
    """Coordinates and bounds get no fill value; elsewhere NaN and None become it."""
    coordinate = axes == (name,) or name == "time_bounds"
    created = dataset.createVariable(name, "f8", axes, fill_value=False if coordinate else _FILL)
    created.setncatts(({"units": units, "long_name": meaning} if units else {}) | more)
    created[...] = np.ma.masked_invalid(np.asarray(values, dtype=float).reshape(created.shape))


def _add_setting(dataset: Dataset, retrieval: Retrieval, level: str) -> None:
    """Where, when and how the lidar looked."""
    origin, settings = retrieval.origin, retrieval.settings
    start, stop = origin.start or 0.0, origin.stop or 0.0
    timeless = {} if origin.start is not None else {"comment": "The input carries no time; 0 is a placeholder."}
    _add(
        dataset,
        "wavelength",
        ("wavelength",),
        origin.laser_wavelength,
        "nm",
        "laser wavelength",
        standard_name="radiation_wavelength",
    )
    _add(
        dataset,
        "time",
        ("time",),
        0.5 * (start + stop),
        _EPOCH,
        "middle of the averaged period, on the files' clock",
        standard_name="time",
        axis="T",
        calendar="standard",
        bounds="time_bounds",
        **timeless,
    )
    _add(dataset, "time_bounds", ("time", "nv"), [start, stop], "", "")
    vertical = {"axis": "Z"} if level == "altitude" else {}
    _add(
        dataset,
        "altitude",
        (level,),
        retrieval["altitude_m"],
        "m",
        "altitude above sea level",
        standard_name="altitude",
        positive="up",
        **vertical,
    )
    _add(dataset, "range", (level,), retrieval["range_m"], "m", variable("range_m").meaning)
    _add(
        dataset,
        "latitude",
        (),
        origin.latitude,
        "degrees_north",
        "latitude of the station",
        standard_name="latitude",
    )
    _add(
        dataset,
        "longitude",
        (),
        origin.longitude,
        "degrees_east",
        "longitude of the station",
        standard_name="longitude",
    )
    _add(dataset, "station_altitude", (), origin.station_altitude, "m", "altitude of the station")
    _add(dataset, "zenith_angle", (), origin.zenith, "degree", "angle of the beam from the vertical")
    _add(dataset, "shots", ("time",), origin.shots, "1", "laser shots averaged")
    _add(
        dataset,
        "extinction_assumed_wavelength_dependence",
        ("wavelength",),
        settings.angstrom,
        "1",
        "assumed Angstrom exponent",
    )
    if origin.reference:
        ends = np.interp(
            origin.reference,
            [0, 1e6],
            origin.station_altitude + np.array([0, 1e6]) * np.cos(np.radians(origin.zenith)),
        )
        _add(
            dataset,
            "backscatter_calibration_range",
            ("wavelength", "nv"),
            ends,
            "m",
            "altitudes of the reference range",
        )
        _add(
            dataset,
            "backscatter_calibration_value",
            ("wavelength",),
            settings.reference_backscatter,
            "m-1 sr-1",
            "aerosol backscatter assumed there",
        )


def _flag_columns(methods: Iterable[str]) -> set[str]:
    return {f"{method}_flag" for method in methods}


def _add_profiles(dataset: Dataset, retrieval: Retrieval, level: str) -> None:
    # CF wants time after any axis that is not vertical.
    axes = ("wavelength", "time", level) if level == "altitude" else ("wavelength", level, "time")
    best = retrieval.best_method
    error = (
        f"{best}_extinction_total_error"
        if f"{best}_extinction_total_error" in retrieval.columns
        else f"{best}_extinction_error"
    )
    _add(
        dataset,
        "extinction",
        axes,
        retrieval[f"{best}_extinction"],
        "m-1",
        variable(f"{best}_extinction").meaning,
        ancillary_variables=f"error_extinction {best}_flag",
    )
    _add(dataset, "error_extinction", axes, retrieval[error], "m-1", variable(error).meaning)
    resolution = retrieval.columns.get(f"{best}_resolution", np.full(len(retrieval["range_m"]), np.nan))
    _add(
        dataset,
        "vertical_resolution",
        axes,
        resolution * np.cos(np.radians(retrieval.origin.zenith)),
        "m",
        variable(f"{best}_resolution").meaning,
    )
    for name, values in retrieval.columns.items():
        if name in _flag_columns(retrieval.methods):
            flag = dataset.createVariable(name, "i1", axes)
            masks = np.array([END_OF_DATA, NEGATIVE, RULE_NOT_MET], "i1")
            flag.setncatts(
                {
                    "long_name": variable(name).meaning,
                    "flag_masks": masks,
                    "flag_meanings": "near_end_of_data significantly_negative stopping_rule_not_met",
                }
            )
            flag[...] = values.reshape(flag.shape)
        elif name not in ("range_m", "altitude_m"):
            _add(
                dataset,
                _EARLINET_NAMES.get(name, name),
                axes,
                values,
                variable(name).unit,
                variable(name).meaning,
            )
    for name, curve in retrieval.curves.items():
        axis = f"{name}_range"
        dataset.createDimension(axis, len(curve.range))
        _add(dataset, axis, (axis,), curve.range, "m", variable("range_m").meaning)
        _add(dataset, name, (axis,), curve.values, "1", f"curve of the {name.replace('_', ' fit: ')}")


def _add_error_rows(dataset: Dataset, method: str, errors: ErrorRows) -> None:
    axes = (f"{method}_error_row", f"{method}_error_cell")
    # An orthogonal mix of the rows has the same covariance, and needs no more of them than one has numbers.
    mixed = np.hsplit(
        np.asarray(np.linalg.qr(np.hstack((errors.extinction, errors.backscatter), dtype=float), mode="r")), 2
    )
    for axis, size in zip(axes, mixed[0].shape, strict=True):
        dataset.createDimension(axis, size)
    _add(dataset, axes[1], axes[1:], errors.starts, "1", "index of the first bin of a cell")
    for name, unit, values in (("extinction", "m-1", mixed[0]), ("backscatter", "m-1 sr-1", mixed[1])):
        rows = dataset.createVariable(f"{method}_{name}_error_rows", "f4", axes, zlib=True)
        rows.setncatts({"units": unit, "long_name": f"independent 1 sigma errors of the {method} {name}, by cell"})
        rows[...] = values


def _error_rows(dataset: Dataset, method: str, bins: int) -> ErrorRows:
    starts = ncfile.values(dataset, f"{method}_error_cell")
    rows = [ncfile.values(dataset, f"{method}_{name}_error_rows", np.float32) for name in ("extinction", "backscatter")]
    if not (
        starts[0] == 0
        and (np.diff(starts, append=bins) >= 1).all()
        and rows[0].shape == rows[1].shape == (len(rows[0]), len(starts))
    ):
        raise ReadError("its rows of errors do not match its bins")
    return ErrorRows(starts.astype(int), *rows)


def to_bytes(retrieval: Retrieval) -> bytes:
    """The best method goes under EARLINET's names, and every column under its own."""
    origin = retrieval.origin
    level = "altitude" if (np.diff(retrieval["altitude_m"]) > 1e-6).all() else "range"  # a level beam has one altitude
    record = _Record(
        columns=list(retrieval.columns),
        curves=list(retrieval.curves),
        methods=retrieval.methods,
        checks=tuple(map(_StoredCheck.of, retrieval.checks)),
        origin=origin,
    )
    with ncfile.LOCK:
        dataset = netCDF4.Dataset("result.nc", "w", format="NETCDF4", memory=1024)
        try:
            for name, size in (("wavelength", 1), ("time", 1), (level, len(retrieval["range_m"])), ("nv", 2)):
                dataset.createDimension(name, size)
            dataset.setncatts(
                {
                    "Conventions": "CF-1.8",
                    "title": f"Aerosol extinction from lidar: {headline(origin)}".replace("\0", " ").encode(
                        "utf-8", "replace"
                    ),
                    "source": f"{'simulated' if origin.simulated else 'measured'} lidar signals",
                    "history": f"retrieved by ramanem {origin.version}",
                    "references": (
                        "Garbarino et al., Expectation Maximization and the retrieval of the atmospheric "
                        "extinction coefficients by inversion of Raman lidar data"
                    ),
                    "comment": (
                        f"extinction is from the {METHODS[retrieval.best_method].label} method. Names follow "
                        "EARLINET's; conformance with its database is not claimed."
                    ),
                    "ramanem_version": origin.version,
                    _VERSION_ATTRIBUTE: np.int32(VERSION),
                    NETCDF_ATTRIBUTE: to_toml(retrieval.settings).encode(),
                    _RECORD_ATTRIBUTE: json.dumps(asdict(record)),
                }
            )
            _add_setting(dataset, retrieval, level)
            _add_profiles(dataset, retrieval, level)
            for method, errors in retrieval.errors.items():
                _add_error_rows(dataset, method, errors)
        finally:
            image = dataset.close()
        return bytes(image)


def is_result(data: bytes) -> bool:
    """Whether these bytes are a result of ours."""
    return ncfile.is_netcdf(data) and _RECORD_ATTRIBUTE.encode() in data


def from_bytes(data: bytes) -> Retrieval:
    """The retrieval as it was saved, without its Monte Carlo draws."""
    if not is_result(data):
        raise ReadError("it is not a netCDF result of ramanem")
    with ncfile.opened(data) as dataset:
        version = int(dataset.getncattr(_VERSION_ATTRIBUTE))
        if version != VERSION:
            raise ReadError(
                f"it has format version {version}, and this release reads version {VERSION}; a newer ramanem may "
                "read it"
            )
        record = TypeAdapter(_Record).validate_python(json.loads(dataset.getncattr(_RECORD_ATTRIBUTE)))
        limits.check(
            "the declared size of the result",
            max(item.size for item in dataset.variables.values()),
            limits.BINS,
        )
        columns = {
            name: ncfile.values(dataset, _EARLINET_NAMES.get(name, name)).ravel() for name in record.columns[:200]
        }
        columns |= {
            name: values.astype(int) for name, values in columns.items() if name in _flag_columns(record.methods)
        }
        curves = {
            name: Curve(ncfile.values(dataset, f"{name}_range"), ncfile.values(dataset, name))
            for name in record.curves[:20]
        }
        if (
            not record.methods
            or not set(record.methods) <= set(METHODS)
            or {len(values) for values in columns.values()} != {len(columns["range_m"])}
        ):
            raise ReadError("its record does not match its variables")
        return Retrieval(
            columns=columns,
            methods=record.methods,
            checks=tuple(stored.check() for stored in record.checks),
            settings=from_toml(dataset.getncattr(NETCDF_ATTRIBUTE)),
            origin=record.origin,
            curves=curves,
            errors={
                name: _error_rows(dataset, name, len(columns["range_m"]))
                for name in record.methods
                if f"{name}_error_cell" in dataset.variables
            },
        )
