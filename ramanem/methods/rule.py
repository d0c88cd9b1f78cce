"""The cumulative-residual stopping rule: |Δᵢ| < K / √i at every i, with Δᵢ the mean of the first i residuals."""

from collections.abc import Iterable, Sequence

import numpy as np

from ramanem.advice import Suggestion, advise
from ramanem.methods.base import Step, Stop
from ramanem.methods.kernels.residuals import within
from ramanem.profile import Profile
from ramanem.settings import Settings
from ramanem.support.arrays import Array


def scores(profile: Profile, fitted: Array) -> Array:
    """|Δᵢ| √i: the K that each bin needs."""
    return np.abs(np.cumsum(profile.residuals(fitted))) / np.sqrt(np.arange(1, len(profile) + 1))


def holds(profile: Profile, fitted: Array, k: float) -> bool:
    """Whether the rule is met."""
    return bool(within(profile.snr, profile.unattenuated_snr, fitted, float(k)))


def best_defensible(profile: Profile, steps: Sequence[Step], k: float) -> Step:
    """Where no step meets the rule: the first that does once the last step's misfit is forgiven.

    What the last step still misses, no step can fit, and the steps in between only add spikes.
    """
    allowed = k + scores(profile, steps[-1].fitted)
    return next((step for step in steps if (scores(profile, step.fitted) < allowed).all()), steps[0])


def first_met(profile: Profile, path: Iterable[Step], k: float) -> tuple[Step, Stop]:
    """Follow a path until the rule is met."""
    steps = []
    for step in path:
        if holds(profile, step.fitted, k):
            return step, "rule met"
        steps.append(step)
    return best_defensible(profile, steps, k), "rule not met"


def larger_k(settings: Settings) -> Suggestion:
    """The remedy for a result that the rule left noisy."""
    k = f"{max(3, min(1.5 * settings.k, 20)):.2g}"
    return Suggestion(f"raise K to {k}", advise(k=k))


def smaller_k(settings: Settings) -> Suggestion:
    """The remedy for a result that the rule left too smooth."""
    k = f"{min(3, max(settings.k / 2, 0.1)):.2g}"
    return Suggestion(f"lower K to {k}", advise(k=k))


def weighting(settings: Settings) -> Suggestion:
    """The remedy for least squares that weak bins have made noisy."""
    return larger_k(settings) if settings.weighted else Suggestion("weight by noise", advise(weighted="true"))
