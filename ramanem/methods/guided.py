"""The backscatter gives the shape of the layers, and the Raman signal their extinction.

Extinction is modelled as lidar ratio × smoothed backscatter, plus what that product misses: the smoothing's error,
a wrong calibration, and extinction that the backscatter does not show. All of these are Gaussian processes, fitted to
the Raman signal together. Their sizes are not tuned: several priors are tried, and averaged by their evidence.
"""

from dataclasses import dataclass, fields
from itertools import product

import numpy as np

from ramanem.arrays import Array, Progress, bin_width, bins_in, running_mean
from ramanem.kernels import kalman, segments
from ramanem.methods.base import Guide, Method, Solution
from ramanem.prepare import noise
from ramanem.prepare.span import merged
from ramanem.profile import Elastic, Profile
from ramanem.settings import Settings

LIDAR_RATIO = 55.0  # sr, the prior mean
COLUMN_SPREAD = 15.0  # sr, of the column's mean about it
GAP_LENGTH = 100.0  # m of clean air that make two layers independent
EDGE_SPACING = 300.0  # m, as expected inside aerosol
CLEAN_EDGE_SPACING = 5000.0
FINEST = 12.0  # m; finer bins are smoothed in groups, so that a segment can still be long
FAINT = 1e-7  # 1/(m sr); less backscatter than this is no layer
FINE_STRUCTURE = 0.002  # relative structure of the Raman signal, from density and overlap, that no fit follows
CLEAN_SHARE = 0.7  # of the smoothing's error in clean air; the rest is the noise that also sets the calibration
KEPT_WEIGHT = 0.01  # priors with less evidence, relative to the best, are left out of the average
PASSES = 2

COLUMN, RATIO, CALIBRATION, SMOOTHING, UNSEEN = range(5)


@dataclass(frozen=True)
class _Prior:
    """The sizes of the processes, and how likely they are before the data are seen."""

    unseen: float  # 1/m
    unseen_length: float = 2000.0  # m
    ratio_spread: float = 0.0  # sr; 0 ignores the backscatter
    ratio_length: float = np.inf  # m over which the lidar ratio changes inside an even layer
    ratio_mixing: float = 0.0  # its loss of correlation per e-fold of backscatter
    calibration: float = 0.0  # relative error, beyond the reference range's noise
    odds: float = 1.0


_RAMAN_ONLY = [
    _Prior(size, length, odds=0.001)
    for size, length in product((1e-5, 3e-5, 6e-5, 1.2e-4, 3e-4, 1e-3, 5e-3), (300.0, 1000.0, 4000.0))
]
_AEROSOLS = (  # spread, length, mixing, odds
    (6.0, 8000.0, 0.3, 0.5),  # one kind throughout
    (22.0, 1e6, 0.002, 2.0),  # separate layers, each of one kind
    (22.0, 1e5, 0.05, 2.0),  # layers that touch
    (22.0, 8000.0, 0.4, 1.0),  # kinds that mix
)
_INSTRUMENTS = (  # unseen, calibration, odds
    (5e-8, 0.0, 1.0),  # all is well
    (5e-8, 0.03, 0.15),  # haze in the reference range
    (5e-8, 0.3, 0.03),  # a layer in it
    (8e-6, 0.02, 0.02),  # slight errors of overlap, dead time or density
    (4e-5, 0.05, 0.005),  # gross ones
)
_GUIDED = [
    _Prior(
        unseen,
        ratio_spread=spread,
        ratio_length=length,
        ratio_mixing=mixing,
        calibration=calibration,
        odds=odds * health,
    )
    for (spread, length, mixing, odds), (unseen, calibration, health) in product(_AEROSOLS, _INSTRUMENTS)
]


