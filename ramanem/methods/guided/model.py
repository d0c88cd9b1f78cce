"""One prior, laid out on the grid and fitted to the Raman signal."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ramanem.methods.guided import priors
from ramanem.methods.guided.layers import Layers
from ramanem.methods.guided.unknowns import Unknowns
from ramanem.methods.kernels import kalman
from ramanem.methods.kernels.narrow import along, padded, times
from ramanem.profile import Profile
from ramanem.results import Cause
from ramanem.support.arrays import Array

CLEAN_SHARE = 0.7  # of the smoothing's error in clean air; the rest is the noise that also sets the calibration
EXTINCTION, BACKSCATTER, RATIO, UNSEEN = range(4)  # the reports

Reports = dict[int, Array | float]


@dataclass(frozen=True, eq=False)
class Process:
    """A Gaussian process. It enters y as an aerosol extinction of `size` would, and each report by the factor given."""

    cause: Cause
    size: Array | float  # 1/m
    decay: Array | float  # correlation between neighbouring bins
    reports: Reports


def _aerosol(cause: Cause, size: Array | float, decay: Array | float, also: Reports | None = None) -> Process:
    return Process(cause, size, decay, {EXTINCTION: size, **(also or {})})


class Pass:
    """What all priors of one pass share. Without `layers` the Raman signal is fitted alone."""

    def __init__(self, profile: Profile, layers: Layers | None, ratio: Array, unknowns: Unknowns) -> None:
        self.profile, self.layers, self.ratio, self.unknowns = profile, layers, ratio, unknowns
        self.variance, self.width = profile.noise**2, profile.width * profile.both_ways
        self.expected = priors.LIDAR_RATIO * layers.mean if layers else np.zeros(len(profile))
        data = profile.y - profile.molecular_depth - profile.depth_to_centres(self.expected[:, None])[:, 0]
        self.count = 1 + unknowns.signature.shape[1]
        self.columns = padded(np.column_stack((data, unknowns.signature)))
        self.direct = np.array([unknowns.extinction, unknowns.backscatter])
        self._kept: dict[tuple[object, ...], list[Process]] = {}

    def _over(self, length: Array | float) -> Array:
        return np.exp(-self.profile.width / length)

    def _instrument(self, air: float) -> list[Process]:
        profile, doubts = self.profile, self.profile.doubts
        assert doubts
        found = [
            Process("air", air * doubts.density_gradient / profile.both_ways, self._over(priors.AIR_LENGTH), {}),
            Process("air", air * doubts.density_fine / profile.both_ways, self._over(priors.FINE_AIR_LENGTH), {}),
        ]
        if doubts.overlap is not None:
            length = priors.OVERLAP_WIGGLE * profile.range
            found.append(Process("overlap", doubts.overlap / length / profile.both_ways, self._over(length), {}))
        return found

    def _alone(self, size: float, length: float) -> list[Process]:
        return [_aerosol("texture", 5e-5, 1.0), _aerosol("texture", size, self._over(length))]

    def _ratio(self, spread: float, length: float, mixing: float) -> list[Process]:
        layers = self.layers
        assert layers
        forgetting = self.profile.width * (1 / length + layers.clean / priors.GAP_LENGTH) + mixing * layers.change
        return [
            _aerosol("texture", priors.COLUMN_SPREAD * layers.mean, 1.0, {RATIO: priors.COLUMN_SPREAD}),
            _aerosol("texture", spread * layers.mean, np.exp(-forgetting), {RATIO: spread}),
        ]

    def _fine(self, texture: float) -> list[Process]:
        layers = self.layers
        assert layers
        smoothing = layers.error * np.where(layers.clean, CLEAN_SHARE, 1)
        return [
            _aerosol("texture", texture * layers.texture * self.ratio * layers.mean, self._over(priors.TEXTURE_LENGTH)),
            _aerosol("noise", self.ratio * smoothing, layers.error_decay, {BACKSCATTER: smoothing}),
        ]

    def _unseen(self, size: float, length: float) -> list[Process]:
        return [_aerosol("overlap", size, self._over(length), {UNSEEN: size})] if size else []

    def processes(self, prior: priors.Prior) -> list[Process]:
        """Most priors differ in one group of processes, so each group is made once."""
        groups: list[tuple[Callable[..., list[Process]], tuple[float, ...]]] = [(Pass._instrument, (prior.air,))]
        if self.layers:
            groups += [(Pass._ratio, (prior.ratio_spread, prior.ratio_length, prior.ratio_mixing))]
            groups += [(Pass._fine, (prior.texture,))]
        groups += [(Pass._unseen if self.layers else Pass._alone, (prior.unseen, prior.unseen_length))]
        for make, sizes in groups:
            if (make, sizes) not in self._kept:
                self._kept[make, sizes] = make(self, *sizes)
        return [process for group in groups for process in self._kept[group]]


@dataclass(frozen=True, eq=False)
class Fit:
    """Posterior means."""

    extinction: Array
    backscatter: Array  # its correction, over that of the layers
    ratio: Array
    unseen: Array
    fitted: Array
    sizes: Array  # of the unknowns


class Model:
    """A prior's processes, and their filter."""

    def __init__(self, shared: Pass, prior: priors.Prior) -> None:
        self.profile, self.prior, self.layers = shared.profile, prior, shared.layers
        self.processes = shared.processes(prior)
        loading, decay = np.zeros((2, kalman.TERMS, len(shared.profile)))
        for index, process in enumerate(self.processes):
            loading[index], decay[index] = process.size, process.decay
        self.smoother = kalman.Smoother(shared.variance, shared.width, loading.T, decay.T)

    @cached_property
    def reports(self) -> Array:
        reports = np.zeros((4, len(self.profile), kalman.TERMS))
        for index, process in enumerate(self.processes):
            for report, factor in process.reports.items():
                reports[report, :, index] = factor
        return reports


