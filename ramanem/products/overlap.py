"""The overlap function, from the Raman signal and the backscatter (Wandinger and Ansmann 2002).

The elastic/Raman ratio gives the backscatter β whatever the overlap O is, if both channels share it. Then

    y - molecular depth = constant + (1 + (λ_laser / λ_Raman)^Å) ∫ S β dz - ln O

leaves O, given the lidar ratio S in sr. Here -ln O is a smooth Gaussian process that dies away with range. It is
fitted together with S, the calibration and the air's density, so their doubts are in its error.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import cho_factor, cho_solve

from ramanem.errors import RetrievalError
from ramanem.measurement import Curve, Measurement
from ramanem.methods.guided import priors
from ramanem.prepare import Prepared, make_pair, prepare
from ramanem.prepare.signal import NEAR_FIELD
from ramanem.prepare.span import merged
from ramanem.products.backscatter import raman_backscatter
from ramanem.profile import Profile
from ramanem.settings import Settings
from ramanem.support.arrays import Array, bins_in, running_mean

CELLS = 150  # even in ln z
LOWEST_SNR = 10.0  # per bin, from which the function is given
LEAST_TOP = 7000.0  # m; the clean air above the overlap shows where it ends
# A lidar ratio that is not given: its usual value in sr, the spread that the fit may use, and the rest of the spread.
# The fit gets only a part, since a smooth layer and a smooth overlap are easily mistaken for each other.
USUAL_RATIO, FITTED_SPREAD, UNFITTED_SPREAD = 50.0, 8.0, 23.0
GIVEN_RATIO = 0.1  # the relative error of one that is given
RATIO_CHANGE, RATIO_LENGTH = (0.04, 0.4), 1500.0  # relative, within the overlap's range and above it; over so many m
SCALES = np.geomspace(
    0.1, 1.5, 20
)  # L of an overlap like 1 - exp(-(z / L)^p) or 1 / (1 + (L / z)^p), over the range where it looks complete
CORNERS = np.geomspace(0.7, 1.5, 24)  # the same for one like min(z / L, 1)^p, which ends in a corner
POWERS = (1.0, 1.5, 2.2, 3.2, 5.0)
ROUGHNESS = ((0.05, 0.6), (0.4, 0.5), (0.4, 0.12))  # its relative size about the envelope, and its length in ln z
TAILS = (0.01, 0.1)  # what may be missing beyond any envelope: little, or as in a misaligned telescope
TAIL_LENGTHS = (0.7, 2.5)  # over so many times that range
MISALIGNED_ODDS = 1e-5  # so low, since a layer of an odd lidar ratio can look like that
NEGLIGIBLE = 7.0  # of log evidence below the best
FINE = 1e-3  # structure of ln P that no smooth function follows


@dataclass(frozen=True, eq=False)
class OverlapFit:
    """The function with its error; the lidar ratio in sr that goes with it; and the signals from its first range."""

    curve: Curve
    lidar_ratio: float
    lidar_ratio_error: float
    prepared: Prepared


def _from_the_ground(measurement: Measurement, settings: Settings) -> tuple[Prepared, float]:
    """The profile from the lowest sound bin, calibrated as usual; and the range at which the overlap looks complete."""
    pair = make_pair(measurement, settings)
    usual = prepare(measurement, settings.replace(min_range=None), pair)
    if pair.elastic is None or usual.whole.elastic is None:
        raise RetrievalError(f"An overlap function needs the backscatter, but {usual.no_backscatter}.")
    raman = pair.raman
    firm = running_mean(raman.values / raman.sigma, 5) > LOWEST_SNR
    weak = raman.range[~firm & (raman.range < raman.range[np.argmax(raman.values * raman.range**2 * firm)])]
    lowest = max(raman.linear_from, pair.elastic.linear_from, NEAR_FIELD / 2, weak.max(initial=0))
    low, high = usual.whole.elastic.reference
    changes = {
        "min_range": settings.min_range or min(lowest + 1, usual.full_overlap),
        "max_range": settings.max_range or min(usual.usable_top, max(LEAST_TOP, 4 * usual.full_overlap)),
        "reference_min": low,
        "reference_max": high,
    }
    prepared = prepare(measurement, settings.replace(**changes), pair)
    if prepared.profile.elastic is None:
        raise RetrievalError(f"An overlap function needs the backscatter, but {prepared.no_backscatter}.")
    return prepared, usual.full_overlap


def _correlation(position: Array, length: float, smooth: bool = False) -> Array:
    """Matérn's kernels of order 1/2 and, if `smooth`, 5/2."""
    apart = abs(position[:, None] - position) / length
    return (1 + 5**0.5 * apart + 5 / 3 * apart**2) * np.exp(-(5**0.5) * apart) if smooth else np.exp(-apart)


