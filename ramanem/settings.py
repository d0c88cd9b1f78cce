"""Every default, bound, unit and help text. Controls, flags, settings files and provenance come from here."""

import datetime as dt
import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationError, ValidationInfo, field_validator, model_validator

from ramanem.advice import AUTO, Advice
from ramanem.errors import SettingsError

Group = Literal[
    "methods",
    "range",
    "rule",
    "em",
    "tikhonov",
    "lm",
    "weights",
    "derivative",
    "klett",
    "bands",
    "atmosphere",
    "backscatter",
    "calibration",
    "period",
    "detector",
    "reading",
    "night",
]
USUAL_WINDOW = 30.0  # min
_BY_RANGE = {"lidar_ratio_by_range": (5, 150), "lidar_ratio_error_by_range": (0, 100), "missing_overlap": (-0.5, 0.9)}
PerChannel = dict[str, Annotated[float, Field(ge=-5000, le=5000)]]

GROUPS: dict[Group, str] = {
    "methods": "Methods",
    "range": "Channel and range",
    "rule": "Stopping rule",
    "em": "EM",
    "tikhonov": "Tikhonov",
    "lm": "Levenberg-Marquardt",
    "weights": "Noise weighting",
    "derivative": "Derivative",
    "klett": "Klett",
    "bands": "Noise bands",
    "atmosphere": "Station and atmosphere",
    "backscatter": "Backscatter",
    "calibration": "Noise and calibration",
    "period": "Period and clouds",
    "detector": "Channels and detector",
    "reading": "Reading files",
    "night": "Time windows",
}


def method_names() -> tuple[str, ...]:
    """In the order in which they are shown."""
    from ramanem.methods import METHODS  # not before it is needed, since the methods take settings

    return tuple(METHODS)


@cache
def raman_methods() -> tuple[str, ...]:
    """The methods that need a Raman signal, which are the default."""
    from ramanem.methods import METHODS

    return tuple(name for name, method in METHODS.items() if method.raman)


def _option(default: Any, group: Group, label: str, text: str, unit: str = "", **bounds: Any) -> Any:
    return Field(default, title=label, description=text, json_schema_extra={"group": group, "unit": unit}, **bounds)


