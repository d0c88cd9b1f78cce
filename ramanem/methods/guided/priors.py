"""What the guided method expects before it sees the data. The sizes were chosen on the development scenes."""

from dataclasses import dataclass

import numpy as np

from ramanem.profile import Profile

LIDAR_RATIO = 55.0  # sr, the mean
COLUMN_SPREAD = 15.0  # sr, of the column's mean about it
GAP_LENGTH = 100.0  # m of clean air that make two layers independent
TEXTURE_LENGTH = 70.0  # m over which the texture inside a layer is correlated
HIDDEN_TEXTURE = 0.15  # relative, of the extinction in a layer whose backscatter is too noisy to show it
RATIO_TEXTURE = (0.0, 0.02, 0.06), (0.03, 0.06, 0.14)  # bumps seen in the backscatter, and those of the lidar ratio
AIR_LENGTH, FINE_AIR_LENGTH = 1000.0, 150.0  # m; the same for the errors of the density's gradient
AIR_DEPTH = 6000.0  # m; air that is denser at the ground is as dense as assumed near twice this height
HAZE = 5e-8  # 1/(m sr) of aerosol in a reference range that looks clean
UNTOLD_HAZE = 0.6  # share of it that stays in the error, as the Raman signal cannot well tell it from the air


def haze_share(profile: Profile) -> float:
    """The relative error that `HAZE` in the reference range gives the backscatter's calibration."""
    assert profile.elastic
    return HAZE / float(np.interp(profile.elastic.reference[0], profile.range, profile.molecular_backscatter))


@dataclass(frozen=True)
class Prior:
    """The sizes of the processes."""

    unseen: float = 0.0  # 1/m of extinction that the backscatter does not show
    unseen_length: float = 2000.0  # m
    ratio_spread: float = 0.0  # sr
    ratio_length: float = np.inf  # m over which the lidar ratio changes inside an even layer
    ratio_mixing: float = 0.0  # its loss of correlation per e-fold of backscatter
    texture: float = 0.0  # over the one that the backscatter suggests
    air: float = 1.0  # the error of the density, over the usual one


Axis = tuple[tuple[dict[str, float], float], ...]
"""Alternatives for some fields of a `Prior`, each with its odds. A search starts from the first."""

RAMAN_ONLY: tuple[Axis, ...] = (
    tuple(({"unseen": size}, 0.001) for size in (6e-5, 1e-5, 3e-5, 1.2e-4, 3e-4, 1e-3, 5e-3)),
    tuple(({"unseen_length": length}, 1.0) for length in (1000.0, 300.0, 4000.0)),
)
GUIDED: tuple[Axis, ...] = (
    tuple(
        ({"ratio_spread": spread, "ratio_length": length, "ratio_mixing": mixing}, odds)
        for spread, length, mixing, odds in (
            (22.0, 1e5, 0.05, 2.0),  # layers that touch
            (22.0, 1e6, 0.002, 2.0),  # separate layers, each of one kind
            (22.0, 8000.0, 0.4, 1.0),  # kinds that mix
            (6.0, 8000.0, 0.3, 0.5),  # one kind throughout
        )
    ),
    (({"texture": 1.0}, 0.8), ({"texture": 0.3}, 0.15), ({"texture": 2.5}, 0.05)),
    (({"air": 1.0}, 0.55), ({"air": 0.1}, 0.35), ({"air": 2.0}, 0.1)),
    # Faults of the instrument whose shape is not foreseen: none, slight and gross.
    (({"unseen": 0.0}, 1.0), ({"unseen": 1e-5}, 0.02), ({"unseen": 4e-5}, 0.005)),
)


@dataclass(frozen=True)
class Guess:
    """A normal distribution, as one of several that are possible."""

    mean: float
    spread: float
    odds: float


OVERLAP_LENGTHS = (120.0, 250.0, 500.0, 1000.0, 2000.0, 4000.0)  # m over which a missing overlap falls to 1/e
OVERLAP_LENGTH_ODDS = (0.2, 0.3, 0.25, 0.15, 0.07, 0.03)
# The share of the overlap that is still missing where it looks complete.
COMPLETE_OVERLAP = Guess(0.0, 0.001, 0.6)
SLOW_OVERLAPS = (Guess(0.03, 0.025, 0.33), Guess(0.1, 0.1, 0.07))
CORRECTED_OVERLAP_ODDS = 0.15  # factor on the odds of those, after an overlap function
OVERLAP_WIGGLE = 0.5  # share of the range over which the error of such a function changes by its own size
DEAD_TIME = Guess(1.0, 0.4, 0.6)  # in units of the usual one, where none is corrected
# The relative error of the backscatter's calibration beyond its noise; the second is in units of `HAZE`.
CLEAN_REFERENCE, HAZY_REFERENCE, LAYER_IN_REFERENCE = Guess(0, 0, 0.5), Guess(0, 1, 0.5), Guess(0, 0.2, 0.02)
