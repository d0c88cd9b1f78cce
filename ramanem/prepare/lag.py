"""By how many bins an analog recorder trails the counter that sees the same photons."""

import numpy as np

from ramanem.measurement import Channel, Measurement
from ramanem.support.arrays import Array, bin_width, bins_in, running_mean

LAGS = np.arange(-8, 41)
NEAR_RANGE = 300.0  # m left out after the shot, where the counter is saturated
FARTHEST = 10_000.0  # m; beyond, the analog signal is all electronic noise
TREND_BINS = 9  # what is smoother than this is signal, and not fluctuation
SURE = 5.0  # σ; the best of 49 lags reaches this by chance once in 70,000 times
LIKELY = 2.5  # σ; the same for 3 lags, once in 50 times


def analog_twin(measurement: Measurement, counting: Channel) -> Channel | None:
    """The one analog channel on a counter's recorder, wavelength and polarisation."""
    twins = [
        other
        for other in measurement.channels
        if other.mode == "analog"
        and counting.recorder
        and (other.recorder, other.wavelength, other.polarisation)
        == (counting.recorder, counting.wavelength, counting.polarisation)
    ]
    return twins[0] if len(twins) == 1 and counting.mode == "counting" else None


def _fluctuations(signal: Array) -> Array:
    """Departures from the trend, in units of their local size, so that every bin has the same say."""
    values = np.nan_to_num(np.asarray(signal, dtype=float))
    rough = values - running_mean(values, TREND_BINS)
    rough -= running_mean(rough, TREND_BINS)
    return np.clip(rough / np.sqrt(np.maximum(running_mean(rough**2, 41), 0) + 1e-30), -4, 4)


def correlation(analog: Channel, counting: Channel, rows: Array, shot: int) -> Array:
    """Σ a[i + ℓ] c[i] over the two channels' fluctuations for each lag ℓ of `LAGS`, in σ of what chance gives.

    Photon noise is common to both, so this holds also where the counter is too busy to be glued. `shot` is the
    counter's bin at range 0.
    """
    first = max(shot + bins_in(NEAR_RANGE, counting.range), -LAGS[0])
    last = min(shot + bins_in(FARTHEST, counting.range), len(counting.range), len(analog.range) - LAGS[-1])
    if last - first < 100 or bin_width(analog.range) != bin_width(counting.range):
        return np.zeros(len(LAGS))
    counts = _fluctuations(counting.signal[rows, first:last])
    volts = _fluctuations(analog.signal[rows, first + LAGS[0] : last + LAGS[-1]])
    sums = np.array([np.einsum("ti,ti->", volts[:, step : step + last - first], counts) for step in range(len(LAGS))])
    chance = max(np.sqrt(np.mean(volts**2) * np.sum(counts**2)), 1.4826 * np.median(abs(sums)))
    return sums / (chance or 1.0)


def best_lag(scores: Array, near: int | None = None) -> int | None:
    """The lag that stands out of a `correlation`. Within a bin of one that is known to be `near`, less will do."""
    scores = scores if near is None else np.where(abs(LAGS - near) <= 1, scores, 0)
    return int(LAGS[np.argmax(scores)]) if scores.max() > (SURE if near is None else LIKELY) else None
