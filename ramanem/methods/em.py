"""Expectation maximisation, as in Garbarino et al.: x ← x / Hᵀ1 · Hᵀ(y / H x), from a flat first guess."""

from collections.abc import Iterator

import numpy as np

from ramanem import limits
from ramanem.arrays import Array, Progress
from ramanem.kernels.em import Iteration
from ramanem.methods import rule
from ramanem.methods.base import Method, Solution, Step, Stop
from ramanem.parallel import cores, on_threads
from ramanem.profile import Profile
from ramanem.settings import Settings

GROWTH = 1.2  # between the iterates that are kept
THREADED_WORK = 2e6  # bin-iterations from which threads pay


def checkpoints(last: int, growth: float = GROWTH) -> Iterator[int]:
    """Iteration numbers from 1 to `last`, growing geometrically."""
    iteration = 1
    while iteration < last:
        yield iteration
        iteration = max(iteration + 1, min(round(iteration * growth), iteration + 100_000))
    yield last


def run_many(data: Array, start: Array, iterations: int) -> Array:
    """Optical depth per bin after `iterations`, for each row of `data`, on all cores."""
    pieces = min(cores(), len(data)) if data.size * iterations > THREADED_WORK else 1
    return np.concatenate(
        on_threads(lambda rows: Iteration(rows[0], start).run_each(rows, iterations), np.array_split(data, pieces))
    )


def _step(profile: Profile, iteration: int, depth: Array) -> Step:
    return Step(iteration, depth / profile.step, np.cumsum(depth))


def path(profile: Profile, settings: Settings) -> Iterator[Step]:
    """The iterates at the checkpoints up to the cap."""
    run = Iteration(profile.y, profile.step)
    for until in checkpoints(settings.max_iterations):
        run.advance(until)
        yield _step(profile, until, run.depth)


def solve(profile: Profile, settings: Settings, progress: Progress) -> Solution:
    """Iterate until the rule is met, or exactly `settings.iterations` times."""
    last = settings.iterations or settings.max_iterations
    limits.check("iterations × bins", last * len(profile), limits.WORK, "Lower the iterations, or rebin.")
    run = Iteration(profile.y, profile.step)
    run.judge_by(profile.snr, profile.predicted(np.maximum(profile.y, 0)) / profile.sigma)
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
        return profile.aerosol(run_many(y, profile.step, iterations) / profile.step)

    return Solution(profile.aerosol(step.total), step.fitted, stop, replay, iterations=iterations)


METHOD = Method("em", "EM", ("rule", "em"), solve, path)
