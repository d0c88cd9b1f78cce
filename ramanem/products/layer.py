"""The optical depth and mean lidar ratio of a layer."""

from dataclasses import dataclass

import numpy as np

from ramanem.arrays import Array, bin_width
from ramanem.errors import SettingsError
from ramanem.products.ratios import SIGNIFICANT
from ramanem.results import Retrieval

TRANSMISSION = "transmission"
END_SHARE = 0.1  # of the layer's thickness, averaged on each side of each of its ends


@dataclass(frozen=True)
class LayerMean:
    """Along the beam. Errors are 1 σ of noise and calibration; a value is NaN where it cannot be given."""

    optical_depth: float
    optical_depth_error: float
    lidar_ratio: float
    lidar_ratio_error: float


def weights(range_m: Array, bottom: float, top: float) -> Array:
    """How many metres of each bin lie between two ranges."""
    edges = np.concatenate((range_m[:1], 0.5 * (range_m[1:] + range_m[:-1]), range_m[-1:]))
    return np.diff(np.clip(edges, bottom, top))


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
    return {
        name: LayerMean(
            depth,
            error,
            depth / integrated,
            float(np.hypot(error, depth * integrated_error / integrated) / integrated),
        )
        for name, (depth, error) in depths.items()
    }