class Settings(BaseModel):
    """How to read, prepare and retrieve. `None` means automatic. Bad values raise `SettingsError`."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, str_max_length=8000)

    method: tuple[str, ...] = Field(
        default_factory=raman_methods,
        title="Methods",
        description="The methods to run; klett only if it is named.",
        json_schema_extra={"group": "methods", "unit": ""},
    )

    wavelength: float | None = _option(
        None, "range", "Wavelength", "The laser line of the result.", "nm", ge=200, le=2200
    )
    min_range: float | None = _option(None, "range", "From range", "Start at full overlap.", "m", ge=0, le=100_000)
    max_range: float | None = _option(None, "range", "To range", "Top of the result.", "m", gt=0, le=150_000)

    k: float = _option(
        3.0,
        "rule",
        "K",
        "Stop when cumulative residuals are within ±K/√i. Lower: more detail, more noise.",
        ge=0.1,
        le=20,
    )

    max_iterations: int = _option(20_000, "em", "Iteration cap", "EM gives up on the rule here.", ge=1, le=5_000_000)
    iterations: int | None = _option(
        None, "em", "Fixed iterations", "Run exactly this many, without the rule.", ge=1, le=5_000_000
    )

    eta: float | None = _option(
        None,
        "tikhonov",
        "η",
        "Weight of the penalty; by default the rule chooses it.",
        "m²",
        ge=1e-6,
        le=1e15,
    )
    order: int = _option(
        0, "tikhonov", "Penalty order", "0 penalises size (the paper's), 1 slope, 2 curvature.", ge=0, le=2
    )

    lm_stop: Literal["rule", "l-curve"] = _option(
        "rule", "lm", "Stop by", "The residual rule, or the L-curve's corner."
    )
    lm_max_steps: int = _option(200, "lm", "Step cap", "LM gives up here.", ge=1, le=2000)
    lm_damping: float = _option(
        0.7, "lm", "Damping factor", "The damping is multiplied by this at each step.", ge=0.1, le=0.99
    )

    weighted: bool = _option(False, "weights", "Weight by noise", "Tikhonov and LM weight each bin by 1/σ².")

    spike_threshold: float = _option(
        5.0,
        "derivative",
        "Spike threshold",
        "A bin this far from both neighbours is replaced by their mean; 0 is off.",
        "σ",
        ge=0,
        le=100,
    )
    binning: int = _option(1, "derivative", "Binning", "Bins averaged into one before filtering.", "bins", ge=1, le=200)
    gaussian_width: float = _option(
        15.0, "derivative", "Gaussian filter", "Its standard deviation; 0 is off.", "m", ge=0, le=2000
    )
    running_mean: int = _option(
        3, "derivative", "Running mean", "Its length, made odd; 1 is off.", "bins", ge=1, le=501
    )
    fit_window: float | None = _option(
        None,
        "derivative",
        "Fit window",
        "Length of the sliding line; by default it grows with the noise.",
        "m",
        ge=1,
        le=10_000,
    )

    lidar_ratio: float | None = _option(
        None,
        "klett",
        "Lidar ratio",
        "Of the aerosol; by default 50 ± 20 sr. In a series, a good night's comes first.",
        "sr",
        ge=5,
        le=150,
    )
    lidar_ratio_by_range: PerChannel = _option(
        {}, "klett", "Lidar ratio by range", "In its place, as 1500=45, 3000=70, with ranges in m.", "sr"
    )
    lidar_ratio_error: float | None = _option(
        None, "klett", "Its error", "1 σ; by default 20 % of a given ratio, 10 % of one by range.", "sr", ge=0, le=100
    )
    lidar_ratio_error_by_range: PerChannel = _option({}, "klett", "Its error by range", "Likewise.", "sr")
    missing_overlap: PerChannel = _option(
        {}, "klett", "Missing overlap", "The share of the signal that is still lost, by range: 800=0.1, 2000=0."
    )
    lidar_constant: float | None = _option(
        None, "klett", "ln C, elastic", "At the start, for where no clean air is in sight.", ge=-200, le=200
    )
    lidar_constant_error: float | None = _option(
        None, "klett", "Error of that ln C", "1 σ; by default 0.1.", ge=0.001, le=2
    )

    draws: int = _option(100, "bands", "Draws", "Monte Carlo draws for the noise band; 0 skips it.", ge=0, le=2000)
    seed: int = _option(0, "bands", "Seed", "The same seed gives the same band.", ge=0, le=2**32 - 1)

    angstrom: float = _option(
        1.0,
        "atmosphere",
        "Ångström exponent",
        "Of the aerosol, between laser and Raman wavelength; 0 for cirrus.",
        ge=-2,
        le=5,
    )
    station_altitude: float | None = _option(
        None,
        "atmosphere",
        "Station altitude",
        "Above sea level; by default from the file, else from its pressure or the sounding.",
        "m",
        ge=-500,
        le=9000,
    )
    latitude: float | None = _option(
        None,
        "atmosphere",
        "Latitude",
        "For model files and the climatology; by default from the file.",
        "° N",
        ge=-90,
        le=90,
    )
    longitude: float | None = _option(None, "atmosphere", "Longitude", "Likewise.", "° E", ge=-180, le=360)
    date: dt.date | None = _option(None, "atmosphere", "Date", "Likewise, for the season; as 2012-06-16.")
    zenith: float | None = _option(
        None, "atmosphere", "Zenith angle", "0 is vertical; by default from the file.", "°", ge=0, le=90
    )
    zenith_convention: Literal["auto", "zenith", "raymetrics"] = _option(
        "auto", "atmosphere", "Angle in the file", "Raymetrics writes vertical as -90 and horizontal as 0."
    )
    ascent: int | None = _option(
        None,
        "atmosphere",
        "Ascent",
        "Which ascent of a sounding file, from 1; by default the one within 12 h of the signals.",
        ge=1,
        le=100_000,
    )

    reference_min: float | None = _option(
        None,
        "backscatter",
        "Reference from",
        "Bottom of the clean air that calibrates the backscatter.",
        "m",
        ge=0,
        le=150_000,
    )
    reference_max: float | None = _option(
        None, "backscatter", "Reference to", "Top of that clean air.", "m", gt=0, le=150_000
    )
    reference_backscatter: float = _option(
        0.0,
        "backscatter",
        "Aerosol in the reference",
        "Its backscatter there, if known.",
        "m⁻¹ sr⁻¹",
        ge=0,
        le=1e-4,
    )
    backscatter_window: float = _option(
        60.0, "backscatter", "Smoothing", "Length over which the backscatter is averaged.", "m", ge=0, le=3000
    )
    polarisation_gain: float | None = _option(
        None,
        "backscatter",
        "Polarisation gain",
        "Cross over parallel or total in unpolarised light, for files that state none; by default from clean air.",
        ge=1e-6,
        le=1e6,
    )
    file_gain: bool = _option(True, "backscatter", "Use the file's gain", "Where it states one, before the setting.")
    molecular_depolarisation: float | None = _option(
        None,
        "backscatter",
        "Depolarisation of air",
        "As your filters see it; by default the file's, else 0.007, with a wide error.",
        ge=0.001,
        le=0.1,
    )

    sigma: Literal["auto", "stated", "poisson", "scatter"] = _option(
        "auto",
        "calibration",
        "Source of σ",
        "The file's errors, counting statistics, or the signal's own scatter.",
    )
    sigma_scale: float = _option(1.0, "calibration", "Scale σ by", "Multiplies the Raman signal's σ.", ge=0.01, le=100)
    background: float | None = _option(
        None,
        "calibration",
        "Background",
        "Of the averaged Raman signal, in its units. Counts are summed; a shorter period takes its share.",
        ge=-1e30,
        le=1e30,
    )
    background_min: float | None = _option(
        None,
        "calibration",
        "Background from",
        "By default pre-trigger bins, else the far range.",
        "m",
        ge=-50_000,
        le=500_000,
    )
    background_max: float | None = _option(
        None, "calibration", "Background to", "End of that range.", "m", ge=-50_000, le=500_000
    )
    calibration_bins: int | None = _option(
        None,
        "calibration",
        "Calibration bins",
        "How many of the first bins fix the constant C.",
        "bins",
        ge=1,
        le=500,
    )
    calibration: float | None = _option(
        None, "calibration", "ln C", "The calibration constant, one bin below the start.", ge=-200, le=200
    )

    start_time: datetime | None = _option(None, "period", "Average from", "As 2012-06-16 00:10, on the files' clock.")
    end_time: datetime | None = _option(
        None, "period", "Average to", "A profile counts if its middle is in the period."
    )
    screen_clouds: bool = _option(
        True, "period", "Screen low cloud", "Leave out profiles with a cloud below the ceiling."
    )
    screen_profiles: bool = _option(
        True, "period", "Screen odd profiles", "Leave out the few whose shape departs from the rest, as if misaligned."
    )
    cloud_ceiling: float = _option(
        3000.0, "period", "Low-cloud ceiling", "Clouds above it are kept.", "m", ge=100, le=30_000
    )

    raman_channel: str | None = _option(
        None, "detector", "Raman channel", "By name or number; by default the best usable one."
    )
    elastic_channel: str | None = _option(
        None,
        "detector",
        "Elastic channel",
        "By name or number, or none; by default the one on the same telescope.",
    )
    dead_time: float | None = _option(
        None,
        "detector",
        "Dead time",
        "Of the counting channels; by default from the file or the gluing fit.",
        "ns",
        ge=0,
        le=100,
    )
    channel_dead_time: PerChannel = _option({}, "detector", "Dead time by channel", "As BC0=3.7, BC1=4.2.", "ns")
    dead_time_model: Literal["non-paralysable", "paralysable"] = _option(
        "non-paralysable", "detector", "Dead-time model", "Whether a lost photon prolongs the dead time."
    )
    zero_bin: PerChannel = _option(
        {},
        "detector",
        "Zero bin by channel",
        "Bins recorded before range 0, as BT0=9, BT1=9; by default from the signals.",
        "bins",
    )
    glue: bool = _option(True, "detector", "Glue", "Replace the near range of a counting channel by its analog twin.")
    glue_rate: float = _option(
        15.0,
        "detector",
        "Glue at",
        "Below this count rate the counting channel takes over.",
        "MHz",
        ge=1,
        le=100,
    )
    rebin: int = _option(1, "detector", "Rebin", "Bins merged into one before any method.", "bins", ge=1, le=200)
    min_overlap: float = _option(
        0.2, "detector", "Least overlap", "An overlap function is used only above this value.", ge=0.01, le=1
    )
    overlap_curve: str | None = _option(
        None, "detector", "Overlap curve", "Of a file with several, by title or number; by default the wavelength's."
    )

    columns: str | None = _option(
        None,
        "reading",
        "Columns",
        "What columns or unnamed channels hold, counted from 0: 0=range_km, 1=elastic_355, 2=raman_387.",
    )
    bin_width: float | None = _option(
        None, "reading", "Bin width", "For files that give no range.", "m", ge=0.1, le=1000
    )
    pretrigger_bins: int | None = _option(
        None,
        "reading",
        "Pre-trigger bins",
        "Bins before the laser fires, in files that give no range; raw files show it by their first light.",
        "bins",
        ge=0,
        le=50_000,
    )
    shots: int | None = _option(None, "reading", "Shots", "Summed in a table; dead time needs them.", ge=1, le=10**10)
    range_corrected: Literal["auto", "yes", "no"] = _option(
        "auto", "reading", "Range-corrected", "Whether a table's signals are already multiplied by range²."
    )
    decimal: Literal["auto", "point", "comma"] = _option(
        "auto", "reading", "Decimal mark", "For tables in which 1,234 or 1.234 could mean either."
    )
    encoding: str | None = _option(None, "reading", "Text encoding", "As cp1252; by default detected.")
    pointing: float | None = _option(
        None,
        "reading",
        "Pointing",
        "Which angle of a scanning lidar to use, as the files write it; by default the commonest.",
        "°",
        ge=-360,
        le=360,
    )
    sheet: str | None = _option(None, "reading", "Sheet", "For workbooks with several tables.")

    window: float | None = _option(
        USUAL_WINDOW,
        "night",
        "Window",
        "Length of each average in a series or a batch; auto is the shortest that will do.",
        "min",
        ge=0.5,
        le=1440,
    )

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            items = error.errors()[:5]
            named = {item["loc"][0] for item in items}
            advice = tuple(Advice({name: None}) for name in Settings.model_fields if name in named)
            raise SettingsError(" ".join(map(_explain, items)), advice=advice) from None

    @property
    def elastic_only(self) -> bool:
        """Whether no chosen method needs a Raman signal."""
        return not any(name in raman_methods() for name in self.method)

    def __repr_args__(self) -> list[tuple[str, Any]]:
        """Only what differs from the defaults."""
        return list(changed(self).items())

    def replace(self, **changes: Any) -> "Settings":
        """A validated copy with some values changed."""
        return Settings(**{**self.__dict__, **changes})

    @field_validator("method", mode="before")
    @classmethod
    def _split_methods(cls, value: Any) -> Any:
        return [name.strip().lower() for name in value.split(",") if name.strip()] if isinstance(value, str) else value

    @field_validator("method")
    @classmethod
    def _order_methods(cls, value: tuple[str, ...]) -> tuple[str, ...]:
        if not value:
            raise ValueError("choose at least one method")
        if not set(value) <= set(method_names()):
            raise ValueError(f"choose from {', '.join(method_names())}")
        return tuple(name for name in method_names() if name in value)

    @field_validator("zero_bin", "channel_dead_time", *_BY_RANGE, mode="before")
    @classmethod
    def _split_pairs(cls, value: Any) -> Any:
        return split_pairs(value) if isinstance(value, str) else value

    @field_validator("channel_dead_time")
    @classmethod
    def _bound_dead_times(cls, value: dict[str, float]) -> dict[str, float]:
        if not all(0 <= time <= 100 for time in value.values()):
            raise ValueError("each must be between 0 and 100 ns")
        return value

    @field_validator(*_BY_RANGE)
    @classmethod
    def _by_range(cls, value: dict[str, float], about: ValidationInfo) -> dict[str, float]:
        low, high = _BY_RANGE[str(about.field_name)]
        if not all(re.fullmatch(r"\d{1,6}(\.\d*)?", key, re.ASCII) for key in value):
            raise ValueError("write it as range in m=value, range in m=value")
        if not all(low <= item <= high for item in value.values()):
            raise ValueError(f"each must be between {low:g} and {high:g}")
        return value

    @field_validator("start_time", "end_time")
    @classmethod
    def _drop_zone(cls, value: datetime | None) -> datetime | None:
        if value and not 1900 <= value.year <= 2200:
            raise ValueError("the year must be between 1900 and 2200")
        return value.astimezone(UTC).replace(tzinfo=None) if value and value.tzinfo else value

    @field_validator("date", mode="before")
    @classmethod
    def _drop_time(cls, value: Any) -> Any:
        if isinstance(value, str):
            return re.split("[ T]", value.strip())[0]
        return value.date() if isinstance(value, datetime) else value

    @field_validator("window", mode="before")
    @classmethod
    def _automatic_window(cls, value: Any) -> Any:
        return None if isinstance(value, str) and value.strip().lower() == AUTO else value

    @field_validator("draws")
    @classmethod
    def _enough_draws(cls, value: int) -> int:
        if value == 1:
            raise ValueError("a band needs at least 2 draws; 0 skips it")
        return value

    @model_validator(mode="after")
    def _ordered(self) -> "Settings":
        pairs = [
            ("min_range", "max_range"),
            ("reference_min", "reference_max"),
            ("background_min", "background_max"),
            ("start_time", "end_time"),
        ]
        for low, high in pairs:
            a, b = getattr(self, low), getattr(self, high)
            if a is not None and b is not None and a >= b:
                raise SettingsError(
                    f"{_name(low)} is {a}, and must be below {_name(high)}, which is {b}.",
                    advice=(Advice({low: None, high: None}),),
                )
        return self


def split_pairs(text: str) -> dict[str, str]:
    """`a=1, b=2` as a dict."""
    items = [item.rpartition("=") for item in re.split("[,;]", text) if item.strip()]
    if not all(key.strip() for key, _, _ in items):
        raise ValueError("write it as name=value, name=value")
    return {key.strip(): value.strip() for key, _, value in items}


def _name(field: str) -> str:
    return Settings.model_fields[field].title or field


def _explain(item: Mapping[str, Any]) -> str:
    message = item["msg"].removeprefix("Value error, ").replace("Input should", "it must")
    field = str(item["loc"][0])
    if field not in Settings.model_fields:
        return f"There is no setting called {field[:60]!r}."
    return f"{_name(field)} cannot be {str(item['input'])[:60]}: {message}."


@cache
def names_in(*groups: Group) -> tuple[str, ...]:
    """The settings of some groups."""
    fields: Any = Settings.model_fields
    return tuple(name for name, field in fields.items() if field.json_schema_extra["group"] in groups)


def values_in(settings: Settings, names: tuple[str, ...]) -> tuple[Hashable, ...]:
    """Some settings' values, as a key."""
    values = (getattr(settings, name) for name in names)
    return tuple(tuple(value.items()) if isinstance(value, dict) else value for value in values)


