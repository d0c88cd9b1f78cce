"""What some windows of a series pass on to others, as settings of Klett's method."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ramanem.measurement import Curve
from ramanem.methods.klett.assumptions import USUAL_DOUBT
from ramanem.settings import Settings
from ramanem.station.series.result import RatioSource
from ramanem.station.series.windows import Found
from ramanem.support.arrays import Array

NEAREST = 2 * 3600.0  # s of the nearest night, from its nearest window on, that are asked
HARMLESS = frozenset({"Atmosphere", "Station altitude", "Overlap"})  # warnings that guided's error allows for
VAGUEST_RATIO = 0.25  # relative error up to which a night's lidar ratio is good
LEAST_GOOD = 0.25  # share of the guided windows; fewer good ones are good by chance
RATIOS = (12.0, 120.0)  # sr that it may have
LAYERS_MOVE, NODE_STEP = 250.0, 250.0  # m by which layers move in some hours, and between the ratios that are passed on
TELLING_BACKSCATTER = 5e-8  # 1/(m sr) of the night's, at which its ratio there counts as much as the column's
RATIO_DRIFT = 0.06  # relative, per √h, by which the aerosol changes; 15 % from dawn to noon
LEAST_MISSING = 0.003  # share of the signal below which no overlap is carried
OVERLAP_NODES = np.array([0, 100, 250, 500, 900, 1500, 2500, 4000, 7000, 12_000])  # m above the start
SURE_CONSTANT = 0.04  # doubt of ln C up to which a clear window's own calibration needs no help, and can give it
LOW_CLOUD = 6000.0  # m; below a lower base there may be no clean air
NEIGHBOURS = 4
CONSTANT_DRIFT = 0.04  # of ln C per √h, by the laser, the window and the aerosol below the start


def _middle(found: Found) -> float:
    return 0.5 * (found.window.start + found.window.stop)


def _nearest_night(good: list[Found], time: float) -> tuple[list[Found], float]:
    """The windows to ask, and the hours to the nearest of them."""
    nearest = min(map(_middle, good), key=lambda middle: abs(middle - time))
    return [item for item in good if abs(_middle(item) - nearest) <= NEAREST], abs(nearest - time) / 3600


def _good_ratio(found: Found) -> bool:
    explained = {"Negative extinction"} if "Overlap" in found.faults else set()
    if not found.clear_ratio or found.faults - HARMLESS - explained:
        return False
    _, ratio, error = found.clear_ratio
    return RATIOS[0] < ratio < RATIOS[1] and error < VAGUEST_RATIO * ratio


def _by_range(night: list[Found], grid: Array, nodes: Array) -> tuple[Array, Array, Array]:
    """About each node: Σ α / Σ β, its error with its spread there, and the mean backscatter that tells them."""
    ratio, error, backscatter = (
        np.array([item.profiles[name] for item in night])
        for name in ("lidar_ratio", "lidar_ratio_error", "backscatter")
    )
    weights = np.where(np.isfinite(ratio + error + backscatter), np.maximum(backscatter, 0), 0)
    kernel = np.exp(-0.5 * ((nodes[:, None] - grid) / LAYERS_MOVE) ** 2)
    total = kernel @ weights.mean(axis=0)
    mean, square, measured = (
        kernel @ np.mean(weights * np.nan_to_num(values), axis=0) / np.maximum(total, 1e-300)
        for values in (ratio, ratio**2, error)
    )
    return mean, np.sqrt(np.maximum(square - mean**2, 0) + measured**2), total / np.maximum(kernel.sum(axis=1), 1e-300)


def lidar_ratio(guided: list[Found], grid: Array, time: float, given: Settings) -> tuple[dict[str, Any], RatioSource]:
    """That of the nearest good night by range, in sr; else what the settings or the default say.

    Where the night had no aerosol, it is the column's Σ optical depth / Σ ∫ β, with the default's doubt. The error
    holds the night's own, which its windows mostly share; the spread near each range; and the change since.
    """
    if not (good := [item for item in guided if _good_ratio(item)]) or len(good) < LEAST_GOOD * len(guided):
        return {}, "setting" if given.lidar_ratio or given.lidar_ratio_by_range else "default"
    night, hours = _nearest_night(good, time)
    depth, ratios, _ = np.array([item.clear_ratio for item in night]).T
    column = float(depth.sum() / np.sum(depth / ratios))
    nodes = np.arange(np.floor(grid[0] / NODE_STEP) * NODE_STEP, grid[-1] + NODE_STEP, NODE_STEP)
    local, error, backscatter = _by_range(night, grid, nodes)
    trust = backscatter / (backscatter + TELLING_BACKSCATTER)
    ratio = np.clip(trust * local + (1 - trust) * column, *RATIOS)
    variance = trust * error**2 + (1 - trust) * (USUAL_DOUBT**2 + trust * (local - column) ** 2)
    error = np.minimum(np.sqrt(variance + (RATIO_DRIFT * ratio) ** 2 * hours), 2 * USUAL_DOUBT)
    told = nodes <= max(nodes[trust > 0.05].max(initial=0), nodes[0]) + 2 * NODE_STEP
    return {
        name: {f"{node:.0f}": round(float(value), 1) for node, value in zip(nodes[told], values[told], strict=True)}
        for name, values in (("lidar_ratio_by_range", ratio), ("lidar_ratio_error_by_range", error))
    }, "night"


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
    clear = not found.window.cloud_base < LOW_CLOUD and "Calibration" not in found.faults
    return clear and found.constant is not None and found.constant[1] <= SURE_CONSTANT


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
