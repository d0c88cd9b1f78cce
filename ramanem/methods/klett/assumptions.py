"""What Klett's method takes as known, and how well. All doubts are 1 σ."""

from collections.abc import Mapping

import numpy as np

from ramanem.echo import Echo
from ramanem.settings import Settings
from ramanem.support.arrays import Array

USUAL_RATIO, USUAL_DOUBT = 50.0, 20.0  # sr; from sea salt at 20 to smoke at 90
GIVEN_DOUBT, PROFILE_DOUBT = 0.2, 0.1  # relative, of one value for all layers, and of values by range
SHARED_VARIANCE = 0.5  # the share of that doubt that all layers have alike
LAYER_LENGTH = 1500.0  # m over which the rest is correlated
TEXTURE = 0.1  # relative change of the lidar ratio from bin to bin
# Cloud has 15 to 35 sr. A layer counts as such from these backscatters in 1/(m sr): anywhere, and in air below so
# many K.
CLOUD_RATIO, CLOUDLIKE, ICELIKE, ICE_COLD = 22.0, (8e-6, 3e-5), (3e-7, 2e-6), 248.0
SLOW_OVERLAPS = ((0.025, 300.0), (0.015, 1200.0))  # the share that may still be missing at full overlap, dying over m
UNSEEN_OVERLAP = 0.3  # the same share, as a factor, above an overlap function
MISSING_DOUBT = 0.3  # relative, of a `missing_overlap`
CONSTANT_DOUBT = 0.1  # of a given ln C
FARTHEST_CONSTANT = 7.0  # of ln C from that of clean air; a thousand times the air's backscatter is a cloud at 1064 nm
SIGMAS_APART = 2.0  # by which a reference range may give a higher ln C than the given one, before it is taken as hazy


def by_range(values: Mapping[str, float], range_m: Array) -> Array:
    """A setting by range, interpolated, and constant beyond its ends."""
    return np.interp(range_m, *np.array(sorted((float(key), value) for key, value in values.items())).T)


def lidar_ratio(echo: Echo, settings: Settings) -> tuple[Array, Array]:
    """By bin, and its doubt, in sr."""
    if settings.lidar_ratio_by_range:
        ratio, share = by_range(settings.lidar_ratio_by_range, echo.range), PROFILE_DOUBT
    else:
        ratio = np.full(len(echo.range), settings.lidar_ratio or USUAL_RATIO)
        share = GIVEN_DOUBT if settings.lidar_ratio else USUAL_DOUBT / USUAL_RATIO
    if settings.lidar_ratio_error_by_range:
        return ratio, by_range(settings.lidar_ratio_error_by_range, echo.range)
    given = settings.lidar_ratio_error
    return ratio, share * ratio if given is None else np.full(len(ratio), given)


def cloudlike(echo: Echo, backscatter: Array) -> Array:
    """From 0 for aerosol to 1 for what is surely cloud."""
    return np.maximum(
        np.interp(backscatter, CLOUDLIKE, (0, 1)),
        np.interp(backscatter, ICELIKE, (0, 1)) * (echo.temperature < ICE_COLD),
    )


def overlap_doubts(echo: Echo, missing: Array | None) -> list[Array]:
    """Shapes of the signal's relative error. Below full overlap they grow as fast as they die above it."""
    known = missing is not None or echo.overlap is not None
    complete = float(echo.range[0]) if known else echo.full_overlap
    shapes = [
        np.minimum(size * np.exp(np.minimum((complete - echo.range) / length, 5)), 0.6)
        * (1 if echo.overlap is None else UNSEEN_OVERLAP)
        for size, length in SLOW_OVERLAPS
    ]
    shapes += [] if missing is None else [MISSING_DOUBT * missing / (1 - missing)]
    return shapes + ([] if echo.overlap is None else [echo.overlap])
