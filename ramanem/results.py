"""A retrieval as plain data. Figures and exports need nothing else, so a stored result is as good as a new one."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from ramanem.advice import Advice, with_flags
from ramanem.measurement import Curve, Source, in_brief
from ramanem.settings import Settings
from ramanem.support.arrays import Array

if TYPE_CHECKING:
    from pandas import DataFrame
    from plotly.graph_objects import Figure
    from xarray import Dataset

END_OF_DATA, NEGATIVE, RULE_NOT_MET = 1, 2, 4  # bits of the flag columns
COMPARED = "compare_"  # begins the columns of other chains
PINNED = "pin"  # and with its number, those of a pin
SLIGHT = 1e-5  # 1/m; a fault or a doubt that costs less extinction than this is no warning

Cause = Literal["noise", "texture", "overlap", "air", "angstrom", "reference", "background", "lidar_ratio"]
CAUSES: dict[Cause, str] = {
    "noise": "noise",
    "texture": "structure inside layers",
    "overlap": "overlap and dead time",
    "air": "air density",
    "angstrom": "the Ångström exponent",
    "reference": "the reference range",
    "background": "the background",
    "lidar_ratio": "the lidar ratio",
}


@dataclass(frozen=True)
class Variable:
    """A column's unit, in UDUNITS spelling, and its meaning."""

    unit: str
    meaning: str


SHARED = {
    "range_m": Variable("m", "distance from the lidar along the beam"),
    "altitude_m": Variable("m", "altitude above sea level"),
    "backscatter": Variable("m-1 sr-1", "aerosol backscatter by the Raman method, or with no Raman signal by Klett's"),
    "backscatter_error": Variable("m-1 sr-1", "its noise and calibration error, 1 sigma"),
    "angstrom_exponent": Variable("1", "Angstrom exponent of the guided extinction between two laser wavelengths"),
    "angstrom_exponent_error": Variable("1", "its total error, 1 sigma"),
    "volume_depolarisation": Variable("1", "volume linear depolarisation ratio"),
    "volume_depolarisation_error": Variable("1", "its total error, 1 sigma"),
    "particle_depolarisation": Variable("1", "particle linear depolarisation ratio"),
    "particle_depolarisation_error": Variable("1", "its total error, 1 sigma"),
    "raman_signal": Variable("1", "Raman signal less background, in the input's units"),
    "raman_signal_error": Variable("1", "the sigma used for it"),
    "elastic_signal": Variable("1", "elastic signal less background, in the input's units"),
    "molecular_extinction": Variable("m-1", "Rayleigh extinction at the laser wavelength"),
    "molecular_backscatter": Variable("m-1 sr-1", "Rayleigh backscatter at the laser wavelength"),
    "raw_optical_depth": Variable(
        "1", "aerosol optical depth from the start, from the Raman transmission with no regularisation"
    ),
    "raw_optical_depth_error": Variable("1", "its noise, 1 sigma"),
    "true_extinction": Variable("m-1", "aerosol extinction of the truth"),
    "true_backscatter": Variable("m-1 sr-1", "aerosol backscatter of the truth"),
}
PER_METHOD = {
    "extinction": Variable("m-1", "aerosol extinction at the laser wavelength"),
    "extinction_error": Variable("m-1", "noise of the extinction, 1 sigma; it leaves out the error of smoothing"),
    "extinction_total_error": Variable(
        "m-1", "total error of the extinction, 1 sigma: noise, smoothing and assumptions"
    ),
    **{
        f"extinction_{cause}_error": Variable(
            "m-1", f"part of the total error from {words.replace('Ångström', 'Angstrom')}"
        )
        for cause, words in CAUSES.items()
    },
    "backscatter": Variable("m-1 sr-1", "aerosol backscatter as the fit smoothed and recalibrated it"),
    "backscatter_total_error": Variable("m-1 sr-1", "its total error, 1 sigma"),
    "extinction_angstrom_shift": Variable("m-1", "change of the extinction if the Angstrom exponent is higher by 1"),
    "extinction_temperature_shift": Variable("m-1", "change of the extinction if the air cools by 1 K more per km"),
    "resolution": Variable("m", "full width at half maximum of the response to a thin, faint layer"),
    "lidar_ratio": Variable("sr", "extinction over backscatter at the same resolution"),
    "lidar_ratio_error": Variable("sr", "error of the lidar ratio, 1 sigma"),
    "lidar_ratio_total_error": Variable("sr", "total error of the lidar ratio, 1 sigma"),
    "residual": Variable("1", "measured less fitted Raman signal, in the input's units"),
    "normalised_residual": Variable("1", "residual over sigma"),
    "cumulative_residual": Variable("1", "mean of the normalised residuals up to each bin"),
    "flag": Variable("1", "sum of 1 near the end of the data, 2 significantly negative, 4 stopping rule not met"),
}
CHAIN_UNITS = {
    "extinction": "m-1",
    "backscatter": "m-1 sr-1",
    "lidar_ratio": "sr",
    "volume_depolarisation": "1",
    "particle_depolarisation": "1",
}


