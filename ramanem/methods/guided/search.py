"""Find the priors that the data favour, without fitting every combination of them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from ramanem.methods.guided.model import Posterior
from ramanem.methods.guided.priors import Axis, Prior

KEPT_WEIGHT = 0.03  # priors with less evidence, relative to the best, are left out of the average
MOST_KEPT = 8

Choice = tuple[int, ...]  # an alternative on each axis
Weighted = list[tuple[float, Posterior]]


@dataclass(frozen=True, eq=False)
class Average:
    """The posteriors that count, the likeliest first, and the logarithm of their evidence together."""

    kept: Weighted
    evidence: float
    best: Choice


def search(axes: tuple[Axis, ...], fit: Callable[[Prior], Posterior], before: Average | None = None) -> Average:
    """Climb one axis at a time; then fit the combinations that count if the axes' log evidences simply add."""
    fitted: dict[Choice, tuple[float, Posterior]] = {}

    def evidence(choice: Choice) -> float:
        if choice not in fitted:
            picks = [axis[index] for axis, index in zip(axes, choice, strict=True)]
            posterior = fit(Prior(**{name: value for values, _ in picks for name, value in values.items()}))
            fitted[choice] = posterior.evidence + sum(math.log(odds) for _, odds in picks), posterior
        return fitted[choice][0]

    def along(choice: Choice, axis: int) -> list[float]:
        return [evidence((*choice[:axis], index, *choice[axis + 1 :])) for index in range(len(axes[axis]))]

    best = before.best if before else (0,) * len(axes)
    while True:
        gains = [[value - evidence(best) for value in along(best, axis)] for axis in range(len(axes))]
        expected = {
            choice: sum(gain[index] for gain, index in zip(gains, choice, strict=True))
            for choice in product(*(range(len(axis)) for axis in axes))
        }
        ranked = sorted(expected, key=expected.__getitem__, reverse=True)
        for choice in ranked[:MOST_KEPT]:
            if expected[choice] - expected[ranked[0]] > math.log(KEPT_WEIGHT):
                evidence(choice)
        start, best = best, max(fitted, key=evidence)
        if not evidence(best) > evidence(start) + 2:  # else the axes were scanned far from the top
            break
    likeliest = sorted(fitted.values(), key=lambda item: -item[0])[:MOST_KEPT]
    weights = np.exp([value - evidence(best) for value, _ in likeliest])
    weights = weights[weights > KEPT_WEIGHT]
    kept = [(weight / weights.sum(), posterior) for weight, (_, posterior) in zip(weights, likeliest, strict=False)]
    return Average(kept, evidence(best) + float(np.log(weights.sum())), best)