def fingerprint(settings: Settings, *groups: Group) -> str:
    """A text that changes exactly when a setting of these groups does, for keys that are stored."""
    return repr([getattr(settings, name) for name in names_in(*groups)])


def setting_text(value: object) -> str:
    """A setting's value as the command line takes it, with all its digits."""
    if isinstance(value, dict):
        return ", ".join(f"{key}={number!r}".removesuffix(".0") for key, number in value.items())
    return ",".join(value) if isinstance(value, list) else str(value)


def flag_text(value: object) -> str:
    """The same at its shortest, and for an automatic one too."""
    return (
        AUTO if value is None else repr(value).removesuffix(".0") if isinstance(value, float) else setting_text(value)
    )


def changed(settings: Settings) -> dict[str, Any]:
    """The values that differ from the defaults, as JSON types."""
    return settings.model_dump(mode="json", exclude_defaults=True)


@dataclass(frozen=True, kw_only=True)
class Option:
    """One setting, described for a control, a flag or a manual."""

    name: str
    group: Group
    label: str
    help: str
    unit: str
    default: Any
    kind: Literal["number", "integer", "switch", "choice", "text"]
    choices: tuple[str, ...]
    low: float | None
    high: float | None

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")


@cache
def options() -> tuple[Option, ...]:
    """All settings, in the order of the model."""
    kinds: dict[Any, Any] = {
        float: "number",
        float | None: "number",
        int: "integer",
        int | None: "integer",
        bool: "switch",
    }
    found = []
    for name, field in Settings.model_fields.items():
        extra: Any = field.json_schema_extra
        choices = get_args(field.annotation) if get_origin(field.annotation) is Literal else ()
        bounds = {
            key: getattr(rule, key) for rule in field.metadata for key in ("ge", "gt", "le") if hasattr(rule, key)
        }
        kind: Any = "choice" if choices else kinds.get(field.annotation, "text")
        found.append(
            Option(
                name=name,
                group=extra["group"],
                label=field.title or name,
                help=field.description or "",
                unit=extra["unit"],
                default=field.get_default(call_default_factory=True),
                kind=kind,
                choices=choices,
                low=bounds.get("ge", bounds.get("gt")),
                high=bounds.get("le"),
            )
        )
    return tuple(found)