class Posterior:
    """A model with the unknowns, after the data. The Raman signal alone cannot tell them: they only widen its error."""

    def __init__(self, shared: Pass, model: Model) -> None:
        self.shared, self.model, self.unknowns = shared, model, shared.unknowns
        if model.layers:
            products = model.smoother.products(shared.columns, count=shared.count)
            evidence, self._solve = self.unknowns.fit(products, model.prior.air)
        else:
            evidence, self._solve = -0.5 * model.smoother.products(shared.columns[:, :1]).item(), self.unknowns.unfitted
        self.evidence = evidence - 0.5 * model.smoother.log_determinant

    @cached_property
    def _solved(self) -> tuple[Array, Array]:
        return self._solve()

    @property
    def sizes(self) -> Array:
        return self._solved[0]

    @property
    def covariance(self) -> Array:
        return self._solved[1]

    @cached_property
    def _smoothed(self) -> tuple[Array, Array]:
        return self.model.smoother.misfits(self.shared.columns, self.model.reports)

    @cached_property
    def responses(self) -> Array:
        """What a unit more of each unknown does to extinction and backscatter, (2, bin, unknown)."""
        return self.shared.direct - self._smoothed[0][:2, :, 1 : self.shared.count]

    @cached_property
    def fit(self) -> Fit:
        (means, misfits), mix = self._smoothed, np.zeros(self.shared.columns.shape[1])
        mix[0], mix[1 : self.shared.count] = 1, -self.sizes
        reports, misfit = along(means, mix), self.shared.variance * along(misfits, mix)
        reports[:2] += along(self.shared.direct, self.sizes)
        return Fit(
            extinction=self.shared.expected + reports[EXTINCTION],
            backscatter=reports[BACKSCATTER],
            ratio=priors.LIDAR_RATIO + reports[RATIO],
            unseen=reports[UNSEEN],
            fitted=self.model.profile.y - misfit,
            sizes=self.sizes,
        )

    def linearised(self) -> Callable[[Array, Array], Array]:
        """The change of extinction for changes of y and of the measured backscatter, one case in each row.

        The function holds only what it needs, since it outlives the fit.
        """
        profile, layers, ratio, smoother = self.model.profile, self.model.layers, self.shared.ratio, self.model.smoother
        report, signature = self.model.reports[:1].copy(), self.unknowns.signature
        through_sizes = times(self.responses[EXTINCTION], self.covariance)

        def response(y: Array, backscatter: Array) -> Array:
            direct, data = np.zeros(y.shape[::-1]), y.T
            if layers:
                direct = ratio[:, None] * layers.response(backscatter.T)
                data = data - profile.depth_to_centres(direct)
                direct += times(through_sizes, smoother.products(signature, data))
            return (direct + smoother.means(data, report)[0]).T

        return response
