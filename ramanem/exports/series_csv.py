"""The summary table of a series, or of many: a row for each window and wavelength, and nothing but titles above."""

import csv
import io
import math
import re
from collections.abc import Iterable
from typing import Any

from ramanem.station.nights import moment
from ramanem.station.series import Series, Window

VERSION = 1
COLUMNS = (
    *("start", "stop", "wavelength", "method", "bottom", "top", "optical_depth", "optical_depth_error"),
    *("status", "reason", "station", "lidar_ratio", "lidar_ratio_error", "lidar_ratio_source", "cloud_base"),
    "format_version",
)
TITLES = (",".join(COLUMNS) + "\n").encode()


def _cell(value: str | float) -> str:
    """Numbers have all their digits. No text can start a line or a formula, even where a semicolon parts cells."""
    if not isinstance(value, str):
        return repr(float(value)).removesuffix(".0") if math.isfinite(value) else ""
    text = "".join(letter if letter.isprintable() else " " for letter in value)
    return re.sub(r'(^|;)([ "]*)(?=[=+\-@])', r"\1\2'", text)


def rows(windows: Iterable[tuple[str, Window]]) -> bytes:
    """The lines of some windows, each with its station."""
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    for station, window in windows:
        times = {name: moment(round(getattr(window, name))).isoformat() for name in ("start", "stop")}
        values: dict[str, Any] = vars(window) | times | {"station": station, "format_version": VERSION}
        writer.writerow(_cell(values[name]) for name in COLUMNS)
    return stream.getvalue().encode()


def to_bytes(series: Series) -> bytes:
    return TITLES + rows((series.site.station, window) for window in series.windows)
