"""What a method is, and what it returns."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Literal

from ramanem.advice import Suggestion
from ramanem.profile import Profile
from ramanem.results import Cause, ErrorRows
from ramanem.settings import Group, Settings
from ramanem.support.arrays import Array
from ramanem.support.progress import Progress

MEAN_WINDOW = 300.0  # m, over which two wavelengths are compared

Stop = Literal[
    "rule met",
    "rule not met",
    "fixed",
    "L-curve corner",
    "filters",
    "evidence",
    "evidence, Raman only",
    "reference range",
    "lidar constant",
]

Replay = Callable[[Array, Array], Array]
"""Aerosol extinction for other data, with the regularisation held where the method stopped.

Takes y and a change of the aerosol backscatter, each with one row per case. Noise bands, resolution and the
lidar ratio are all found this way, so a method gets them without further code.
"""


@dataclass(frozen=True, eq=False)
class Guide:
    """What a method that uses the backscatter made of it."""

    backscatter: Array
    backscatter_error: Array
    lidar_ratio_error: Array  # of extinction / backscatter; their errors are partly the same


@dataclass(frozen=True, eq=False, kw_only=True)
class Errors:
    """A solution's total error, taken apart. All are 1 σ."""

    shares: dict[Cause, Array]  # of the extinction's variance in each bin
    optical_depth: dict[Cause, float]  # over the shown range
    smoothed: Array  # of the extinction's mean over `MEAN_WINDOW`
    rows: ErrorRows
    missing_overlap: Array  # the share of the signal that the fit finds lost to overlap and dead time
    missing_overlap_error: float  # at the start


@dataclass(frozen=True, eq=False, kw_only=True)
class Assumed:
    """What a method that has no Raman signal to fit took as known, and what it gives in place of a replay."""

    lidar_ratio: Array
    noise: Array  # of the extinction
    resolution: Array
    log_constant: float  # ln C at the first bin
    constant_doubt: float
    calibration_doubt: float  # relative, where the calibration is made
    from_reference: bool  # else C was given
    runaway: float | None  # the range from which the solution is unstable
    cloudlike: Array  # from 0 to 1


@dataclass(frozen=True, eq=False)
class Solution:
    """One method's answer on a profile's whole grid."""

    extinction: Array  # aerosol, at the laser wavelength
    fitted: Array | None  # the model's y
    stop: Stop
    replay: Replay | None
    iterations: int | None = None
    eta: float | None = None
    total_error: Array | None = None
    errors: Errors | None = None
    guide: Guide | None = None
    assumed: Assumed | None = None
    note: str = ""
    automatic: dict[str, str] = field(default_factory=dict)  # by setting, the value in use, for `Origin.automatic`


@dataclass(frozen=True, eq=False)
class Step:
    """One point on the way from much regularisation to little."""

    parameter: float  # iteration, step or η
    total: Array  # x
    fitted: Array  # H x


Remedy = Callable[[Settings], Suggestion | None]
"""What to change, with a value, in words that follow "Try to"; None if there is nothing."""


def _no_remedy(settings: Settings) -> None:
    return None


@dataclass(frozen=True, kw_only=True)
class Path:
    """A method's way from much regularisation to little, and how to show it."""

    steps: Callable[[Profile, Settings], Iterator[Step]]
    parameter: str  # what `Step.parameter` is, as the title of an axis
    wording: str  # one value of it in words, as a format string
    logarithmic: bool = False
    weighted: bool = False  # its misfit follows the `weighted` setting


@dataclass(frozen=True, kw_only=True)
class Method:
    """A method, how it is shown, and the groups of settings that change its answer."""

    name: str
    label: str
    colour: str  # as #rrggbb; ours are Okabe and Ito's, which stay distinct under colour blindness
    groups: tuple[Group, ...]
    solve: Callable[[Profile, Settings, Progress], Solution]
    abbreviation: str = ""  # for narrow panels, if the label is long
    oscillates: bool = False  # where the signal is weak; an overlay draws it thin and underneath
    path: Path | None = None
    raman: bool = True  # it needs a Raman signal; one that does not is run only when asked for
    second_wavelength: bool = False  # it learns from a signal at another laser wavelength
    size: float = 0.3  # of a kept solution, in units of a prepared profile
    smoother: Remedy = _no_remedy  # for a result that is mostly noise
    sharper: Remedy = _no_remedy  # for one that does not fit

    @property
    def short_label(self) -> str:
        return self.abbreviation or self.label
