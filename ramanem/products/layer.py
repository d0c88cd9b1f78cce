"""The optical depth, mean lidar ratio and other means of a layer."""

from dataclasses import dataclass, replace

import numpy as np

from ramanem.errors import SettingsError
from ramanem.products.ratios import SIGNIFICANT
from ramanem.results import Retrieval
from ramanem.support.arrays import Array, bin_width, weights

TRANSMISSION = "transmission"
LEAST_KNOWN = 0.6  # of a layer's backscatter, for which a depolarisation must be known to stand for it
END_SHARE = 0.1  # of the layer's thickness, averaged on each side of each of its ends


@dataclass(frozen=True)
class LayerMean:
    """Along the beam, with errors of 1 σ. A value is NaN where it cannot be given.

    The plain errors are noise and calibration. Only guided and Klett have the total ones.
    """

    optical_depth: float
    optical_depth_error: float
    lidar_ratio: float
    lidar_ratio_error: float
    optical_depth_total_error: float = np.nan
    lidar_ratio_total_error: float = np.nan


def _transmission(retrieval: Retrieval, bottom: float, top: float) -> tuple[float, float]:
    """From the signal at the two ends alone, each averaged over a stretch that is centred on it."""
    z = retrieval["range_m"]
    ends = []
    for end in (bottom, top):
        reach = max(min(END_SHARE * (top - bottom), 300.0, end - z[0], z[-1] - end), bin_width(z))
        share = weights(z, end - reach, end + reach)
        ends.append(share / share.sum())
    difference = ends[1] - ends[0]
    return float(difference @ retrieval["raw_optical_depth"]), float(
        np.linalg.norm(difference * retrieval["raw_optical_depth_error"])
    )


def _layer_error(rows: Array, starts: Array, by_bin: Array, share: Array, whole: Array) -> float:
    """The error of Σ share × value, from its `rows` by cell and its error `by_bin`. `whole` are the bins' widths.

    A cell's mean hides the error's structure inside it. That averages out over the whole cell, and counts in full in
    a sliver of it.
    """
    covered, width = np.add.reduceat(share, starts), np.add.reduceat(whole, starts)
    in_cell = np.repeat(np.sum(np.square(rows, dtype=float), axis=0), np.diff(starts, append=len(share)))
    hidden = np.add.reduceat(share * np.sqrt(np.maximum(np.nan_to_num(by_bin) ** 2 - in_cell, 0)), starts)
    return float(np.sqrt(np.sum((rows @ covered) ** 2) + np.sum(hidden**2 * (1 - covered / width))))


def _with_total_errors(mean: LayerMean, retrieval: Retrieval, name: str, share: Array, integrated: float) -> LayerMean:
    """The lidar ratio S = ∫ α / ∫ β takes the method's own backscatter, and has the error of ∫ (α - S β) / ∫ β.

    `integrated` is ∫ β of the plain backscatter, which serves where the guided method has none.
    """
    errors, z = retrieval.errors[name], retrieval["range_m"]
    whole, by_bin = weights(z, z[0], z[-1]), retrieval[f"{name}_extinction_total_error"]
    depth_error = np.fmax(
        _layer_error(errors.extinction, errors.starts, by_bin, share, whole), mean.optical_depth_error
    )
    ratio, ratio_error = mean.lidar_ratio, np.hypot(depth_error / integrated, np.nan_to_num(mean.lidar_ratio_error))
    if np.isfinite(ratio) and f"{name}_backscatter" in retrieval.columns:
        integrated = float(share @ retrieval[f"{name}_backscatter"])
        ratio = mean.optical_depth / integrated if integrated > 0 else np.nan
        rows = errors.extinction - ratio * errors.backscatter.astype(float)
        ratio_error = _layer_error(rows, errors.starts, by_bin, share, whole) / (integrated or np.nan)
    return replace(
        mean,
        lidar_ratio=ratio,
        optical_depth_total_error=float(depth_error),
        lidar_ratio_total_error=float(np.maximum(ratio_error, np.nan_to_num(mean.lidar_ratio_error))),
    )


def layer_means(retrieval: Retrieval, bottom: float, top: float) -> dict[str, LayerMean]:
    """For each method, and for the bare Raman "transmission", between two ranges in metres."""
    z = retrieval["range_m"]
    low, high = max(bottom, float(z[0])), min(top, float(z[-1]))
    if not high - low >= 2 * bin_width(z):
        raise SettingsError(
            f"A layer must cover at least 2 bins of the result, which runs from {z[0]:.0f} to {z[-1]:.0f} m of range."
        )
    share = weights(z, low, high)
    depths = {}
    for name in retrieval.methods:
        error = float(np.std(retrieval.draws[name] @ share, ddof=1)) if name in retrieval.draws else np.nan
        depths[name] = float(share @ retrieval[f"{name}_extinction"]), error
    if "raw_optical_depth" in retrieval.columns:
        depths[TRANSMISSION] = _transmission(retrieval, low, high)

    integrated = integrated_error = np.nan
    if "backscatter" in retrieval.columns:
        integrated = float(share @ retrieval["backscatter"])
        calibration = retrieval.origin.backscatter_calibration_error * (
            integrated + share @ retrieval["molecular_backscatter"]
        )
        smoothed_over = max(1.0, retrieval.settings.backscatter_window / bin_width(z))
        integrated_error = float(
            np.hypot(calibration, np.linalg.norm(share * retrieval["backscatter_error"]) * np.sqrt(smoothed_over))
        )
        if not integrated > SIGNIFICANT * integrated_error:
            integrated = np.nan
    means = {
        name: LayerMean(
            depth,
            error,
            depth / integrated,
            float(np.hypot(error, depth * integrated_error / integrated) / integrated),
        )
        for name, (depth, error) in depths.items()
    }
    for name in retrieval.errors:
        means[name] = _with_total_errors(means[name], retrieval, name, share, integrated)
    return means


def integrated_backscatter(retrieval: Retrieval, name: str, bottom: float, top: float) -> tuple[float, float]:
    """∫ β dz of a method's own backscatter in 1/sr, and its total error; NaN if it has none."""
    if f"{name}_backscatter" not in retrieval.columns:
        return np.nan, np.nan
    errors, z = retrieval.errors[name], retrieval["range_m"]
    share, by_bin = weights(z, bottom, top), retrieval[f"{name}_backscatter_total_error"]
    error = _layer_error(errors.backscatter, errors.starts, by_bin, share, weights(z, z[0], z[-1]))
    return float(share @ retrieval[f"{name}_backscatter"]), error


def layer_depolarisation(retrieval: Retrieval, bottom: float, top: float) -> tuple[float, float]:
    """δ_p = ∫ β_cross / ∫ β_parallel, with β_parallel = β / (1 + δ_p). The bins' errors count as shared."""
    if "particle_depolarisation" not in retrieval.columns:
        return np.nan, np.nan
    ratio, error = retrieval["particle_depolarisation"], retrieval["particle_depolarisation_error"]
    share = weights(retrieval["range_m"], bottom, top) * np.maximum(retrieval["backscatter"], 0)
    known = np.isfinite(ratio + error) & (ratio > -1)
    if not share[known].sum() > LEAST_KNOWN * share.sum():
        return np.nan, np.nan
    parallel = share[known] / (1 + ratio[known])
    return float(np.average(ratio[known], weights=parallel)), float(np.average(error[known], weights=parallel))
