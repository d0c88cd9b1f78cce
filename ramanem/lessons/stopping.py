"""A method's whole path, from too smooth to too noisy, for scrubbing through."""

from dataclasses import dataclass

import numpy as np

from ramanem.errors import SettingsError
from ramanem.methods import METHODS, rule
from ramanem.methods.base import Method, Path, Step
from ramanem.methods.lm import l_curve
from ramanem.products.columns import rmse, shared_columns
from ramanem.profile import Profile
from ramanem.retrieval import Retriever
from ramanem.settings import Settings, names_in
from ramanem.stages import PREPARATION, Stage
from ramanem.support import limits
from ramanem.support.arrays import Array
from ramanem.support.progress import Progress

MARKED_K = (5.0, 3.0, 2.0, 1.5, 1.0)
OVERFITTED = 0.6  # χ² per bin; beyond it, a path shows nothing but more noise
_USUAL_STEPS = 20  # a path's length is not known beforehand; with so many, its progress shows a half
WITH_PATH = tuple(name for name, method in METHODS.items() if method.path)


@dataclass(frozen=True, eq=False, kw_only=True)
class Walk:
    """A path as one profile takes it. Arrays have one row per step."""

    method: Method
    path: Path
    range: Array
    truth: Array | None
    parameter: Array
    extinction: Array
    cumulative: Array
    needed_k: Array
    error: Array | None
    misfit: Array
    size: Array
    corner: int
    stops: dict[float, int]  # by K, the first step that meets the rule

    def index(self, share: float) -> int:
        """The step at a share of the way."""
        return round(min(max(share, 0.0), 1.0) * (len(self.parameter) - 1))

    def describe(self, index: int, k: float) -> str:
        where = self.path.wording.format(self.parameter[index])
        verdict = "is met" if self.needed_k[index] < k else "is not met"
        error = (
            ""
            if self.error is None
            else f" The true error is {self.error[index] * 1e6:.1f} Mm⁻¹; the least on the way is "
            f"{self.error.min() * 1e6:.1f}."
        )
        return f"{where}: the rule {verdict} at K = {k:g}; it needs K > {self.needed_k[index]:.2f}.{error}"


def _overfits(profile: Profile, step: Step) -> bool:
    """Whether a step is well past every marked stop, and follows the noise."""
    return (
        rule.holds(profile, step.fitted, min(MARKED_K))
        and float(np.mean(profile.residuals(step.fitted) ** 2)) < OVERFITTED
    )


def trace_path(retriever: Retriever, method: str, settings: Settings, progress: Progress) -> Walk:
    """Follow a method past its stop, up to its cap."""
    path = METHODS[method].path if method in METHODS else None
    if path is None:
        raise SettingsError(f"Only {', '.join(WITH_PATH)} have steps to go through.")

    def compute() -> Walk:
        profile = retriever.prepared(settings).profile
        limits.check(
            "iterations × bins",
            settings.max_iterations * len(profile),
            limits.WORK,
            "Lower the iteration cap.",
        )
        shown = slice(profile.shown)
        steps: list[Step] = []
        for step in path.steps(profile, settings):
            if steps and _overfits(profile, steps[-1]):
                break
            steps.append(step)
            limits.check("steps × bins", len(steps) * len(profile), limits.PATH_VALUES, "Lower the cap, or rebin.")
            progress(len(steps) / (len(steps) + _USUAL_STEPS), "Following the steps")
        truth = shared_columns(retriever.measurement, retriever.prepared(settings), settings).get("true_extinction")
        truth = truth[shown] if truth is not None and np.isfinite(truth[shown]).any() else None
        extinction = np.array([profile.aerosol(step.total)[shown] for step in steps])
        cumulative = np.array([np.cumsum(profile.residuals(step.fitted))[shown] for step in steps]) / np.arange(
            1, profile.shown + 1
        )
        needed = np.array([rule.scores(profile, step.fitted).max() for step in steps])
        error = None if truth is None else np.array([rmse(row, truth) for row in extinction])
        stops = {k: int(np.argmax(needed < k)) for k in MARKED_K if (needed < k).any()}
        parameters = np.array([step.parameter for step in steps])
        misfit, size, corner = l_curve(profile, steps, settings.weighted and path.weighted)
        return Walk(
            method=METHODS[method],
            path=path,
            range=profile.range[shown],
            truth=truth,
            parameter=parameters,
            extinction=extinction,
            cumulative=cumulative,
            needed_k=needed,
            error=error,
            misfit=misfit,
            size=size,
            corner=corner,
            stops=stops,
        )

    own = names_in(*(group for group in METHODS[method].groups if group != "rule"))
    return retriever.kept(Stage(name="walk", of=method, depends=PREPARATION + own, size=5), settings, compute)
