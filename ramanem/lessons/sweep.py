"""One method at several values of the setting that regularises it. Each is what that value gives on its own."""

from dataclasses import dataclass

import numpy as np

from ramanem.errors import SettingsError
from ramanem.methods import METHODS
from ramanem.methods.base import Method
from ramanem.products import columns
from ramanem.results import MethodSummary, Origin
from ramanem.retrieval import Retriever
from ramanem.settings import Settings
from ramanem.support import limits
from ramanem.support.arrays import Array
from ramanem.support.progress import Progress, part, silent

USUAL_COUNT = 9
USUAL_K = (1.0, 5.0)
USUAL_REACH = {"iterations": 30.0, "eta": 100.0}  # factors about the rule's value that go from smooth to noisy
_BY_RULE = {"iterations": None, "eta": None, "lm_stop": "rule"}


@dataclass(frozen=True)
class Kind:
    """A method and one of its settings."""

    method: Method
    setting: str
    name: str
    unit: str = ""

    @property
    def label(self) -> str:
        return f"{self.method.short_label}: {self.name}"

    @property
    def title(self) -> str:
        return self.name[0].upper() + self.name[1:] if self.name.isascii() else f"{self.name} ({self.unit})"

    @property
    def logarithmic(self) -> bool:
        return self.setting != "k"

    def words(self, value: float) -> str:
        return f"{value:,.0f}" if self.setting == "iterations" else f"{value:.3g}"


KINDS = {f"k-{name}": Kind(method, "k", "K") for name, method in METHODS.items() if "rule" in method.groups} | {
    "iterations": Kind(METHODS["em"], "iterations", "iterations"),
    "eta": Kind(METHODS["tikhonov"], "eta", "η", "m²"),
}


@dataclass(frozen=True, eq=False)
class Member:
    value: float
    extinction: Array
    summary: MethodSummary
    roughness: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Sweep:
    kind: Kind
    origin: Origin
    range: Array
    truth: Array | None
    members: list[Member]
    present: Member | None  # what the settings give, if they choose a point of this family


def roughness(range_m: Array, extinction: Array) -> float:
    """√(∫ (dα/dz)² dz / ∫ dz) in 1/m²: the size of the slope, whose square first-order Tikhonov penalises."""
    steps = np.diff(range_m)
    return float(np.sqrt(np.sum(np.diff(extinction) ** 2 / steps) / steps.sum()))


def _values(kind: Kind, ends: tuple[float | None, float | None], count: int, middle: float) -> list[float]:
    """Rounded to the three digits that are shown, so that one typed into its field gives that very profile."""
    reach = USUAL_REACH.get(kind.setting)
    usual = (max(middle / reach, 1 if kind.setting == "iterations" else 0), middle * reach) if reach else USUAL_K
    first, last = (default if end is None else end for end, default in zip(ends, usual, strict=True))
    if min(first, last) <= 0 or first == last:
        raise SettingsError("A sweep needs two different ends above 0.")
    spaced = (np.geomspace if kind.logarithmic else np.linspace)(first, last, count)
    values = {float(f"{value:.3g}") for value in spaced}
    return sorted({max(round(value), 1) for value in values} if kind.setting == "iterations" else values)


def sweep(
    retriever: Retriever,
    settings: Settings,
    kind: Kind,
    ends: tuple[float | None, float | None] = (None, None),
    count: int = USUAL_COUNT,
    progress: Progress = silent,
) -> Sweep:
    """All else is as in `settings`. While K is swept the rule stops the method, whatever else was fixed."""
    limits.check("the number of values", count, limits.SWEPT_VALUES)
    name = kind.method.name
    given = settings.replace(method=name)
    own = retriever.retrieve(given, part(progress, 0, count + 1), curves_only=True)
    profile, truth = retriever.prepared(given).profile, own.columns.get("true_extinction")

    def member(value: float, at: Settings, told: Progress) -> Member:
        solution, seconds = retriever.solved(name, at, told)
        extinction = solution.extinction[: profile.shown]
        summary = columns.summary(profile, solution, seconds, None, truth)
        return Member(value, extinction, summary, roughness(own["range_m"], extinction))

    base = given.replace(**_BY_RULE) if kind.setting == "k" else given
    now = settings.k if kind.setting == "k" else getattr(own.methods[name], kind.setting)
    swept = {value: base.replace(**{kind.setting: value}) for value in _values(kind, ends, count, now)}
    limits.check("iterations × bins", len(profile) * sum(at.iterations or 0 for at in swept.values()), limits.WORK)
    members = [member(*item, part(progress, index, count + 1)) for index, item in enumerate(swept.items(), 1)]
    on_the_way = kind.setting != "k" or own.methods[name].stop.startswith("rule")
    present = member(now, given, silent) if on_the_way else None
    known = truth is not None and np.isfinite(truth).any()
    return Sweep(
        kind=kind,
        origin=own.origin,
        range=own["range_m"],
        truth=truth if known else None,
        members=members,
        present=present,
    )
