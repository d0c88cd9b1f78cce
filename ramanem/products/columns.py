"""The columns of a retrieval, and each method's line of the table."""

import math
from dataclasses import replace

import numpy as np

from ramanem.measurement import Curve, Measurement
from ramanem.methods.base import Solution
from ramanem.prepare import Prepared
from ramanem.products import bands, ratios, sensitivity
from ramanem.products.backscatter import raman_backscatter
from ramanem.products.depolarisation import depolarisation_columns
from ramanem.products.resolution import effective_resolution
from ramanem.profile import Profile
from ramanem.results import MethodSummary
from ramanem.settings import Settings
from ramanem.support.arrays import Array, interpolate, weights
from ramanem.support.progress import Progress, part

Columns = dict[str, Array]


def shared_columns(measurement: Measurement, prepared: Prepared, settings: Settings) -> Columns:
    """What does not depend on a method."""
    profile, columns = prepared.profile, Columns()
    if profile.elastic:
        backscatter = raman_backscatter(profile, profile.elastic, settings.backscatter_window)
        columns |= {
            "backscatter": backscatter.values,
            "backscatter_error": backscatter.error,
            "elastic_signal": profile.elastic.signal,
        }
        if prepared.polarised and prepared.pair.polarised:
            unmixed = raman_backscatter(
                profile, replace(profile.elastic, mixing_error=None), settings.backscatter_window
            )
            columns |= depolarisation_columns(
                prepared.polarised,
                prepared.pair.polarised,
                Curve(profile.range, unmixed.values, unmixed.error),
                profile.molecular_backscatter,
                settings.backscatter_window,
            )
    columns |= {
        "raman_signal": profile.signal,
        "raman_signal_error": profile.sigma,
        "molecular_extinction": profile.molecular_extinction,
        "molecular_backscatter": profile.molecular_backscatter,
        "raw_optical_depth": (profile.y - profile.molecular_depth) / profile.both_ways,
        "raw_optical_depth_error": profile.noise / profile.both_ways,
    }
    return columns | _truths(measurement, profile)


def elastic_columns(measurement: Measurement, prepared: Prepared, solution: Solution, settings: Settings) -> Columns:
    """The same without a Raman signal, where the backscatter is that of Klett's `solution`."""
    profile, guide = prepared.profile, solution.guide
    assert guide
    columns = {
        "backscatter": guide.backscatter,
        "backscatter_error": guide.backscatter_error,
        "elastic_signal": profile.signal,
    }
    if prepared.polarised and prepared.pair.polarised:
        columns |= depolarisation_columns(
            prepared.polarised,
            prepared.pair.polarised,
            Curve(profile.range, guide.backscatter, guide.backscatter_error),
            profile.molecular_backscatter,
            settings.backscatter_window,
        )
    columns |= {
        "molecular_extinction": profile.molecular_extinction,
        "molecular_backscatter": profile.molecular_backscatter,
    }
    return columns | _truths(measurement, profile)


def _truths(measurement: Measurement, profile: Profile) -> Columns:
    return {
        f"true_{quantity}": interpolate(profile.range, truth.range, truth.values)
        for quantity in ("extinction", "backscatter")
        if (truth := measurement.truth.get(f"{quantity}_{profile.laser_wavelength:.0f}"))
    }


