"""Levenberg-Marquardt with positivity: each step minimises ‖H x - y‖² + μ ‖x - x_before‖² over x ≥ 0, and μ falls."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from ramanem.advice import advise
from ramanem.methods import rule
from ramanem.methods.banded import fit_weights
from ramanem.methods.base import Method, Path, Solution, Step, Stop
from ramanem.methods.kernels import proximal
from ramanem.profile import Profile
from ramanem.settings import Settings
from ramanem.support import limits
from ramanem.support.arrays import Array
from ramanem.support.progress import Progress

NOISE_SHARE = 0.8


def _depths(profile: Profile, settings: Settings, y: Array) -> Iterator[Array]:
    """Optical depth per bin after each step from the best flat x, for each row of `y`, while the damping smooths.

    The same (bin, case) array is yielded each time.
    """
    weights = fit_weights(profile, settings.weighted)
    reach = np.cumsum(profile.step)
    flat = np.maximum(y @ (weights * reach) / (weights @ reach**2), 0)
    data, depth = np.ascontiguousarray(y.T), np.outer(profile.step, flat)
    free, variance, squares = np.ones(depth.shape), 1 / weights, profile.step * profile.step.min()
    damping, least = (reach[-1] / 4) ** 2, weights.min() * squares.min()
    for _ in range(settings.lm_max_steps):
        proximal.step(data, variance, squares / damping, depth, free)
        yield depth
        damping *= settings.lm_damping
        if damping < least:
            return


def path(profile: Profile, settings: Settings) -> Iterator[Step]:
    """Every step up to the cap."""
    for number, depth in enumerate(_depths(profile, settings, profile.y[None]), 1):
        yield Step(number, depth[:, 0] / profile.step, np.cumsum(depth[:, 0]))


def l_curve(profile: Profile, steps: Sequence[Step], weighted: bool) -> tuple[Array, Array, int]:
    """‖H x - y‖ and ‖x‖ along a path, and the corner: the point farthest below the chord, on logarithmic axes."""
    weights = fit_weights(profile, weighted)
    misfit = np.array([np.sqrt(weights @ (step.fitted - profile.y) ** 2) for step in steps])
    size = np.array([np.linalg.norm(step.total[: profile.shown]) for step in steps])
    a, b = np.log(np.maximum(misfit, 1e-30)), np.log(np.maximum(size, 1e-30))
    # Steps that fit the noise well below its size only lengthen the upright arm, and would tilt the chord.
    noise = np.sqrt(weights[1:-1] @ np.diff(profile.y, 2) ** 2 / 6)  # from the scatter, as σ may be overstated
    enough = max(NOISE_SHARE * noise, misfit.min())
    end = int(np.argmax(misfit <= enough))
    depth = (a[: end + 1] - a[0]) * (b[end] - b[0]) - (b[: end + 1] - b[0]) * (a[end] - a[0])
    return misfit, size, int(np.argmin(depth))


def solve(profile: Profile, settings: Settings, progress: Progress) -> Solution:
    """Step until the rule is met, or to the corner of the L-curve."""
    limits.check(
        "steps × bins",
        settings.lm_max_steps * len(profile),
        limits.LM_VALUES,
        "Lower LM's step cap, or rebin.",
        advice=advise(lm_max_steps=None) + advise(rebin=None),
    )
    stop: Stop = "L-curve corner"
    if settings.lm_stop == "rule":
        step, stop = rule.first_met(profile, path(profile, settings), settings.k)
    else:
        steps = list(path(profile, settings))
        step = steps[l_curve(profile, steps, settings.weighted)[2]]
    count = int(step.parameter)

    def replay(y: Array, backscatter: Array) -> Array:
        return profile.aerosol(next(islice(_depths(profile, settings, y), count - 1, None)).T / profile.step)

    return Solution(profile.aerosol(step.total), step.fitted, stop, replay, iterations=count)


METHOD = Method(
    name="lm",
    label="Levenberg-Marquardt",
    abbreviation="LM",
    colour="#cc79a7",
    groups=("rule", "lm", "weights"),
    solve=solve,
    oscillates=True,
    path=Path(steps=path, parameter="Step", wording="Step {:.0f}", weighted=True),
    smoother=rule.weighting,
    sharper=rule.smaller_k,
)