class _Layers:
    """The aerosol backscatter with its noise removed and its edges kept."""

    def __init__(self, profile: Profile, elastic: Elastic, fitted: Array, scale: float, clean: Array) -> None:
        # The fitted Raman signal stands in for the measured one as far as their difference is noise.
        trust = FINE_STRUCTURE**2 / (FINE_STRUCTURE**2 + profile.noise**2)
        trust[abs(running_mean(profile.residuals(fitted), 3)) > 2.5] = 1  # as at a dense cloud's edge
        gain = scale * elastic.gain / (trust * profile.signal + (1 - trust) * profile.predicted(fitted))
        total = gain * elastic.signal
        sigma = np.hypot(gain * elastic.sigma, trust * profile.noise * running_mean(total, 5))
        scatter = noise.compare(np.zeros(len(profile)), total, sigma)
        if scatter.ratio < 1 - 3 * scatter.doubt:  # overstated errors would blur the layers
            sigma = sigma * max(scatter.ratio, 0.3)
        size = max(1, int(FINEST / bin_width(profile.range)))
        self._edges = np.append(np.arange(0, len(profile), size), len(profile))
        sizes = np.diff(self._edges)
        z, width = merged(profile.range, self._edges), size * bin_width(profile.range)
        weights = sizes / merged(np.maximum(sigma, 1e-3 * abs(total)) ** 2, self._edges)
        self._inputs = (z / width, merged(total - profile.molecular_backscatter, self._edges), weights)
        far_from_layers = running_mean(merged(clean.astype(float), self._edges), bins_in(300, z)) > 0.99
        spacing = np.where(far_from_layers, CLEAN_EDGE_SPACING, EDGE_SPACING)
        self._chance = segments.weigh(*self._inputs, np.minimum(width / spacing, 0.2))
        smoothed = segments.average(*self._inputs, self._chance, np.zeros((len(z), 0)))[:3]
        self.mean, variance, length = np.repeat(smoothed, sizes, axis=1)
        self.error = np.sqrt(variance) + 1e-15
        self.gain_error = float(np.hypot(elastic.gain_error, 0.2 * (scale - 1)))
        self.error_decay = np.exp(-4 / (size * length) - np.abs(np.diff(np.log(self.error), append=0)))
        level = np.log(np.maximum(self.mean, 0) + FAINT + self.error.min())
        self.change = np.abs(np.diff(level, append=level[-1]))
        self.clean = self.mean < FAINT + self.gain_error * profile.molecular_backscatter

    def response(self, changes: Array) -> Array:
        """What the same smoothing makes of changes of the backscatter, one in each row."""
        coarse = np.ascontiguousarray(merged(changes, self._edges).T)
        return np.repeat(segments.average(*self._inputs, self._chance, coarse)[3].T, np.diff(self._edges), axis=1)


@dataclass(frozen=True)
class _Fit:
    extinction: Array
    variance: Array
    fitted: Array
    ratio: Array
    miscalibration: Array


class _Model:
    """One prior, laid out on the grid for the Kalman smoother. `ratio` is the lidar ratio to linearise about."""

    def __init__(self, profile: Profile, prior: _Prior, layers: _Layers | None, ratio: Array) -> None:
        self.profile, self.prior, self.layers, self.ratio = profile, prior, layers, ratio
        self.loading, self.decay = np.zeros((len(profile), 5)), np.ones((len(profile), 5))
        self.loading[:, UNSEEN], self.decay[:, UNSEEN] = (
            prior.unseen,
            np.exp(-profile.width / prior.unseen_length),
        )
        self.expected, self.calibration = np.zeros(len(profile)), 0.0
        if layers is None:
            self.loading[:, COLUMN] = 5e-5
            return
        self.expected = LIDAR_RATIO * layers.mean
        self.calibration = float(np.hypot(layers.gain_error, prior.calibration))
        self.loading[:, COLUMN] = COLUMN_SPREAD * layers.mean
        self.loading[:, RATIO] = prior.ratio_spread * layers.mean
        self.loading[:, CALIBRATION] = ratio * self.calibration * (profile.molecular_backscatter + layers.mean)
        self.loading[:, SMOOTHING] = ratio * layers.error * np.where(layers.clean, CLEAN_SHARE, 1)
        forgetting = 1 / prior.ratio_length + layers.clean / GAP_LENGTH
        self.decay[:, RATIO] = np.exp(-profile.width * forgetting - prior.ratio_mixing * layers.change)
        self.decay[:, SMOOTHING] = layers.error_decay

    def _run(self, y: Array, expected: Array, backward: bool) -> tuple[float, Array, Array, Array]:
        profile = self.profile
        width = profile.width * profile.both_ways
        known = profile.molecular_depth + np.cumsum(expected * width) - 0.5 * expected * width
        evidence, processes, variance, fitted = kalman.smooth(
            y - known, profile.noise**2, width, self.loading, self.decay, backward
        )
        return evidence, processes, variance, fitted + known

    def evidence(self) -> float:
        return self._run(self.profile.y, self.expected, False)[0] + float(np.log(self.prior.odds))

    def fit(self, y: Array, change: Array | float = 0.0) -> _Fit:
        """The posterior for data `y`, after a small `change` of the smoothed backscatter."""
        expected = self.expected + self.ratio * change
        _, processes, variance, fitted = self._run(y, expected, True)
        extinction = expected + np.einsum("ik,ik->i", self.loading, processes)
        ratio = LIDAR_RATIO + COLUMN_SPREAD * processes[:, COLUMN] + self.prior.ratio_spread * processes[:, RATIO]
        return _Fit(extinction, np.maximum(variance, 0), fitted, ratio, self.calibration * processes[:, CALIBRATION])


