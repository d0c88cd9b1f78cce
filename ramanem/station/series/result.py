"""A series as plain data. Figures and exports need nothing else, so a stored series is as good as a new one."""

from collections import Counter
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ramanem.measurement import Source, in_brief
from ramanem.results import Variable
from ramanem.settings import Settings
from ramanem.support.arrays import Array

if TYPE_CHECKING:
    from pandas import DataFrame
    from plotly.graph_objects import Figure
    from xarray import Dataset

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
    notes: tuple[str, ...] = field(repr=False)
    sources: tuple[Source, ...] = field(repr=False)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Series:
    """Profiles in SI units on (wavelength, time, range), by name: `series["extinction"]`, `["extinction_error"]`.

    Errors are total ones of 1 σ. Of `PRODUCTS`, all but the first three are there only if some window has them.
    """

    wavelength: Array
    start: Array
    stop: Array
    range: Array
    products: dict[str, Array]
    windows: tuple[Window, ...]  # by time, then by wavelength
    settings: Settings
    site: Site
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

    def __repr__(self) -> str:
        site, states = self.site, Counter(window.status for window in self.windows)
        return (
            f"<Series {in_brief(site.station, site.sources, self.start[0], self.stop[-1])}, "
            f"{', '.join(f'{line:g}' for line in self.wavelength)} nm: "
            f"{len(self.start)} windows of {self.minutes:g} min; "
            f"{states['ok']} results ok, {states['warning']} with warnings, {states['none']} missing>"
        )

    # What follows only leads to the later layers, which do the work.

    def to_dataframe(self, table: str = "windows") -> "DataFrame":
        """The "windows" as in the CSV file, or the "profiles" with a row for each wavelength, time and range."""
        from ramanem.exports.datasets import series_frame

        return series_frame(self, table)

    def to_xarray(self) -> "Dataset":
        """The products on (wavelength, time, range) and the windows on (wavelength, time), with their `units`."""
        from ramanem.exports.datasets import series_dataset

        return series_dataset(self)

    def figure(self, product: str = "extinction", wavelength: float | None = None, *, width: float = 950) -> "Figure":
        """The Station page's Plotly figure, by default of the first wavelength, laid out for a width in px."""
        from ramanem.exports.display import series_plot

        return series_plot(self, product, wavelength, width)

    def _repr_html_(self) -> str:
        from ramanem.exports.display import series_html

        return series_html(self)
