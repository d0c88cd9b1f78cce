"""Plain differentiation of a noisy signal."""

from dataclasses import dataclass

import numpy as np

from ramanem.lessons import SCENE, SETTINGS
from ramanem.methods.derivative import sliding_line
from ramanem.prepare import prepare
from ramanem.products.columns import rmse
from ramanem.simulate.examples import SCENES, example
from ramanem.support.arrays import Array


@dataclass(frozen=True, eq=False)
class Naive:
    range: Array
    exact_y: Array
    y: Array
    truth: Array
    extinction: Array
    error: float


def differentiate(noise: float, window: float) -> Naive:
    """Add photon noise that is `noise` of the signal at 3 km, and take slopes over `window` metres."""
    profile = prepare(example(SCENE), SETTINGS).profile
    profile = profile.head(profile.shown)
    truth = SCENES[SCENE][1].extinction(profile.range, profile.laser_wavelength)
    exact = profile.molecular_depth + profile.depth(truth * profile.both_ways)
    signal = profile.predicted(exact)
    y = exact + noise * np.sqrt(np.interp(3000, profile.range, signal) / signal) * np.random.default_rng(
        0
    ).standard_normal(len(profile))
    extinction = sliding_line(profile.range, y - profile.molecular_depth, profile.range, window)[0] / profile.both_ways
    return Naive(profile.range, exact, y, truth, extinction, rmse(extinction, truth) or 0.0)
