"""Penalised least squares in O(N). With u = H x, the normal equations are banded in u."""

import numpy as np
from scipy.linalg import lapack

from ramanem.advice import advise
from ramanem.errors import SettingsError
from ramanem.profile import Profile
from ramanem.support.arrays import Array

STIFFEST = 1e12  # η / Δz² beyond which rounding would decide the answer


def fit_weights(profile: Profile, weighted: bool) -> Array:
    """Ones, or 1/σ² of y scaled to a median of one."""
    if not weighted:
        return np.ones(len(profile))
    weights = profile.noise**-2
    return weights / np.median(weights)


class Smoother:
    """Minimises Σ w (H x - y)² + η ‖L x‖², where L takes differences of the given order.

    On an uneven grid the penalty is scaled to stay an integral over range, or x would jump where the bins widen.
    """

    def __init__(self, step: Array, weights: Array, order: int) -> None:
        self.step, self.weights, self.order = step, weights, order
        count = len(step)
        # rows[k, i] multiplies u[i - k] in row i of L H⁻¹.
        rows = np.zeros((order + 2, count))
        rows[0], rows[1, 1:] = 1 / step, -1 / step[1:]
        widths = step / step.min()
        for done in range(order):
            rows[1:, 1:] -= rows[:-1, :-1].copy()
            rows[:, done] = 0
            rows /= widths
        rows *= np.sqrt(widths)
        self._penalty = np.zeros((order + 2, count))  # lower band storage
        for offset in range(order + 2):
            for k in range(offset, order + 2):
                self._penalty[offset, : count - k] += (rows[k] * rows[k - offset])[k:]

    def fit(self, y: Array, eta: float) -> Array:
        """H x at the minimum, for one y or one in each row."""
        band = eta * self._penalty
        band[0] += self.weights
        right = (y * self.weights).T
        if self.order == 0:
            *_, fitted, failed = lapack.dptsv(band[0], band[1, :-1], right, overwrite_b=True)
        else:
            _, fitted, failed = lapack.dpbsv(band, right, lower=True, overwrite_b=True)
        if failed or (self.order > 0 and eta > 1.001 * STIFFEST * self.step.min() ** 2):
            raise SettingsError(
                f"η = {eta:.3g} m² is too large to solve for on this grid. Lower it, or rebin.",
                advice=advise(eta=None) + advise(rebin=None),
            )
        return fitted.T

    def total(self, fitted: Array) -> Array:
        """x from H x."""
        total = fitted.copy()
        total[..., 1:] -= fitted[..., :-1]
        total /= self.step
        return total