def variable(column: str) -> Variable:
    """The description of any column of a retrieval."""
    if column in SHARED:
        return SHARED[column]
    if pinned := re.fullmatch(rf"{PINNED}(\d+)_(.+)", column):
        own = variable(pinned[2])
        return Variable(own.unit, f"pin {pinned[1]}, {own.meaning}")
    if column.startswith(COMPARED):
        product = next(name for name in CHAIN_UNITS if column.removesuffix("_error").endswith(name))
        words = product.replace("_", " ") + " of another chain, interpolated to these ranges"
        return Variable(CHAIN_UNITS[product], "stated error of the " * column.endswith("_error") + words)
    # Both a method's name and a product's may hold underscores, so the longest product that fits is the one.
    product = max((name for name in PER_METHOD if column.endswith(f"_{name}")), key=len)
    method = column.removesuffix(f"_{product}")
    return Variable(PER_METHOD[product].unit, f"{method}: {PER_METHOD[product].meaning}")


def best_method(names: Collection[str]) -> str:
    """The guided method if it is among them, else the first."""
    return "guided" if "guided" in names else next(iter(names))


@dataclass(frozen=True, kw_only=True)
class MethodSummary:
    """How one method stopped and how well it fits."""

    stop: str
    iterations: int | None
    eta: float | None
    chi_square: float  # per bin
    residual_correlation: float  # between neighbouring bins
    optical_depth: float
    optical_depth_error: float | None
    rmse: float | None
    seconds: float
    note: str = ""
    optical_depth_total_error: float | None = None
    optical_depth_error_by_cause: dict[Cause, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class ErrorRows:
    """Independent errors of a result, each of 1 σ, as (row, cell). They give the total error of any layer."""

    starts: Array  # the first bin of each cell
    extinction: Array
    backscatter: Array


@dataclass(frozen=True)
class Check:
    """One line of the checklist."""

    name: str
    status: Literal["ok", "note", "warning"]
    finding: str
    advice: tuple[Advice, ...] = ()

    @property
    def text(self) -> str:
        """The finding, with the flags that the advice names."""
        return with_flags(self.finding, self.advice)


@dataclass(frozen=True, kw_only=True)
class Origin:
    """What was measured, and what was chosen for the user."""

    version: str
    format: str
    station: str
    simulated: bool
    laser_wavelength: float
    raman_wavelength: float
    raman_channel: str  # "none" where only the elastic signal is used
    elastic_channel: str | None
    station_altitude: float
    zenith: float
    latitude: float | None
    longitude: float | None
    start: float | None  # seconds since 1970
    stop: float | None
    profiles: int
    shots: float | None
    reference: tuple[float, float] | None
    backscatter_calibration_error: float  # relative, of the total backscatter
    no_backscatter: str  # why
    second_wavelength: float | None  # of the Ångström exponent
    automatic: dict[str, str]  # by setting, the value that it has when left automatic
    notes: tuple[str, ...] = field(repr=False)
    sources: tuple[Source, ...] = field(repr=False)
    compared: dict[str, str] = field(default_factory=dict)  # other chains' names, by the beginning of their columns


@dataclass(frozen=True, eq=False, kw_only=True)
class Pin:
    """The curves of another retrieval, on its own ranges, kept under a name."""

    name: str
    headline: str  # whose data, when, and at which wavelength
    settings: dict[str, Any]  # those that differ from the defaults
    methods: dict[str, MethodSummary] = field(repr=False)
    warnings: tuple[str, ...]  # the names of its checks that warn
    columns: dict[str, Array] = field(repr=False)


@dataclass(frozen=True, eq=False, repr=False)
class Retrieval:
    """Profiles in SI units, named as in the CSV output: `retrieval["em_extinction"]`."""

    columns: dict[str, Array]
    methods: dict[str, MethodSummary]
    checks: tuple[Check, ...]
    settings: Settings
    origin: Origin
    curves: dict[str, Curve] = field(default_factory=dict)  # the Rayleigh and gluing fits
    draws: dict[str, Array] = field(default_factory=dict)  # Monte Carlo extinctions; not stored
    errors: dict[str, ErrorRows] = field(default_factory=dict)  # of the methods with a total error
    pins: tuple[Pin, ...] = ()

    def __getitem__(self, column: str) -> Array:
        return self.columns[column]

    @property
    def best_method(self) -> str:
        """The method that stands for the result where only one can."""
        return best_method(self.methods)

    @property
    def warnings(self) -> list[str]:
        """The checks that failed, in words."""
        return [f"{check.name}: {check.text}" for check in self.checks if check.status == "warning"]

    def __repr__(self) -> str:
        origin, z = self.origin, self["range_m"]
        warned = dict.fromkeys(check.name for check in self.checks if check.status == "warning")
        return (
            f"<Retrieval {in_brief(origin.station, origin.sources, origin.start, origin.stop)}, "
            f"{origin.laser_wavelength:g} nm: {', '.join(self.methods)}; "
            f"{len(z)} bins from {z[0]:.0f} to {z[-1]:.0f} m; "
            + (f"warnings: {', '.join(warned)}>" if warned else "no warnings>")
        )

    # What follows only leads to the later layers, which do the work.

    def with_pins(self, others: Mapping[str, "Retrieval"]) -> "Retrieval":
        """This retrieval with others beside it, each under its name: in its figure, its tables and its files."""
        from ramanem.products.pins import with_pins

        return with_pins(self, others)

    def to_dataframe(self, table: str = "profiles", bounds: Iterable[tuple[float, float]] | None = None) -> "DataFrame":
        """The "profiles" as in the CSV file, the "methods", the "checks", or the "layers" between pairs of ranges."""
        from ramanem.exports.datasets import retrieval_frame

        return retrieval_frame(self, table, bounds)

    def to_xarray(self) -> "Dataset":
        """The columns along `range`, each with its `units` and `long_name`."""
        from ramanem.exports.datasets import retrieval_dataset

        return retrieval_dataset(self)

    def figure(
        self,
        panels: str | Iterable[str] | None = None,
        *,
        overlaid: bool = False,
        residuals: str = "cumulative",
        altitude: bool = False,
        width: float = 950,
    ) -> "Figure":
        """The Compare page's Plotly figure, laid out for a width in px."""
        from ramanem.exports.display import retrieval_figure

        return retrieval_figure(self, panels, overlaid=overlaid, residuals=residuals, altitude=altitude, width=width)

    def _repr_html_(self) -> str:
        from ramanem.exports.display import retrieval_html

        return retrieval_html(self)
