"""The two simpler ways to use the backscatter, which the guided method has to beat."""

from itertools import product

import numpy as np

from ramanem.methods.kernels import kalman, segments
from ramanem.methods.kernels.em import Iteration
from ramanem.products.backscatter import raman_backscatter
from ramanem.profile import Profile
from ramanem.support.arrays import Array


def _em_from_backscatter(profile: Profile, backscatter: Array, plain: Array) -> Array:
    """EM at K = 3, from molecules plus the backscatter scaled to the optical depth of a plain run."""
    shape, widths = np.maximum(backscatter, 0), profile.width[: len(plain)]
    guess = shape * max(plain @ widths, 1e-3) / (shape[: len(plain)] @ widths)
    run = Iteration(profile.y, np.diff(profile.depth(profile.molecular + profile.both_ways * guess), prepend=0))
    run.judge_by(profile.snr, profile.predicted(np.maximum(profile.y, 0)) / profile.sigma)
    run.advance(20_000, 3)
    return profile.aerosol(run.depth / profile.step)


def _lidar_ratio_process(profile: Profile, backscatter: Array) -> Array:
    """One exponential kernel on the lidar ratio, with its size and length chosen by marginal likelihood."""
    depth = 50 * backscatter * profile.width * profile.both_ways
    data = profile.y - profile.molecular_depth - np.cumsum(depth) + depth / 2
    fits = []
    for spread, length in product((5.0, 10.0, 20.0, 40.0), (500.0, 1500.0, 5000.0, 20_000.0)):
        loading, decay = spread * backscatter[:, None], np.exp(-profile.width / length)[:, None]
        smoother = kalman.Smoother(profile.noise**2, profile.width * profile.both_ways, loading, decay)
        evidence = -smoother.log_determinant - smoother.products(data[:, None]).item()
        fits.append((evidence, 50 * backscatter + smoother.means(data[:, None], loading[None]).ravel()))
    return max(fits, key=lambda fit: fit[0])[1]


def simpler_forms(profile: Profile, plain_em: Array) -> dict[str, Array]:
    """Both get the guided method's edge-preserving smoothing of the Raman backscatter."""
    assert profile.elastic
    raw = raman_backscatter(profile, profile.elastic)
    inputs = profile.range / profile.step[0], raw.values, raw.noise**-2
    smooth = segments.average(*inputs, segments.weigh(*inputs, profile.width / 600))[0]
    return {
        "Not shipped: EM started from the backscatter": _em_from_backscatter(profile, smooth, plain_em),
        "Not shipped: one process on the lidar ratio": _lidar_ratio_process(profile, smooth),
    }
