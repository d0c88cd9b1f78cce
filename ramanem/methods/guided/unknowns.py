"""The assumptions whose errors have a known shape and an unknown size: overlap, density, Ångström exponent and so on.

An error of size θ adds θ × `signature` to y, and θ × `backscatter` to the true aerosol backscatter over the measured
one. The sizes enter the fit as coefficients of a regression, so all their priors share one run of the filter.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from ramanem.methods.guided import priors
from ramanem.methods.guided.layers import Layers
from ramanem.methods.guided.priors import Guess
from ramanem.methods.kernels import mixture
from ramanem.profile import Profile
from ramanem.results import Cause
from ramanem.support.arrays import Array, bins_in, running_mean

ANGSTROM_PARTS = 3  # of the optical depth, each with an exponent of its own
NEIGHBOUR_SHARE = 0.25  # of a missing overlap that may fall over the next shorter or longer length


@dataclass(frozen=True, eq=False)
class Shape:
    """One unknown. Unless the guesses of `Unknowns` say otherwise, its size is normal with this mean and spread."""

    cause: Cause
    signature: Array | float = 0.0
    backscatter: Array | float = 0.0
    mean: float = 0.0
    spread: float = 1.0


def _parts(position: Array, count: int) -> list[Array]:
    """Smooth bumps over `position` from 0 to 1, whose squares sum to one."""
    return [np.cos(0.5 * np.pi * np.minimum(abs((count - 1) * position - part), 1)) for part in range(count)]


def _from_reference(profile: Profile, values: Array) -> Array:
    """`values` less their mean in the reference range, which the calibration takes out of the backscatter."""
    assert profile.elastic
    inside = profile.range >= min(profile.elastic.reference[0], profile.range[-1])
    inside &= profile.range <= profile.elastic.reference[1]
    return values - np.average(values[inside], weights=profile.noise[inside] ** -2)


def _angstrom(profile: Profile, extinction: Array, total: Array | None) -> list[Shape]:
    """With r = λ_laser / λ_Raman, a change δ of the exponent adds ∫ r^Å ln r δ α dz to y.

    It also changes the ratio of transmissions in the backscatter, by the factor exp(-2 ∫ r^Å ln r δ α dz / (1 + r^Å))
    from the reference range on (Ansmann et al. 1992).
    """
    assert profile.doubts
    slope = (profile.both_ways - 1) * np.log(profile.laser_wavelength / profile.raman_wavelength)
    amount = np.cumsum((np.maximum(extinction, 0) + 1e-9) * profile.width)

    def shape(change: Array | float, mean: float, spread: float) -> Shape:
        depth = profile.depth(slope * change * extinction)
        backscatter = 0.0 if total is None else -2 / profile.both_ways * total * _from_reference(profile, depth)
        return Shape("angstrom", depth, backscatter, mean, spread)

    parts = [shape(part * profile.doubts.angstrom, 0, 1) for part in _parts(amount / amount[-1], ANGSTROM_PARTS)]
    return [*parts, shape(profile.doubts.angstrom_excess, 1, 0)] if np.any(profile.doubts.angstrom_excess) else parts


def _density(profile: Profile) -> Shape:
    """Air that is denser by δ(z) adds ∫ δ α_molecular dz - δ to y."""
    assert profile.doubts
    height = (profile.altitude - profile.altitude[0]) / priors.AIR_DEPTH
    excess = profile.doubts.density * (1 - 0.5 * height) * np.exp(-0.5 * height)
    return Shape("air", profile.depth(excess * profile.molecular) - excess)


def _backgrounds(profile: Profile, total: Array | None) -> list[Shape]:
    """A background that is too high by b adds -ln(1 - b / P) to y, and as much to the ratio's logarithm."""
    doubts, bins = profile.doubts, bins_in(300, profile.range)
    assert doubts
    level = profile.sigma / profile.noise

    def shape(added: Array, mean: float, spread: float) -> Shape:
        added = running_mean(added, bins)
        backscatter = 0.0 if total is None else total * np.expm1(-_from_reference(profile, added))
        return Shape("background", added, backscatter, mean, spread)

    shapes = [shape(np.minimum(doubts.baseline / (level + doubts.baseline_sag), 0.7), 0, 1)]
    shapes += [shape(np.log1p(doubts.baseline_sag / level), 1, 0)] if doubts.baseline_sag else []
    if total is not None and profile.elastic:
        share = profile.elastic.background_error * profile.elastic.gain / (level * profile.molecular_backscatter)
        shapes.append(
            Shape(
                "background", 0.0, profile.molecular_backscatter * _from_reference(profile, running_mean(share, bins))
            )
        )
    return shapes


