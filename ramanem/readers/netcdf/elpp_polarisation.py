"""What an ELPP file says about each channel's polarisation: G, H and the gain (Freudenthaler 2016)."""

import numpy as np

from ramanem.measurement import Crosstalk
from ramanem.support import limits, ncfile
from ramanem.support.arrays import Array
from ramanem.support.ncfile import Dataset

TRANSMITTED, REFLECTED = 1, 2
AT_45_DEGREES = (4, 8, 12)  # the configuration's bits for +45° and -45°
POLARISED = 0.5  # |H| / G, halfway between a total channel's 0 and a perfect analyser's 1


def _gains(dataset: Dataset) -> list[tuple[float | None, float]]:
    """For each calibration η* / K, and its relative error from all the errors that the file states."""
    value, variance = np.ones(limits.CHANNELS), np.zeros(limits.CHANNELS)
    for name, power in (("polarization_gain_factor", 1), ("polarization_gain_factor_correction", -1)):
        factor = ncfile.optional(dataset, name, limits.CHANNELS)
        if power < 0:
            factor[np.isnan(factor)] = 1.0
        factor[~(factor > 1e-30)] = np.nan
        value *= factor**power
        for kind in ("statistical", "systematic"):
            variance += np.nan_to_num(ncfile.optional(dataset, f"{name}_{kind}_error", limits.CHANNELS) / factor) ** 2
    return [(ncfile.known(gain), float(error)) for gain, error in zip(value, np.sqrt(variance), strict=True)]


def _molecular(dataset: Dataset) -> float | None:
    """The depolarisation of air that the file gives for its filters."""
    name = "molecular_depolarization_ratio"
    values = ncfile.values(dataset, name) if name in dataset.variables else np.zeros(0)
    values = values[(values > 0.001) & (values < 0.1)]
    return float(np.median(values)) if len(values) else None


def calibrations(dataset: Dataset, count: int) -> Array:
    """Which channels were recorded with the calibrator at ±45°."""
    return np.isin(ncfile.optional(dataset, "polarization_channel_configuration", count), AT_45_DEGREES)


def polarisations(dataset: Dataset, count: int) -> list[tuple[str, Crosstalk | None]]:
    """Each channel's polarisation, and its crosstalk where the file has G and H.

    The gain is that of the reflected channel over the transmitted one. Without a calibration neither has one.
    """
    g, h, geometry = (
        ncfile.optional(dataset, f"polarization_{name}", count)
        for name in ("crosstalk_parameter_g", "crosstalk_parameter_h", "channel_geometry")
    )
    calibration = ncfile.optional(dataset, "depolarization_calibration_index", count)
    gains = _gains(dataset)
    if sum(gain is not None for gain, _ in gains) == 1 and np.isnan(calibration).all():
        calibration[:] = 0
    air = _molecular(dataset)
    found: list[tuple[str, Crosstalk | None]] = []
    for index in range(count):
        if not (g[index] > 0 and np.isfinite(h[index])):
            found.append(("total", None))
            continue
        gain, error = gains[int(calibration[index])] if 0 <= calibration[index] < len(gains) else (None, 0.0)
        if gain is None or geometry[index] not in (TRANSMITTED, REFLECTED):
            gain, error = None, 0.0
        elif geometry[index] == TRANSMITTED:
            gain, error = 1.0, 0.0
        share = h[index] / g[index]
        label = "parallel" if share > POLARISED else "cross" if share < -POLARISED else "total"
        found.append(
            (label, Crosstalk(g=float(g[index]), h=float(h[index]), gain=gain, gain_error=error, molecular=air))
        )
    return found