def curve_columns(profile: Profile, solution: Solution) -> Columns:
    """What a solution gives at once."""
    columns = {"extinction": solution.extinction, "extinction_error": np.full(len(profile), np.nan)}
    if solution.total_error is not None:
        columns["extinction_total_error"] = solution.total_error
    if solution.total_error is not None and solution.fitted is not None:
        columns["extinction_angstrom_shift"] = sensitivity.angstrom_shift(profile, solution)
        columns["extinction_temperature_shift"] = sensitivity.temperature_shift(profile)
    if solution.errors and solution.total_error is not None:
        for cause, share in solution.errors.shares.items():
            columns[f"extinction_{cause}_error"] = solution.total_error * np.sqrt(share)
    if solution.guide:
        columns["backscatter"] = solution.guide.backscatter
        columns["backscatter_total_error"] = solution.guide.backscatter_error
    if solution.assumed and solution.guide:
        ratio_error = solution.guide.lidar_ratio_error
        columns |= {"extinction_error": solution.assumed.noise, "resolution": solution.assumed.resolution}
        columns |= {
            "lidar_ratio": solution.assumed.lidar_ratio,
            "lidar_ratio_error": ratio_error,
            "lidar_ratio_total_error": ratio_error,
        }
    if solution.fitted is None:
        return columns
    residuals = profile.residuals(solution.fitted)
    return columns | {
        "residual": residuals * profile.sigma,
        "normalised_residual": residuals,
        "cumulative_residual": np.cumsum(residuals) / np.arange(1, len(profile) + 1),
    }


def replayed_columns(
    profile: Profile, solution: Solution, draws: bands.Draws | None, progress: Progress
) -> tuple[Columns, Array | None]:
    """What needs the method run again: noise band, resolution and lidar ratio. Also returns the drawn extinctions."""
    columns, drawn = {}, None
    error = np.full(len(profile), np.nan)
    if draws:
        drawn = bands.replay(solution, draws.y, draws.backscatter, part(progress, 0, 2), "Noise band")
        error = columns["extinction_error"] = drawn.std(axis=0, ddof=1)
    if solution.total_error is not None:
        error = columns["extinction_total_error"] = np.fmax(solution.total_error, error)
    columns["resolution"] = effective_resolution(profile, solution, part(progress, 1, 2))
    if profile.elastic:
        backscatter = raman_backscatter(profile, profile.elastic)
        matched = ratios.matched_backscatter(
            profile, solution, backscatter, columns["resolution"], part(progress, 99, 100)
        )
        known = solution.guide.lidar_ratio_error if solution.guide else None
        columns["lidar_ratio"], ratio_error = ratios.lidar_ratio(solution.extinction, error, *matched, known)
        columns["lidar_ratio_error"] = ratio_error
        if solution.total_error is not None:
            columns["lidar_ratio_total_error"] = ratio_error
    return columns, None if drawn is None else drawn[:, : profile.shown].astype(np.float32)


def rmse(values: Array, truth: Array) -> float | None:
    """Root mean square error over the bins that have a truth."""
    errors = (values - truth)[np.isfinite(truth)]
    return float(np.sqrt(np.mean(errors**2))) if len(errors) else None


def summary(
    profile: Profile, solution: Solution, seconds: float, drawn: Array | None, truth: Array | None
) -> MethodSummary:
    """Over the shown range."""
    shown = slice(profile.shown)
    z, extinction = profile.range[shown], solution.extinction[shown]
    residuals = (
        np.nan * z if solution.fitted is None else np.clip(profile.residuals(solution.fitted)[shown], -1e50, 1e50)
    )
    centred = residuals - residuals.mean()
    share = weights(z, z[0], z[-1])
    noise = None if drawn is None else float(np.std(drawn @ share, ddof=1))
    parts = solution.errors.optical_depth if solution.errors else {}
    noise = parts["noise"] if solution.assumed else noise
    return MethodSummary(
        stop=solution.stop,
        iterations=solution.iterations,
        eta=solution.eta,
        chi_square=float(np.mean(residuals**2)),
        residual_correlation=float(centred[1:] @ centred[:-1] / max(centred @ centred, 1e-300)),
        optical_depth=float(share @ extinction),
        optical_depth_error=noise,
        rmse=None if truth is None else rmse(extinction, truth[shown]),
        seconds=seconds,
        note=solution.note,
        optical_depth_total_error=max(math.hypot(*parts.values()), noise or 0) if parts else None,
        optical_depth_error_by_cause=parts,
    )
