"""Monte Carlo noise: what a method gives when fresh noise is added to the signals."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ramanem.advice import advise
from ramanem.methods.base import Solution
from ramanem.products.backscatter import raman_backscatter
from ramanem.profile import Profile
from ramanem.support import limits
from ramanem.support.arrays import Array
from ramanem.support.progress import Progress

CHUNK_WORK = 5e8  # bin-iterations between two reports of progress
KEPT_NORMALS = 1 << 19  # 4 MB, and enough for 100 draws of 2,600 bins


@dataclass(frozen=True, eq=False)
class Draws:
    """The same noisy data for every method, one case per row."""

    y: Array
    backscatter: Array  # its change


@lru_cache(maxsize=1)
def _first_normals(seed: int) -> Array:
    return np.random.default_rng(seed).standard_normal(KEPT_NORMALS)


def _normals(seed: int, count: int, bins: int) -> list[Array]:
    """For each of two signals, (draw, bin) and (draw, 1). Every window of a batch asks for the same ones."""
    ends = count * np.cumsum([bins, 1, bins, 1])
    stream = _first_normals(seed) if ends[-1] <= KEPT_NORMALS else np.random.default_rng(seed).standard_normal(ends[-1])
    return [part.reshape(count, -1) for part in np.split(stream, ends)[:-1]]


def make_draws(profile: Profile, count: int, seed: int) -> Draws:
    """Noise in each bin, in the background, in C and in the backscatter's calibration."""
    limits.check(
        "draws × bins",
        count * len(profile),
        limits.DRAWN_VALUES,
        "Lower the draws, or rebin.",
        advice=advise(draws=None) + advise(rebin=None),
    )
    noise, background, elastic_noise, calibration = _normals(seed, count, len(profile))
    change = noise * profile.noise
    change += background * np.minimum(profile.background_error * profile.noise / profile.sigma, 0.5)
    if not profile.elastic:
        return Draws(profile.recalibrated(change), np.zeros(change.shape))
    backscatter = elastic_noise * (profile.elastic.gain * profile.elastic.sigma * profile.noise / profile.sigma)
    backscatter += calibration * raman_backscatter(profile, profile.elastic).calibration_error
    return Draws(profile.recalibrated(change), backscatter)


def replay(solution: Solution, y: Array, backscatter: Array, progress: Progress, doing: str) -> Array:
    """`solution.replay` within the limit on work, in pieces between which it can be cancelled."""
    assert solution.replay
    work = y.shape[1] * (solution.iterations or 1)
    limits.check(
        "iterations × bins × draws",
        work * len(y),
        limits.WORK,
        "Lower the iterations or the draws.",
        advice=advise(iterations=None) + advise(draws=None),
    )
    size = int(np.clip(min(CHUNK_WORK / work, 2e5 / y.shape[1]), 2, 100))
    pieces = []
    for first in range(0, len(y), size):
        progress(first / len(y), doing)
        pieces.append(solution.replay(y[first : first + size], backscatter[first : first + size]))
    return np.concatenate(pieces)
