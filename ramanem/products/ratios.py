"""Intensive properties: lidar ratio and Ångström exponent, masked where there is too little aerosol."""

import numpy as np

from ramanem.methods.base import MEAN_WINDOW, Solution
from ramanem.products.backscatter import Backscatter
from ramanem.products.bands import replay
from ramanem.profile import Profile
from ramanem.support.arrays import Array, bins_in, interpolate, running_mean
from ramanem.support.progress import Progress

LEAST_BACKSCATTER = 1.5e-7  # 1/(m sr)
LEAST_EXTINCTION = 1e-5  # 1/m
SIGNIFICANT = 3.0  # σ


def matched_backscatter(
    profile: Profile, solution: Solution, backscatter: Backscatter, resolution: Array, progress: Progress
) -> tuple[Array, Array]:
    """The backscatter at the resolution of a method's extinction, and its error.

    The backscatter times one lidar ratio is turned into Raman data, and the method inverts those as it did the real
    ones. Both are then blurred alike, whatever the method's kernel is.
    """
    if solution.guide:
        return solution.guide.backscatter, solution.guide.backscatter_error
    weights = profile.width / profile.noise
    ratio = float(np.clip(weights @ solution.extinction / max(float(weights @ backscatter.values), 1e-30), 20, 100))
    y = profile.molecular_depth + profile.depth(ratio * profile.both_ways * backscatter.values)
    matched = replay(solution, y[None], np.zeros((1, len(y))), progress, "Lidar ratio")[0] / ratio
    independent = np.maximum(np.nan_to_num(resolution) / profile.width, 1)
    return matched, np.hypot(backscatter.noise / np.sqrt(independent), backscatter.calibration_error)


def lidar_ratio(
    extinction: Array, extinction_error: Array, backscatter: Array, backscatter_error: Array, known: Array | None
) -> tuple[Array, Array]:
    """S = α / β in sr, and its error √(σα² + S² σβ²) / β, unless a fit has given a `known` one.

    Without an error of the extinction, only the backscatter decides the mask.
    """
    enough = backscatter > np.maximum(LEAST_BACKSCATTER, SIGNIFICANT * backscatter_error)
    backscatter = np.where(enough, backscatter, np.nan)
    ratio = extinction / backscatter
    error = np.hypot(extinction_error, ratio * backscatter_error) / backscatter if known is None else known + 0 * ratio
    vague = error > np.maximum(0.5 * abs(ratio), 15)
    return np.where(vague, np.nan, ratio), np.where(vague, np.nan, error)


def angstrom_exponent(first: tuple[Profile, Solution], second: tuple[Profile, Solution]) -> tuple[Array, Array]:
    """Å = ln(α₁ / α₂) / ln(λ₂ / λ₁) on the first grid, from guided solutions that are smoothed alike.

    Its error takes the two total errors as independent. Some causes are shared and cancel, so it errs on the safe side.
    """
    grid = first[0].range
    values, errors = [], []
    for profile, solution in (first, second):
        assert solution.errors
        smoothed = running_mean(solution.extinction, bins_in(MEAN_WINDOW, profile.range))
        values.append(interpolate(grid, profile.range, smoothed))
        errors.append(interpolate(grid, profile.range, solution.errors.smoothed))
    lines = np.array([first[0].laser_wavelength, second[0].laser_wavelength])
    return exponent_between(lines, np.array(values), np.array(errors), LEAST_EXTINCTION)


def exponent_between(lines: Array, values: Array, errors: Array, least: float) -> tuple[Array, Array]:
    """Å = ln(v₁ / v₂) / ln(λ₂ / λ₁) and its error, for two wavelengths on the first axis; NaN where one is faint."""
    values = np.where(values > np.maximum(least, SIGNIFICANT * errors), values, np.nan)
    span = np.log(lines[1] / lines[0])
    return (np.log(values[0]) - np.log(values[1])) / span, np.hypot(*(errors / values)) / abs(span)
