"""Results as CF netCDF with EARLINET's variable names, and back."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from pydantic import TypeAdapter

from ramanem.advice import Advice
from ramanem.atmosphere import number_density, standard_atmosphere
from ramanem.errors import ReadError
from ramanem.exports import cf
from ramanem.exports.netcdf_pins import StoredPin, add_pins, described, read_pins
from ramanem.measurement import Curve
from ramanem.methods import METHODS
from ramanem.methods.kernels.narrow import fewer_rows
from ramanem.products.summary import headline
from ramanem.results import (
    END_OF_DATA,
    NEGATIVE,
    PER_METHOD,
    RULE_NOT_MET,
    Check,
    ErrorRows,
    MethodSummary,
    Origin,
    Retrieval,
    variable,
)
from ramanem.settings_file import NETCDF_ATTRIBUTE, from_toml
from ramanem.support import limits, ncfile, ncwrite
from ramanem.support.arrays import Array
from ramanem.support.ncfile import Dataset
from ramanem.support.ncwrite import Contents

VERSION = 2  # version 1 differs only in variables with EARLINET's names, which are not read back
_RECORD_ATTRIBUTE = "ramanem_record"
_EARLINET_NAMES = {"range_m": "range", "altitude_m": "altitude", "backscatter_error": "error_backscatter"}
_OTHER_RESOLUTION = (
    "Not the effective resolution of EARLINET's files, which follows Pappalardo et al. (2004). Do not compare the two."
)
_OTHER_ERROR = (
    "Unlike EARLINET's statistical error, it also holds that of the calibration.",
    "Unlike EARLINET's statistical error, it is the total error of Klett's method.",
)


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
    pins: tuple[StoredPin, ...] = ()


def _add_setting(file: Contents, retrieval: Retrieval) -> None:
    """Where, when and how the lidar looked."""
    origin, settings = retrieval.origin, retrieval.settings
    bounds = np.array([[origin.start or 0.0, origin.stop or 0.0]])
    timeless: Any = {} if origin.start is not None else {"comment": "The input carries no time; 0 is a placeholder."}
    lines = np.array([origin.laser_wavelength])
    cf.add_axes(file, lines, bounds, retrieval["range_m"], retrieval["altitude_m"], **timeless)
    cf.add_station(file, origin)
    cf.add(file, "shots", ("time",), origin.shots, "1", "laser shots averaged")
    cf.add(
        file,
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
        cf.add(
            file,
            "backscatter_calibration_range",
            ("wavelength", "nv"),
            ends,
            "m",
            "altitudes of the reference range",
        )
        aerosol = settings.reference_backscatter
        cf.add(
            file,
            "backscatter_calibration_value",
            ("wavelength",),
            1 + aerosol / _molecular_backscatter(retrieval, float(ends.mean())),
            "1",
            "backscatter ratio assumed there: total over molecular backscatter",
        )
        cf.add(file, "reference_backscatter", ("wavelength",), aerosol, "m-1 sr-1", "aerosol backscatter assumed there")


def _molecular_backscatter(retrieval: Retrieval, altitude: float) -> float:
    """At an altitude. Above the result it falls as the density of the standard atmosphere does."""
    nearest = int(np.argmin(abs(retrieval["altitude_m"] - altitude)))
    there, known = number_density(*standard_atmosphere(np.array([altitude, retrieval["altitude_m"][nearest]])))
    return float(retrieval["molecular_backscatter"][nearest] * there / known)


def _flag_columns(methods: Iterable[str]) -> set[str]:
    return {f"{method}_flag" for method in methods}


def _add_best(file: Contents, retrieval: Retrieval, axes: tuple[str, ...]) -> None:
    """The best method under EARLINET's names, with EARLINET's meanings or a comment on how they differ."""
    best, unknown = retrieval.best_method, np.full(len(retrieval["range_m"]), np.nan)

    def add(name: str, product: str, values: Array, **more: Any) -> None:
        cf.add(file, name, axes, values, PER_METHOD[product].unit, variable(f"{best}_{product}").meaning, **more)

    def column(product: str) -> Array:
        return retrieval.columns.get(f"{best}_{product}", unknown)

    noise, total = column("extinction_error"), column("extinction_total_error")
    errors = "error_extinction" + " extinction_total_error" * (total is not unknown)
    add("extinction", "extinction", column("extinction"), ancillary_variables=f"{errors} {best}_flag")
    statistical = "Statistical only, as in EARLINET's files, and so usually the smaller part of the error."
    statistical += " extinction_total_error has the whole." * (total is not unknown)
    noise = np.where(np.isfinite(noise), noise, column("extinction_noise_error"))  # where no bands were drawn
    add("error_extinction", "extinction_error", noise, comment=statistical)
    if total is not unknown:
        add("extinction_total_error", "extinction_total_error", total)
    vertical = column("resolution") * np.cos(np.radians(retrieval.origin.zenith))
    add("vertical_resolution", "resolution", vertical, comment=_OTHER_RESOLUTION)


def _add_profiles(file: Contents, retrieval: Retrieval) -> None:
    axes = cf.profile_axes(cf.level_of(retrieval["altitude_m"]))
    _add_best(file, retrieval, axes)
    for name, values in retrieval.columns.items():
        if name in _flag_columns(retrieval.methods):
            file.add(
                name,
                axes,
                values.astype("i1"),
                long_name=variable(name).meaning,
                flag_masks=np.array([END_OF_DATA, NEGATIVE, RULE_NOT_MET], "i1"),
                flag_meanings="near_end_of_data significantly_negative stopping_rule_not_met",
            )
        elif name not in ("range_m", "altitude_m"):
            cf.add(
                file,
                _EARLINET_NAMES.get(name, name),
                axes,
                values,
                variable(name).unit,
                variable(name).meaning,
            )
    if error := file.variables.get("error_backscatter"):
        error.attributes["comment"] = _OTHER_ERROR[retrieval.settings.elastic_only]
    for name, curve in retrieval.curves.items():
        axis = f"{name}_range"
        file.sizes[axis] = len(curve.range)
        cf.add(file, axis, (axis,), curve.range, "m", variable("range_m").meaning)
        cf.add(file, name, (axis,), curve.values, "1", f"curve of the {name.replace('_', ' fit: ')}")


def _add_error_rows(file: Contents, method: str, errors: ErrorRows) -> None:
    axes = (f"{method}_error_row", f"{method}_error_cell")
    mixed = np.hsplit(fewer_rows(np.hstack((errors.extinction, errors.backscatter), dtype=float)), 2)
    file.sizes |= zip(axes, mixed[0].shape, strict=True)
    cf.add(file, axes[1], axes[1:], errors.starts, "1", "index of the first bin of a cell")
    for name, unit, values in (("extinction", "m-1", mixed[0]), ("backscatter", "m-1 sr-1", mixed[1])):
        meaning = f"independent 1 sigma errors of the {method} {name}, by cell"
        file.add(f"{method}_{name}_error_rows", axes, values.astype("f4"), units=unit, long_name=meaning)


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
    record = _Record(
        columns=list(retrieval.columns),
        curves=list(retrieval.curves),
        methods=retrieval.methods,
        checks=tuple(map(_StoredCheck.of, retrieval.checks)),
        origin=origin,
        pins=described(retrieval.pins),
    )
    file, title = Contents(), f"Aerosol extinction from lidar: {headline(origin)}"
    comment = (
        f"extinction is from the {METHODS[retrieval.best_method].label} method. Names follow EARLINET's; "
        "conformance with its database is not claimed."
    )
    cf.add_heading(file, origin, retrieval.settings, VERSION, title=title, comment=comment)
    file.attributes[_RECORD_ATTRIBUTE] = json.dumps(record, default=vars)
    _add_setting(file, retrieval)
    _add_profiles(file, retrieval)
    for method, errors in retrieval.errors.items():
        _add_error_rows(file, method, errors)
    add_pins(file, retrieval.pins)
    return ncwrite.to_bytes(file)


def is_result(data: bytes) -> bool:
    """Whether these bytes are a profile's result of ours, if perhaps a damaged one."""
    return ncfile.has_attribute(data, _RECORD_ATTRIBUTE)


def from_bytes(data: bytes) -> Retrieval:
    """The retrieval as it was saved, without its Monte Carlo draws."""
    if not is_result(data):
        raise ReadError("it is not a netCDF result of ramanem")
    with ncfile.opened(data) as dataset:
        cf.check_version(dataset, VERSION)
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
            pins=read_pins(dataset, record.pins),
            errors={
                name: _error_rows(dataset, name, len(columns["range_m"]))
                for name in record.methods
                if f"{name}_error_cell" in dataset.variables
            },
        )
