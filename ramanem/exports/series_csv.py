"""The summary table of a series, or of many: a row for each window and wavelength, and nothing but titles above."""

import math
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from ramanem.products.frames import frame
from ramanem.station.series import Series, Window
from ramanem.support.arrays import Array

if TYPE_CHECKING:
    from pandas import DataFrame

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


def table(windows: Iterable[tuple[str, Window]]) -> "DataFrame":
    """Some windows, each with its station."""
    found = frame([vars(window) | {"station": station} for station, window in windows], COLUMNS[:-1])
    return found.assign(**{name: as_times(found[name].to_numpy(float)) for name in ("start", "stop")})


def as_times(seconds: Array) -> Array:
    """To the second, on the files' clock."""
    return np.round(seconds).astype("int64").astype("datetime64[s]").astype("datetime64[ns]")


def rows(windows: Iterable[tuple[str, Window]]) -> bytes:
    """The lines of their `table`."""
    found = table(windows).assign(format_version=VERSION)
    times = {name: np.datetime_as_string(found[name].to_numpy(), "s") for name in ("start", "stop")}
    return str(found.assign(**times).map(_cell).to_csv(index=False, header=False, lineterminator="\n")).encode()


def to_bytes(series: Series) -> bytes:
    return TITLES + rows((series.site.station, window) for window in series.windows)
