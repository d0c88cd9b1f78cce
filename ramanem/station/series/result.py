"""A series as plain data. Figures and exports need nothing else, so a stored series is as good as a new one."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from ramanem.measurement import Source
from ramanem.results import Variable
from ramanem.settings import Settings
from ramanem.support.arrays import Array

SeriesMethod = Literal["guided", "klett", "none"]
Status = Literal["ok", "warning", "none"]
RatioSource = Literal["", "night", "setting", "default"]

PRODUCTS = {
    "extinction": Variable("m-1", "aerosol extinction"),
    "backscatter": Variable("m-1 sr-1", "aerosol backscatter"),
    "lidar_ratio": Variable("sr", "aerosol lidar ratio, where the guided method measures it"),
    "volume_depolarisation": Variable("1", "volume linear depolarisation ratio"),
    "particle_depolarisation": Variable("1", "particle linear depolarisation ratio"),
    "extinction_angstrom": Variable("1", "Angstrom exponent of the guided extinction to the next wavelength"),
    "backscatter_angstrom": Variable("1", "Angstrom exponent of the backscatter to the next wavelength"),
}


@dataclass(frozen=True, kw_only=True)
class Window:
    """One period at one wavelength. Times are seconds since 1970 on the files' clock, and ranges run along the beam.

    The optical depth is from `bottom` to `top`, with its total error of 1 σ. A number is NaN where there is none.
    """

    start: float
    stop: float
    wavelength: float
    method: SeriesMethod = "none"
    bottom: float = np.nan
    top: float = np.nan
    optical_depth: float = np.nan
    optical_depth_error: float = np.nan
    status: Status = "none"
    reason: str = ""  # the warnings, or why there is no result
    lidar_ratio: float = np.nan  # from `bottom` to `top`: measured by guided, assumed by Klett
    lidar_ratio_error: float = np.nan
    lidar_ratio_source: RatioSource = ""  # of an assumed one
    cloud_base: float = np.nan  # from which the profile is masked
    changes: dict[str, Any] = field(default_factory=dict, repr=False)  # of the series' settings, to retrieve it again


@dataclass(frozen=True, kw_only=True)
class Site:
    """Whose series it is."""

    version: str
    format: str
    station: str
    simulated: bool
    station_altitude: float
    zenith: float
    latitude: float | None
    longitude: float | None
    notes: tuple[str, ...]
    sources: tuple[Source, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Series:
    """Profiles in SI units on (wavelength, time, range), by name: `series["extinction"]`, `["extinction_error"]`.

    Errors are total ones of 1 σ. Of `PRODUCTS`, all but the first three are there only if some window has them.
    """

    wavelength: Array
    start: Array
    stop: Array
    range: Array
    products: dict[str, Array] = field(repr=False)
    windows: tuple[Window, ...] = field(repr=False)  # by time, then by wavelength
    settings: Settings = field(repr=False)
    site: Site = field(repr=False)
    pending: int = 0  # windows that are still to come, in a series that is shown while it is made

    def __getitem__(self, product: str) -> Array:
        return self.products[product]

    @property
    def altitude(self) -> Array:
        return self.site.station_altitude + self.range * np.cos(np.radians(self.site.zenith))

    @property
    def minutes(self) -> float:
        """The windows' length."""
        return float(self.stop[0] - self.start[0]) / 60

    def at(self, wavelength: float) -> tuple[Window, ...]:
        """The windows of the nearest wavelength."""
        return self.windows[int(np.argmin(abs(self.wavelength - wavelength))) :: len(self.wavelength)]

    def describe(self) -> str:
        """How many windows had which method and status, for each wavelength."""
        sentences = []
        for line in self.wavelength:
            methods = Counter(window.method for window in self.at(line))
            warned = sum(window.status == "warning" for window in self.at(line))
            sentences.append(
                f"At {line:g} nm, {methods['guided']} by Guided and {methods['klett']} by Klett, {warned} of them with "
                f"warnings; {methods['none']} without a result."
            )
        return " ".join([f"{len(self.start)} window{'s' * (len(self.start) > 1)} of {self.minutes:g} min.", *sentences])
