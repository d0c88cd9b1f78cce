"""An overlap function as a file gives it, to one that a signal can be divided by."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from ramanem.errors import ReadError
from ramanem.measurement import Overlap
from ramanem.support.arrays import Array, bins_in

NEIGHBOURS = 9  # bins whose median tells a spike from the curve
SPIKE = 0.1  # above both 1 and that median; no telescope does that
OUTLIER = 5.0  # times the scatter
FLAT = 100.0  # m; the overlap is complete where it is 1 over two such stretches in a row
LEAST_SCATTER = 1e-3  # relative; a finer structure is of no account in a curve that has spikes
MISFIT = 1.5  # χ² per bin that the smoothing may reach; at 1, noise that is a little understated is followed
UNSTATED = 0.05  # error of a smoothed curve beside its noise, as a share of what is missing


def _level(values: Array, bins: int = NEIGHBOURS) -> Array:
    return np.asarray(median_filter(values, bins, mode="nearest"))


def _scatter(values: Array) -> Array:
    """The 1 σ noise about each bin, from the median size of second differences."""
    bends = np.pad(abs(np.diff(values, 2)), 1, mode="edge")
    return np.maximum(_level(bends, 5 * NEIGHBOURS) / (0.6745 * 6**0.5), LEAST_SCATTER)


def _complete_from(z: Array, values: Array, scatter: Array) -> int | None:
    """The first bin from which the curve cannot be told from 1."""
    bins = max(bins_in(FLAT, z), NEIGHBOURS)
    if len(z) < 3 * bins:
        return None
    means = np.convolve(values, np.ones(bins) / bins, "valid")
    flat = abs(means - 1) < 2 * scatter[: len(means)] / bins**0.5
    starts = np.flatnonzero(flat[:-bins] & flat[bins:])
    return int(starts[0]) + bins if len(starts) else None


def _smoothed(curve: Overlap, notes: list[str]) -> Overlap:
    """Without spikes, and 1 from where it is complete.

    Below that, ln O is the smoothest cubic spline that stays within the noise, since that would
    otherwise pass into the extinction.
    """
    z, level, scatter = curve.range, _level(curve.values), _scatter(curve.values)
    # On a steady rise the median is the value itself, so only what breaks the rise is replaced.
    sound = abs(curve.values - level) <= np.minimum(OUTLIER * scatter, SPIKE)
    sound &= (curve.values <= 1 + SPIKE) | (_level(level, 3 * NEIGHBOURS) > 1 + SPIKE / 2)
    values = np.interp(z, z[sound], curve.values[sound]) if sound.any() else level
    end = _complete_from(z, values, scatter)
    values[len(z) if end is None else end :] = 1.0
    fitted = np.flatnonzero(values[: len(z) if end is None else end + NEIGHBOURS] > 0.01)
    error = UNSTATED * abs(1 - values)
    if len(fitted) > NEIGHBOURS:
        from scipy.interpolate import splev, splrep  # slow to import, and seldom needed

        noise = _scatter(np.log(values[fitted]))
        spline = splrep(z[fitted], np.log(values[fitted]), 1 / noise, s=MISFIT * len(fitted), full_output=True)[0]
        values[fitted] = np.exp(np.minimum(splev(z[fitted], spline), 10))
        error[fitted] = np.hypot(error[fitted], values[fitted] * noise / NEIGHBOURS**0.5)
    rest = ""
    if end is not None:
        # It joins 1 gradually, since a step would show as a layer.
        join = np.clip((end + NEIGHBOURS - np.arange(len(z))) / (2 * NEIGHBOURS), 0, 1)
        values, error = 1 + (values - 1) * join, error * join
        rest = f", and taken as 1 from {z[end]:.0f} m, where it is complete"
    name = f"Overlap curve {curve.title}" if curve.title else "The overlap function"
    notes.append(f"{name} has spikes up to {curve.values.max():.1f}. It was cleared of them, smoothed{rest}.")
    return replace(curve, values=values, error=error if curve.error is None else curve.error)


def cleaned(curve: Overlap, notes: list[str]) -> Overlap:
    """Without gaps and spikes, and rising to about 1. One that does not is refused."""
    known = np.isfinite(curve.values)
    if known.sum() < 2:
        raise ReadError("it has fewer than two values")
    z, values, error = curve.range[known], curve.values[known], None
    if curve.error is not None and (stated := np.isfinite(curve.error)).any():
        if (curve.error < 0).any():
            raise ReadError("it has negative errors")
        error = np.interp(z, curve.range[stated], curve.error[stated])
    if 50 < np.percentile(values, 90) < 200 or (50 < _level(values).max() < 200 and np.median(values) > 2):
        values, error = values / 100, None if error is None else error / 100
        notes.append("The overlap function is read as per cent.")
    curve = replace(curve, range=z, values=values, error=error)
    if len(z) > 2 * NEIGHBOURS and (values > np.maximum(_level(values), 1) + SPIKE).any() and np.median(values) < 2:
        curve = _smoothed(curve, notes)
    if not (0.5 < curve.values.max() < 2 and curve.values.min() > -0.1):
        raise ReadError(
            f"an overlap function runs from 0 to about 1, and this one runs from {values.min():g} to {values.max():g}"
        )
    return curve
