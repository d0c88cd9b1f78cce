"""Effective resolution: the full width at half maximum of a method's response to a thin, faint layer.

The layer is added to the data, and the method runs again with its regularisation held where it stopped. That needs
no averaging kernel, so it serves for EM as for the linear methods.
"""

import numpy as np

from ramanem.methods.base import Solution
from ramanem.methods.kernels.peaks import half_width
from ramanem.products.bands import replay
from ramanem.profile import Profile
from ramanem.support.arrays import Array
from ramanem.support.progress import Progress, silent

PROBES = 32
FAINT_DEPTH = 1e-6
PROBE_LIDAR_RATIO = 50.0  # sr


def responses(profile: Profile, solution: Solution, layers: Array, progress: Progress = silent) -> Array:
    """The change of extinction for each row of `layers`, a faint extinction added at the bin centres."""
    depth = layers * profile.width * profile.both_ways
    y = profile.y + np.cumsum(depth, axis=-1) - 0.5 * depth
    cases = replay(
        solution,
        np.vstack((profile.y, y)),
        np.vstack((np.zeros(len(profile)), layers / PROBE_LIDAR_RATIO)),
        progress,
        "Resolution",
    )
    return cases[1:] - cases[0]


def effective_resolution(profile: Profile, solution: Solution, progress: Progress = silent) -> Array:
    """In metres along the beam: probed at `PROBES` ranges, and interpolated between them."""
    probes = np.unique(np.linspace(1, min(profile.shown, len(profile) - 1) - 1, PROBES).round().astype(int))
    layers = np.zeros((len(probes), len(profile)))
    layers[np.arange(len(probes)), probes] = FAINT_DEPTH / profile.width[probes]
    rows = np.ascontiguousarray(responses(profile, solution, layers, progress))
    widths = np.array([half_width(profile.range, row, probe) for row, probe in zip(rows, probes, strict=True)])
    known = np.isfinite(widths)
    return (
        np.interp(profile.range, profile.range[probes[known]], widths[known])
        if known.any()
        else np.full(len(profile), np.nan)
    )