def _rest(profile: Profile, edges: Array, backscatter: Array, ratio: float, complete: float) -> Array:
    """The covariance of all in y but the overlap and the lidar ratio's mean, between cells."""
    assert profile.elastic
    assert profile.doubts
    z, widths = merged(profile.range, edges), np.add.reduceat(profile.width[: edges[-1]], edges[:-1])
    along = np.tril(np.ones((len(z), len(z)))) * widths - np.diag(widths / 2)
    beta, aerosol = merged(backscatter, edges), profile.both_ways * ratio
    change = aerosol * beta * np.interp(z, (1.3 * complete, 2 * complete), RATIO_CHANGE)
    gradient, fine = merged(profile.doubts.density_gradient, edges), merged(profile.doubts.density_fine, edges)
    slopes = np.outer(change, change) * _correlation(z, RATIO_LENGTH)
    slopes += np.outer(gradient, gradient) * _correlation(z, priors.AIR_LENGTH)
    slopes += np.outer(fine, fine) * _correlation(z, priors.FINE_AIR_LENGTH)
    slopes += np.diag(
        (aerosol**2 * merged(raman_backscatter(profile, profile.elastic).noise ** 2, edges)) / np.diff(edges)
    )
    haze = priors.haze_share(profile)
    for shape in (
        aerosol * np.hypot(profile.elastic.gain_error, haze) * (beta + merged(profile.molecular_backscatter, edges)),
        profile.doubts.density * merged(profile.molecular, edges),
    ):
        slopes += np.outer(shape, shape)
    return along @ slopes @ along.T + np.diag(merged(profile.noise**2, edges) / np.diff(edges) + FINE**2) + 100.0


def _envelopes(z: Array) -> Iterator[tuple[Array, Array]]:
    """The shapes of -ln O about which the process may wander, each with rows for the way to the next ones."""

    def rounded(scale: float, power: float) -> Array:
        return -np.log(-np.expm1(-np.minimum((z / scale) ** power, 30)))

    def slow(scale: float, power: float) -> Array:
        return np.log1p((scale / z) ** power)

    def cornered(corner: float) -> Array:
        return -2 * np.log(np.minimum(z / corner, 1))

    step, finer = (SCALES[1] / SCALES[0]) ** 0.5, (CORNERS[1] / CORNERS[0]) ** 0.5
    for scale, power in product(SCALES, POWERS):
        ways = [
            rounded(scale * step, power) - rounded(scale / step, power),
            rounded(scale, power * 1.2) - rounded(scale, power / 1.2),
        ]
        yield rounded(scale, power), np.array(ways) / 2
    for scale, power in product(SCALES[:-4:2], POWERS[1:-1]):
        ways = [
            slow(scale * step**2, power) - slow(scale / step**2, power),
            slow(scale, power * 1.2) - slow(scale, power / 1.2),
        ]
        yield slow(scale, power), np.array(ways) / 2
    for corner in CORNERS:
        yield cornered(corner), (cornered(corner * finer) - cornered(corner / finer))[None] / 2


