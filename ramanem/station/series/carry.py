"""What some windows of a series pass on to others, as settings of Klett's method."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ramanem.measurement import Curve
from ramanem.settings import Settings
from ramanem.station.series.result import RatioSource
from ramanem.station.series.windows import Found

NEAREST = 2 * 3600.0  # s of the nearest night, from its nearest window on, that are asked
HARMLESS = frozenset({"Atmosphere", "Station altitude", "Overlap"})  # warnings that guided's error allows for
VAGUEST_RATIO = 0.25  # relative error up to which a night's lidar ratio is good
LEAST_GOOD = 0.25  # share of the guided windows; fewer good ones are good by chance
RATIOS = (12.0, 120.0)  # sr that it may have
LAYERS_DIFFER = 0.12  # relative, between the layers of one column
RATIO_DRIFT = 2.5  # sr per √h by which the aerosol changes; 9 sr from dawn to dusk
LEAST_MISSING = 0.003  # share of the signal below which no overlap is carried
OVERLAP_NODES = np.array([0, 100, 250, 500, 900, 1500, 2500, 4000, 7000, 12_000])  # m above the start
SURE_CONSTANT = 0.04  # doubt of ln C up to which a window's own calibration needs no help, and can give it
NEIGHBOURS = 4
CONSTANT_DRIFT = 0.04  # of ln C per √h, by the laser, the window and the aerosol below the start


def _middle(found: Found) -> float:
    return 0.5 * (found.window.start + found.window.stop)


def _nearest_night(good: list[Found], time: float) -> tuple[list[Found], float]:
    """The windows to ask, and the hours to the nearest of them."""
    nearest = min(map(_middle, good), key=lambda middle: abs(middle - time))
    return [item for item in good if abs(_middle(item) - nearest) <= NEAREST], abs(nearest - time) / 3600


def _good_ratio(found: Found) -> bool:
    if not found.clear_ratio or found.faults - HARMLESS:
        return False
    _, ratio, error = found.clear_ratio
    return RATIOS[0] < ratio < RATIOS[1] and error < VAGUEST_RATIO * ratio


def lidar_ratio(guided: list[Found], time: float, given: Settings) -> tuple[dict[str, Any], RatioSource]:
    """Σ optical depth / Σ ∫ β over the nearest good night, in sr; else what the settings or the default say.

    The windows' errors are mostly the same error, so their mean counts; and beside it their scatter, the
    difference between layers, and the change since.
    """
    if not (good := [item for item in guided if _good_ratio(item)]) or len(good) < LEAST_GOOD * len(guided):
        return {}, "setting" if given.lidar_ratio or given.lidar_ratio_by_range else "default"
    night, hours = _nearest_night(good, time)
    depth, ratios, errors = np.array([item.clear_ratio for item in night]).T
    ratio = float(depth.sum() / np.sum(depth / ratios))
    error = math.hypot(errors.mean(), ratios.std(), LAYERS_DIFFER * ratio, RATIO_DRIFT * math.sqrt(hours))
    return {"lidar_ratio": round(ratio, 1), "lidar_ratio_error": round(error, 1), "lidar_ratio_by_range": {}}, "night"


def missing_overlap(guided: list[Found], time: float, given: Settings) -> dict[str, Any]:
    """The share of the signal that the nearest night's guided fits find missing above the start."""
    good = [item for item in guided if item.missing_overlap and not np.isfinite(item.window.cloud_base)]
    if given.missing_overlap or not good:
        return {}
    curves: list[Curve] = [item.missing_overlap for item in _nearest_night(good, time)[0] if item.missing_overlap]
    nodes = np.floor(curves[0].range[0]) + OVERLAP_NODES
    shares = np.clip(np.median([np.interp(nodes, curve.range, curve.values) for curve in curves], axis=0), -0.5, 0.9)
    if abs(shares).max() < LEAST_MISSING:
        return {}
    return {
        "missing_overlap": {f"{node:.0f}": round(float(share), 4) for node, share in zip(nodes, shares, strict=True)}
    }


def is_calibrated(found: Found) -> bool:
    """Whether a Klett window's own reference range is sure."""
    return found.constant is not None and found.constant[1] <= SURE_CONSTANT and "Calibration" not in found.faults


def lidar_constant(constants: Mapping[float, tuple[float, float]], time: float) -> dict[str, Any]:
    """The mean ln C of the windows nearest in time, from ln C and its doubt by time; its error holds their scatter."""
    times = sorted(constants, key=lambda other: abs(other - time))[:NEIGHBOURS]
    if not times:
        return {}
    values, doubts = np.array([constants[other] for other in times]).T
    error = math.hypot(doubts.mean(), values.std(), CONSTANT_DRIFT * math.sqrt(abs(times[0] - time) / 3600))
    return {
        "lidar_constant": round(float(values.mean()), 4),
        "lidar_constant_error": round(min(max(error, 0.01), 2), 3),
    }
