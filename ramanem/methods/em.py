"""Expectation maximisation, as in Garbarino et al.: x ← x / Hᵀ1 · Hᵀ(y / H x), from a flat first guess."""

from collections.abc import Iterator

import numpy as np

from ramanem.advice import Suggestion, advise
from ramanem.methods import rule
from ramanem.methods.base import Method, Path, Solution, Step, Stop
from ramanem.methods.kernels.em import Iteration
from ramanem.profile import Profile
from ramanem.settings import Settings
from ramanem.support import limits
from ramanem.support.arrays import Array
from ramanem.support.parallel import cores, on_threads
from ramanem.support.progress import Progress

GROWTH = 1.2  # between the iterates that are kept
THREADED_WORK = 2e6  # bin-iterations from which threads pay
FIRM_TOP = 0.1  # σ of y in the padding, up to which EM is left as the paper has it
# Above that, the ballast sets in as this σ nears the 0.25 at which bins are merged, or as chance growth gets large.
WEAK_TOP, LARGE_GROWTH = (0.185, 0.2), (2.2, 3.0)
CHANCE_GROWTH = 1.0  # e-folds by which noise may raise a bin near the top
MOST_BALLAST = 0.6  # of the number of bins; the iterations that the rule needs rise by as much
TRIAL_ITERATIONS = 1000


def checkpoints(last: int, growth: float = GROWTH) -> Iterator[int]:
    """Iteration numbers from 1 to `last`, growing geometrically."""
    iteration = 1
    while iteration < last:
        yield iteration
        iteration = max(iteration + 1, min(round(iteration * growth), iteration + 100_000))
    yield last


def _first_guess(profile: Profile) -> Array:
    """Flat, and of the data's size. Plain EM forgets that size at once, but under a ballast it would bend the top."""
    return profile.step * max(np.maximum(profile.y, 0).sum(), 1e-9) / np.cumsum(profile.step).sum()


def _judged(profile: Profile, extra: float) -> Iteration:
    run = Iteration(profile.y, _first_guess(profile), extra)
    run.judge_by(profile.snr, profile.predicted(np.maximum(profile.y, 0)) / profile.sigma)
    return run


def ballast(profile: Profile) -> float:
    """Bins to add to Hᵀ1 where the top of the profile is weak; none where it is firm.

    With m bins of noise σ above it, a bin's x grows by chance like exp(n σ / (y √m)) in n iterations. Where weak bins
    are merged the padding is too few of them to stop a false layer, so m is made up to hold that exponent down. Here
    n is what plain EM needs at K = 3, so that the settings choose a point on one and the same path.
    """
    padding = slice(min(profile.shown, len(profile) - 5), None)
    noise = float(np.sqrt(np.mean(profile.noise[padding] ** 2)))
    if noise <= FIRM_TOP:
        return 0.0
    trial = _judged(profile, 0.0)
    trial.advance(TRIAL_ITERATIONS, 3.0)
    bins = len(profile.y[padding])
    growth = trial.done * noise / (max(profile.y[padding].mean(), noise) * np.sqrt(bins))
    missing = np.clip(bins * ((growth / CHANCE_GROWTH) ** 2 - 1), 0, MOST_BALLAST * len(profile))
    return float(missing * max(np.interp(noise, WEAK_TOP, (0, 1)), np.interp(growth, LARGE_GROWTH, (0, 1))))


def run_many(data: Array, start: Array, iterations: int, extra: float = 0.0) -> Array:
    """Optical depth per bin after `iterations`, for each row of `data`, on all cores."""
    pieces = min(cores(), len(data)) if data.size * iterations > THREADED_WORK else 1
    return np.concatenate(
        on_threads(
            lambda rows: Iteration(rows[0], start, extra).run_each(rows, iterations), np.array_split(data, pieces)
        )
    )


def _step(profile: Profile, iteration: int, depth: Array) -> Step:
    return Step(iteration, depth / profile.step, np.cumsum(depth))


def path(profile: Profile, settings: Settings) -> Iterator[Step]:
    """The iterates at the checkpoints up to the cap."""
    run = Iteration(profile.y, _first_guess(profile), ballast(profile))
    for until in checkpoints(settings.max_iterations):
        run.advance(until)
        yield _step(profile, until, run.depth)


def solve(profile: Profile, settings: Settings, progress: Progress) -> Solution:
    """Iterate until the rule is met, or exactly `settings.iterations` times."""
    last = settings.iterations or settings.max_iterations
    limits.check(
        "iterations × bins",
        last * len(profile),
        limits.WORK,
        "Lower the iterations, or rebin.",
        advice=advise(iterations=None) if settings.iterations else advise(max_iterations=None),
    )
    extra = ballast(profile)
    run = _judged(profile, extra)
    kept, met = [], False
    for until in checkpoints(last):
        met = run.advance(until, 0 if settings.iterations else settings.k)
        kept.append((run.done, run.depth))
        if met:
            break
        progress(until / last, f"EM, iteration {until:,}")

    stop: Stop = "fixed" if settings.iterations else "rule met" if met else "rule not met"
    if stop == "rule not met":
        step = rule.best_defensible(profile, [_step(profile, *item) for item in kept], settings.k)
    else:
        step = _step(profile, *kept[-1])
    iterations = int(step.parameter)

    def replay(y: Array, backscatter: Array) -> Array:
        return profile.aerosol(run_many(y, _first_guess(profile), iterations, extra) / profile.step)

    return Solution(
        profile.aerosol(step.total),
        step.fitted,
        stop,
        replay,
        iterations=iterations,
        automatic={"iterations": str(iterations)},
    )


_BY_RULE = Suggestion("let the rule stop it", advise(iterations="auto"))
METHOD = Method(
    name="em",
    label="EM",
    colour="#0072b2",
    groups=("rule", "em"),
    solve=solve,
    path=Path(steps=path, parameter="Iteration", wording="Iteration {:,.0f}", logarithmic=True),
    smoother=lambda settings: _BY_RULE if settings.iterations else rule.larger_k(settings),
    sharper=lambda settings: _BY_RULE if settings.iterations else rule.smaller_k(settings),
)