def _fit(
    z: Array, data: Array, rest: Array, ratio_shape: Array, given_shape: Array, complete: float
) -> tuple[Array, Array]:
    """The posterior mean and variance of -ln O in each cell and, last, of the size of `ratio_shape`.

    The size of `given_shape` is not fitted, but its doubt is in the variance.
    """
    rest = rest + np.outer(ratio_shape, ratio_shape)
    tails = [np.exp(np.minimum(1 - z / complete, 0.5) / length) * (1 - z / z[-1]) for length in TAIL_LENGTHS]
    tail = np.transpose(tails) @ tails
    kernels = [0.3**2 + size**2 * _correlation(np.log(z), length, True) for size, length in ROUGHNESS]
    fits: list[tuple[float, Array, Array, Any, Array]] = []
    best = -np.inf
    for (envelope, ways), kernel, size in product(_envelopes(z / complete), kernels, TAILS):
        prior = np.outer(envelope, envelope) * kernel + ways.T @ ways + size**2 * tail
        factor = cho_factor(rest + prior)
        pull = cho_solve(factor, data - envelope)
        evidence = -0.5 * (data - envelope) @ pull - np.log(np.diag(factor[0])).sum()
        evidence += np.log(MISALIGNED_ODDS) * (size > TAILS[0])
        best = max(best, evidence)
        fits = [fit for fit in [*fits, (evidence, envelope, prior, factor, pull)] if fit[0] > best - NEGLIGIBLE]
    weights, means, variances = [], [], []
    for evidence, envelope, prior, factor, pull in fits:
        cross = np.vstack((prior, ratio_shape))
        weights.append(np.exp(evidence - best))
        means.append(np.append(envelope, 0) + cross @ pull)
        gain = cho_solve(factor, cross.T).T
        variances.append(
            np.append(np.diag(prior), 1) - np.sum(cross * gain, axis=1) + np.append(gain[:-1] @ given_shape, 0) ** 2
        )
    mean = np.average(means, axis=0, weights=weights)
    return mean, np.average(np.maximum(variances, 0) + (means - mean) ** 2, axis=0, weights=weights)


def fit_overlap(measurement: Measurement, settings: Settings, lidar_ratio: float | None = None) -> OverlapFit:
    """Without a `lidar_ratio`, the layers' edges and a wide prior must tell it, and the error is larger."""
    prepared, complete = _from_the_ground(replace(measurement, overlaps=()), settings)
    profile = prepared.profile
    assert profile.elastic
    z = profile.range[: profile.shown]
    edges = np.unique(np.append(np.searchsorted(z, np.geomspace(z[0], z[-1], CELLS)[:-1]), len(z)))
    centres = merged(z, edges)
    ratio = lidar_ratio or USUAL_RATIO
    fitted, unfitted = (0.0, GIVEN_RATIO * ratio) if lidar_ratio else (FITTED_SPREAD, UNFITTED_SPREAD)
    total = raman_backscatter(profile, profile.elastic).values + profile.molecular_backscatter
    aerosol = profile.y - profile.molecular_depth
    # The backscatter's ratio of transmissions comes from y, which holds -ln O too; the second pass takes that out.
    missing = np.maximum(running_mean(aerosol, bins_in(45, z)) - np.interp(complete, profile.range, aerosol), 0)
    missing *= profile.range < complete
    for _ in range(2):
        backscatter = total * np.exp((1 - 2 / profile.both_ways) * missing) - profile.molecular_backscatter
        per_ratio = merged(profile.depth(profile.both_ways * backscatter), edges)
        data = merged(aerosol, edges) - ratio * per_ratio
        rest = _rest(profile, edges, backscatter, ratio, complete)
        mean, variance = _fit(
            centres, data - data[-len(data) // 4], rest, fitted * per_ratio, unfitted * per_ratio, complete
        )
        missing = CubicSpline(np.log(centres), mean[:-1])(np.log(np.minimum(profile.range, centres[-1])))
    values = np.exp(-missing[: len(z)])
    curve = Curve(z, values, values * np.sqrt(np.interp(z, centres, variance[:-1])))
    untold = 1.0 if lidar_ratio else min(float(variance[-1]), 1.0)  # the share of the prior's variance that is left
    return OverlapFit(
        curve, ratio + fitted * float(mean[-1]), float(np.hypot(fitted, unfitted) * untold**0.5), prepared
    )
