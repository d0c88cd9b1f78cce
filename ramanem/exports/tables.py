"""CSV files: results, and simulated signals with their answers."""

import re
from collections.abc import Iterable, Mapping

import numpy as np

from ramanem.atmosphere import standard_atmosphere
from ramanem.measurement import Curve, Measurement
from ramanem.products import frames
from ramanem.products.pins import pins_table
from ramanem.products.summary import headline, methods_table
from ramanem.results import Check, Origin, Retrieval, variable
from ramanem.settings import setting_text
from ramanem.settings_file import plain_values
from ramanem.support.arrays import Array

VERSION = 1
OVERLAP_VERSION = 1


def comment(text: str) -> str:
    """One `#` line. No part of it can start a new line, a quoted cell or a spreadsheet formula."""
    text = "".join(letter if letter.isprintable() else " " for letter in text).replace('"', "'")
    return "# " + re.sub(r"([,;] *)(?=[=+\-@])", r"\1'", text)


def to_csv(comments: Iterable[str], columns: Mapping[str, Array]) -> bytes:
    """Comment lines, titles, then numbers, with `nan` where there is none."""
    table = frames.frame(columns).to_csv(index=False, float_format="%.9g", na_rep="nan", lineterminator="\n")
    return ("".join(f"{comment(text)}\n" for text in comments) + table).encode()


def _provenance(checks: Iterable[Check], origin: Origin) -> list[str]:
    return [
        *(f"Check ({check.status}) {check.name}: {check.text}" for check in checks),
        *(f"Input ({item.use}) sha256 {item.sha256} {item.name}" for item in origin.sources),
    ]


def overlap_csv(curve: Curve, lines: Iterable[str], checks: Iterable[Check], origin: Origin) -> bytes:
    """An overlap function with its 1 σ, as the overlap reader takes it."""
    assert curve.error is not None
    title = f"ramanem {origin.version} overlap function; format version {OVERLAP_VERSION}"
    columns = {"range_m": curve.range, "overlap": curve.values, "overlap_error": curve.error}
    return to_csv([title, *lines, *_provenance(checks, origin)], columns)


def _about_pin(number: int, row: list[str]) -> str:
    name, data, settings, depth, warnings = row
    return (
        f"Pin {number}, interpolated to these ranges: {name}. From {data}; its other settings: {settings}; "
        f"optical depth {depth}; warnings: {warnings}"
    )


def result_csv(retrieval: Retrieval) -> bytes:
    origin, columns = retrieval.origin, frames.profile_columns(retrieval)
    titles, *rows = methods_table(retrieval, timed=False)
    comments = [
        f"ramanem {origin.version} result; CSV format version {VERSION}",
        f"Data: {headline(origin)}",
        *origin.notes,
        *(
            f"{row[0]}: " + "; ".join(f"{title} {cell}" for title, cell in zip(titles[1:], row[1:], strict=True))
            for row in rows
        ),
        *_provenance(retrieval.checks, origin),
        *(f"Setting {name} = {setting_text(value)}" for name, value in plain_values(retrieval.settings).items()),
        *(_about_pin(number, row) for number, row in enumerate(pins_table(retrieval)[1:], 1)),
        *(f"Column {name} [{variable(name).unit}]: {variable(name).meaning}" for name in columns),
    ]
    return to_csv(comments, columns)


def signals_csv(measurement: Measurement) -> bytes:
    """A simulated measurement as an input file."""
    z = measurement.channels[0].range
    pressure, temperature = standard_atmosphere(z)
    columns = {"range_m": z} | {channel.name: channel.signal.sum(axis=0) for channel in measurement.channels}
    comments = [
        "Signals simulated by ramanem: summed photon counts with their background, from a vertical lidar at sea level."
    ]
    return to_csv(comments, columns | {"pressure_hPa": pressure / 100, "temperature_C": temperature - 273.15})


def truth_csv(measurement: Measurement) -> bytes:
    """A simulated measurement's aerosol as a truth file."""
    columns = {"range_m": measurement.channels[0].range} | {
        name: np.where(curve.values > 1e-15, curve.values, 0) for name, curve in measurement.truth.items()
    }
    return to_csv(["The aerosol simulated by ramanem: extinction in 1/m and backscatter in 1/(m sr)."], columns)