def _averaged(models: list[_Model]) -> tuple[_Fit, list[_Model]]:
    """The posterior over all models, and those that count, the likeliest first."""
    evidence = np.array([model.evidence() for model in models])
    weights = np.exp(evidence - evidence.max())
    kept = [index for index in np.argsort(-weights) if weights[index] > KEPT_WEIGHT]
    weights = weights[kept] / weights[kept].sum()
    fits = [models[index].fit(models[index].profile.y) for index in kept]
    mean = {field.name: weights @ np.array([getattr(fit, field.name) for fit in fits]) for field in fields(_Fit)}
    mean["variance"] += weights @ np.array([(fit.extinction - mean["extinction"]) ** 2 for fit in fits])
    return _Fit(**mean), [models[index] for index in kept]


def solve(profile: Profile, settings: Settings, progress: Progress) -> Solution:
    """Fit the Raman signal alone, then with the backscatter, each pass starting from the one before."""
    ratio, scale, clean = np.full(len(profile), LIDAR_RATIO), 1.0, np.zeros(len(profile), dtype=bool)
    fit, raman_only = _averaged([_Model(profile, prior, None, ratio) for prior in _RAMAN_ONLY])
    best = raman_only[0]
    for done in range(PASSES):
        if profile.elastic is None:
            break
        progress(done / PASSES, "Guided retrieval")
        layers = _Layers(profile, profile.elastic, fit.fitted, scale, clean)
        fit, (best, *_) = _averaged(raman_only + [_Model(profile, prior, layers, ratio) for prior in _GUIDED])
        ratio, clean = np.clip(fit.ratio, 15, 120), layers.clean
        if abs(fit.miscalibration[0]) > 2 * layers.gain_error:
            scale *= float(np.clip(1 + fit.miscalibration[0], 0.5, 2))

    def replay(y: Array, backscatter: Array) -> Array:
        changes = best.layers.response(backscatter) if best.layers else np.zeros(y.shape)
        return np.array([best.fit(row, change).extinction for row, change in zip(y, changes, strict=True)])

    error = np.sqrt(fit.variance)
    if best.layers is None:
        note = "the backscatter does not fit the Raman signal" if profile.elastic else "no usable elastic channel"
        return Solution(fit.extinction, fit.fitted, "evidence, Raman only", replay, total_error=error, note=note)
    total = profile.molecular_backscatter + best.layers.mean
    backscatter = best.layers.mean + fit.miscalibration * total
    guide = Guide(backscatter, np.hypot(best.layers.error, best.layers.gain_error * total))
    return Solution(fit.extinction, fit.fitted, "evidence", replay, total_error=error, guide=guide)


METHOD = Method("guided", "Guided", (), solve)