@cache
def _near_guesses(corrected: bool, lossy: bool) -> tuple[Array, Array, Array]:
    """Means, spreads and odds of the slow overlaps and the dead time, a row for each guess."""
    count = len(priors.OVERLAP_LENGTHS)
    complete = dict.fromkeys(range(count // 2), priors.COMPLETE_OVERLAP)
    near: list[tuple[dict[int, Guess], float]] = [(complete, priors.COMPLETE_OVERLAP.odds)]
    for (index, odds), guess in product(enumerate(priors.OVERLAP_LENGTH_ODDS), priors.SLOW_OVERLAPS):
        beside = Guess(0, NEIGHBOUR_SHARE * guess.mean, 1)
        sizes = {other: beside for other in (index - 1, index + 1) if 0 <= other < count} | {index: guess}
        near.append((sizes, (priors.CORRECTED_OVERLAP_ODDS if corrected else 1.0) * odds * guess.odds))
    if lossy:
        near.append((complete | {count: priors.DEAD_TIME}, priors.DEAD_TIME.odds))
    means, spreads = np.zeros((2, len(near), count + 1))
    for row, (sizes, _) in enumerate(near):
        for index, guess in sizes.items():
            means[row, index], spreads[row, index] = guess.mean, guess.spread
    return means, spreads, np.array([odds for _, odds in near])


def _columns(values: list[Array | float], bins: int) -> Array:
    columns = np.empty((bins, len(values)))
    for index, column in enumerate(values):
        columns[:, index] = column
    return columns


class Unknowns:
    """All shapes, as columns; and the guesses of their sizes, as rows of means and spreads with their log odds.

    `extinction` and `ratio` (sr) are those of the pass before.
    """

    def __init__(self, profile: Profile, layers: Layers | None, extinction: Array, ratio: Array) -> None:
        doubts = profile.doubts
        assert doubts
        total = None if layers is None else profile.molecular_backscatter + layers.mean
        # A missing overlap O adds -ln O to y, and cancels in the elastic/Raman ratio. That is what gives it away.
        beyond = profile.range - doubts.full_overlap
        slow = [Shape("overlap", np.exp(-beyond / length), spread=0) for length in priors.OVERLAP_LENGTHS]
        lost = 0.0 if total is None else total * (doubts.elastic_loss - doubts.raman_loss)
        mixing = profile.elastic.mixing_error if profile.elastic else None
        shapes = [
            *slow,
            Shape("overlap", doubts.raman_loss, lost, spread=0),
            *([] if doubts.overlap is None else [Shape("overlap", doubts.overlap)]),  # as from its lidar ratio
            *_backgrounds(profile, total),
            _density(profile),
            *_angstrom(profile, extinction, total),
            *([] if total is None or mixing is None else [Shape("reference", 0.0, mixing)]),
            Shape("reference", 0.0, 0.0 if total is None else total, spread=0),
        ]
        self.causes = [shape.cause for shape in shapes]
        self._of_air = np.array(self.causes) == "air"
        self.backscatter, signature = (
            _columns([getattr(shape, name) for shape in shapes], len(profile)) for name in ("backscatter", "signature")
        )
        self.extinction = ratio[:, None] * self.backscatter
        self.signature = signature + profile.depth_to_centres(self.extinction)
        self.losses = signature * (np.arange(len(shapes)) <= len(slow))  # of overlap and dead time
        self._set_guesses(profile, layers, shapes)

    def _set_guesses(self, profile: Profile, layers: Layers | None, shapes: list[Shape]) -> None:
        assert profile.doubts
        lossy = bool(np.any(profile.doubts.raman_loss) or np.any(profile.doubts.elastic_loss))
        near_means, near_spreads, near_odds = _near_guesses(profile.doubts.overlap is not None, lossy)
        references, self.untold_haze = [Guess(0, 0, 1)], 0.0
        if layers and profile.elastic:
            haze = priors.haze_share(profile)
            self.untold_haze = priors.UNTOLD_HAZE * haze
            references = [
                Guess(0, float(np.hypot(layers.gain_error, guess.spread * unit)), guess.odds)
                for guess, unit in (
                    (priors.CLEAN_REFERENCE, 1),
                    (priors.HAZY_REFERENCE, haze),
                    (priors.LAYER_IN_REFERENCE, 1),
                )
            ]
        self.means, self.spreads = np.empty((2, len(near_odds) * len(references), len(shapes)))
        for name, values, near in (("mean", self.means, near_means), ("spread", self.spreads, near_spreads)):
            values[:] = [getattr(shape, name) for shape in shapes]
            values[:, : near.shape[1]] = np.repeat(near, len(references), axis=0)
            values[:, -1] = [getattr(reference, name) for reference in references] * len(near)
        both = np.outer(near_odds, [reference.odds for reference in references]).ravel()
        self.chances = both / both.sum()

    def fit(self, products: Array, air: float) -> tuple[float, Callable[[], tuple[Array, Array]]]:
        """The log evidence; and a function for the sizes' posterior mean and covariance over all guesses.

        `products` is Dᵀ K⁻¹ D for the columns D = (data, signatures) and the covariance K of all else. `air` scales the
        density's error.
        """
        spreads = self.spreads * np.where(self._of_air, air, 1)
        inputs = products[1:, 1:].copy(), products[0, 1:].copy(), self.means, spreads
        evidence = np.log(self.chances) + mixture.evidences(*inputs)
        total = np.logaddexp.reduce(evidence)
        return float(total - 0.5 * products[0, 0]), lambda: mixture.posterior(*inputs, evidence - total)

    def unfitted(self) -> tuple[Array, Array]:
        """For data that cannot tell the sizes: those that are certain, and the mean square of the rest."""
        certain = np.where(self.spreads.any(axis=0), 0, self.means[0])
        offsets = self.means - certain
        return certain, offsets.T * self.chances @ offsets + np.diag(self.chances @ self.spreads**2)
