"""The shape of the layers, from the backscatter."""

from functools import cached_property

import numpy as np
from scipy.ndimage import median_filter

from ramanem.methods.guided import priors
from ramanem.methods.kernels import segments
from ramanem.methods.kernels.narrow import padded
from ramanem.prepare import noise
from ramanem.prepare.span import merged
from ramanem.profile import Elastic, Profile
from ramanem.support.arrays import Array, bin_width, bins_in, median, running_mean

EDGE_SPACING = 300.0  # m, as expected inside aerosol
CLEAN_EDGE_SPACING = 5000.0
FINEST = 12.0  # m; finer bins are smoothed in groups, so that a segment can still be long
FAINT = 1e-7  # 1/(m sr); less backscatter than this is no layer
FINE_STRUCTURE = 0.002  # relative structure of the Raman signal, from density and overlap, that no fit follows
TEXTURE_SIGMAS = 2.5  # by which a bump must stand above the noise to survive the smoothing
TEXTURE_WINDOW = 600.0  # m


class Layers:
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
        smoothed = segments.average(*self._inputs, self._chance)
        self.mean, variance, length = np.repeat(smoothed, sizes, axis=1)
        self.error = np.sqrt(variance) + 1e-15
        self.gain_error = float(np.hypot(elastic.gain_error, 0.2 * (scale - 1)))
        self.error_decay = np.exp(-4 / (size * length) - np.abs(np.diff(np.log(self.error), append=0)))
        level = np.log(np.maximum(self.mean, 0) + FAINT + self.error.min())
        self.change = np.abs(np.diff(level, append=level[-1]))
        self.clean = self.mean < FAINT + self.gain_error * profile.molecular_backscatter
        self.texture = self._texture(profile, sigma)

    def _texture(self, profile: Profile, sigma: Array) -> Array:
        """The relative structure that the extinction may have beyond this backscatter, by bin.

        Where the backscatter is seen to be bumpy, the lidar ratio is taken to be so too. Where it is too noisy to
        show its bumps, the usual ones are assumed. A running median follows edges and slopes, so those do not count.
        """
        blurred = sigma * np.sqrt(np.minimum(profile.width / priors.TEXTURE_LENGTH, 1))
        hidden = 1 / (1 + (priors.HIDDEN_TEXTURE * np.maximum(self.mean, 0) / (TEXTURE_SIGMAS * blurred)) ** 2)
        clear, bumps = (hidden < 0.5) & ~self.clean, 1.0
        if profile.width[clear].sum() > TEXTURE_WINDOW:
            trend = median_filter(self.mean, bins_in(TEXTURE_WINDOW, profile.range) | 1, mode="nearest")
            bumps = median(abs(trend[clear] / self.mean[clear] - 1))
        seen = np.interp(bumps, *priors.RATIO_TEXTURE)
        return np.sqrt(hidden * priors.HIDDEN_TEXTURE**2 + (1 - hidden) * seen**2) * ~self.clean

    @cached_property
    def _sample(self) -> tuple[Array, Array]:
        picked, shares = segments.sample(self._chance)
        return picked, segments.linearise(*self._inputs, picked, shares)

    def response(self, changes: Array) -> Array:
        """What the same smoothing makes of changes of the backscatter, (bin, case)."""
        position, _, weights = self._inputs
        grouped = len(position) < len(changes)
        coarse = padded(merged(changes.T, self._edges).T if grouped else changes)
        smoothed = segments.smooth_changes(position, weights, *self._sample, coarse)[:, : changes.shape[1]]
        return np.repeat(smoothed, np.diff(self._edges), axis=0) if grouped else np.asarray(smoothed)
