"""Klett's total error: each assumption is moved by ±1 σ and the inversion is run again, and noise is drawn."""

from collections.abc import Iterator

import numpy as np

from ramanem.echo import Echo
from ramanem.methods.klett import assumptions
from ramanem.methods.klett.inversion import Inversion, Inverted
from ramanem.results import Cause
from ramanem.support.arrays import Array, integral, running_mean

DRAWS = 24  # for the noise of integrals; that of single bins is known exactly
AIR_PARTS = 4  # stretches of the range whose lapse rates err on their own

Rows = tuple[Cause, Array]  # of extinction and backscatter, (2, row, bin)


def _bumps(range_m: Array, length: float) -> Array:
    """Overlapping bumps of about this length, whose squares sum to one."""
    count = int(np.clip(np.ptp(range_m) / length, 1, 12)) + 1
    position = (count - 1) * (range_m - range_m[0]) / np.ptp(range_m)
    return np.cos(0.5 * np.pi * np.minimum(abs(position - np.arange(count)[:, None]), 1))


def products(inversion: Inversion, inverted: Inverted, bins: int) -> Array:
    """The aerosol's extinction and backscatter, smoothed over `bins`."""
    backscatter = running_mean(inverted.total - inversion.molecular, bins)
    return np.array([inversion.ratio * backscatter, backscatter])


def _moved(inversion: Inversion, bins: int, name: str, shapes: Array) -> Array:
    """Half of what changes as the input `name` goes from exp(−shape) to exp(shape) times itself."""
    factors = np.exp(np.concatenate((shapes, -shapes)))
    cases = inversion.changed(**{name: getattr(inversion, name) * factors})
    up, down = np.split(products(cases, cases.solve(), bins), 2, axis=1)
    return 0.5 * (up - down)


def _added(inversion: Inversion, bins: int, name: str, shapes: Array) -> Array:
    cases = inversion.changed(**{name: getattr(inversion, name) + np.concatenate((shapes, -shapes))})
    up, down = np.split(products(cases, cases.solve(), bins), 2, axis=1)
    return 0.5 * (up - down)


def assumed_rows(
    echo: Echo, inversion: Inversion, bins: int, ratio_doubt: Array, missing: Array | None, constant_doubt: float
) -> Iterator[Rows]:
    """One row for each independent error of an assumption."""
    z, shared = echo.range, assumptions.SHARED_VARIANCE
    parts = np.vstack((np.full(len(z), shared**0.5), (1 - shared) ** 0.5 * _bumps(z, assumptions.LAYER_LENGTH)))
    yield "lidar_ratio", _added(inversion, bins, "ratio", parts * np.minimum(ratio_doubt, 0.8 * inversion.ratio))
    if echo.reference and inversion.weights is not None:
        yield "reference", _added(inversion, bins, "reference_backscatter", echo.reference.haze * np.ones((1, len(z))))
    else:
        yield "reference", _moved(inversion, bins, "constant", np.array([[constant_doubt]]))
    yield "reference", _moved(inversion, bins, "corrected", np.atleast_2d(echo.mixing + 0 * z))
    instrument = [*assumptions.overlap_doubts(echo, missing), echo.lost + 0 * z]
    yield "overlap", _moved(inversion, bins, "corrected", np.array(instrument))
    lapse = integral(echo.density_gradient * _bumps(z, np.ptp(z) / AIR_PARTS), z)
    yield "air", _moved(inversion, bins, "molecular", np.vstack((echo.density_doubt + 0 * z, lapse)))
    yield "background", _added(inversion, bins, "corrected", (echo.baseline * z**2)[None])


def noise_rows(inversion: Inversion, inverted: Inverted, noise: Array, bins: int) -> tuple[Array, Array]:
    """Drawn rows, which carry the correlations; and the backscatter's noise in each bin, which needs few of them."""
    fresh = np.random.default_rng(0).standard_normal((DRAWS, len(noise))) * noise
    cases = inversion.changed(corrected=inversion.corrected + fresh)
    drawn = cases.solve()
    rows = (products(cases, drawn, bins) - products(inversion, inverted, bins)[:, None]) / np.sqrt(DRAWS)
    own = np.maximum(running_mean((noise * inverted.gain) ** 2, bins), 0) / bins
    shared = np.mean((drawn.gain / inverted.gain - 1) ** 2, axis=0) * running_mean(inverted.total, 3 * bins) ** 2
    return rows, np.sqrt(own + shared)


def blur(backscatter: Array, noise: Array, bins: int) -> Array:
    """What the smoothing has taken from an edge: about what it would take again, beyond noise."""
    again = backscatter - running_mean(backscatter, bins)
    return np.sqrt(np.maximum(running_mean(2 * again**2 - 1.5 * noise**2, bins), 0))
