"""Extinction from the elastic signal alone, with an assumed lidar ratio, and its total error."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from ramanem.advice import advise
from ramanem.atmosphere import molecular_lidar_ratio
from ramanem.echo import Echo
from ramanem.errors import RetrievalError, SettingsError
from ramanem.methods.base import Assumed, Guide, Method, Solution
from ramanem.methods.klett import assumptions, errors
from ramanem.methods.klett.inversion import Inversion
from ramanem.methods.rows import Tally
from ramanem.profile import Profile
from ramanem.results import Cause
from ramanem.settings import Settings
from ramanem.support.arrays import Array, bins_in, integral, running_mean
from ramanem.support.progress import Progress


def _weights(echo: Echo, ratio: Array, noise: Array) -> Array | None:
    """β / (σ_X E)² in the reference range, the weights of least squares."""
    if echo.reference is None:
        return None
    inside = (echo.range >= echo.reference.bottom) & (echo.range <= echo.reference.top)
    dimming = np.exp(-2 * integral(ratio * echo.molecular_backscatter, echo.range))
    weights = inside * echo.molecular_backscatter / (running_mean(noise, 15) * dimming) ** 2
    return weights / weights.max()


def _reference_doubt(echo: Echo, inversion: Inversion) -> float:
    """Of the backscatter in the reference range, relative: from its haze, and the signal's noise and baseline."""
    assert echo.reference and inversion.weights is not None
    weights, z = inversion.weights, echo.range
    signal = max(float(weights @ inversion.corrected), 1e-300)
    noise = math.hypot(np.linalg.norm(weights * echo.sigma * z**2), echo.baseline * weights @ z**2) / signal
    return math.hypot(noise, echo.reference.haze * weights.sum() / float(weights @ echo.molecular_backscatter))


def _own_constant(inversion: Inversion, doubt: float) -> tuple[float, float]:
    """ln C by the reference range, and what is left at the start of that range's relative `doubt`."""
    cases = inversion.changed(
        reference_backscatter=inversion.reference_backscatter + np.outer([0, doubt], inversion.molecular)
    )
    clean, hazy = np.log(np.maximum(cases.solve().constant, 1e-300))
    return float(clean), float(abs(clean - hazy))


def _anchored(echo: Echo, inversion: Inversion, settings: Settings) -> tuple[Inversion, float, float]:
    """The reference range or the given lidar constant, whichever is surer; with its doubt there, and at the start.

    Aerosol in a reference range always makes C too high, so a given one that is clearly lower refutes that range.
    """
    given = settings.lidar_constant_error or assumptions.CONSTANT_DOUBT
    if inversion.weights is not None:
        doubt = _reference_doubt(echo, inversion)
        own, at_start = _own_constant(inversion, doubt)
        excess = -math.inf if settings.lidar_constant is None else own - settings.lidar_constant
        if settings.lidar_constant is None or (at_start < given and excess < assumptions.SIGMAS_APART * given):
            return inversion, doubt, at_start
    assert settings.lidar_constant is not None
    clean = math.log(max(float(np.mean(inversion.corrected[:10] / inversion.molecular[:10])), 1e-300))
    if abs(clean - settings.lidar_constant) > assumptions.FARTHEST_CONSTANT:
        raise SettingsError(
            f"A lidar constant of ln C = {settings.lidar_constant:g} is not of this signal: clean air at "
            "the start would "
            f"give {clean:.2f}.",
            advice=advise(lidar_constant="auto"),
        )
    return replace(inversion, weights=None, constant=math.exp(settings.lidar_constant)), given, given


def solve(profile: Profile, settings: Settings, progress: Progress) -> Solution:
    """α = S × (β − β_molecular), smoothed over the backscatter's window."""
    if (echo := profile.echo) is None:
        raise RetrievalError(
            "Klett's method needs an elastic signal that can be calibrated, and none goes with this Raman channel. "
            "Run it alone, or leave it out.",
            advice=advise(method="klett") + advise(elastic_channel=None),
        )
    z, count = echo.range, len(profile)
    bins = bins_in(settings.backscatter_window, z) | 1
    ratio, ratio_doubt = assumptions.lidar_ratio(echo, settings)
    missing = assumptions.by_range(settings.missing_overlap, z) if settings.missing_overlap else None
    factor = z**2 / (1 if missing is None else 1 - missing)
    inversion = Inversion(
        range=z,
        corrected=echo.signal * factor,
        molecular=echo.molecular_backscatter,
        molecular_ratio=molecular_lidar_ratio(echo.wavelength),
        ratio=ratio,
        weights=_weights(echo, ratio, echo.sigma * factor),
        reference_backscatter=settings.reference_backscatter,
    )
    inversion, calibration_doubt, constant_doubt = _anchored(echo, inversion, settings)
    inverted = inversion.solve()
    extinction, backscatter = errors.products(inversion, inverted, bins)

    drawn, noise = errors.noise_rows(inversion, inverted, echo.sigma * factor, bins)
    cloudlike = assumptions.cloudlike(echo, backscatter - 3 * noise)
    ratio_doubt = np.hypot(ratio_doubt, cloudlike * (ratio - assumptions.CLOUD_RATIO))
    groups: dict[Cause, list[Array]] = defaultdict(list)
    for cause, rows in errors.assumed_rows(echo, inversion, bins, ratio_doubt, missing, constant_doubt):
        groups[cause].append(rows)
    by_cause = {cause: np.concatenate(rows, axis=1)[..., :count] for cause, rows in groups.items()}
    blur = errors.blur(backscatter, noise, bins)
    local: dict[Cause, Array] = {
        "noise": np.array([ratio * noise, noise]) ** 2,
        "texture": np.array([(ratio * blur) ** 2 + (assumptions.TEXTURE * extinction) ** 2, blur**2]),
    }
    variances = {cause: item[:, :count] for cause, item in local.items()}
    variances |= {cause: np.sum(rows**2, axis=1) for cause, rows in by_cause.items()}
    error, backscatter_error = np.sqrt(np.sum(list(variances.values()), axis=0))
    tally = Tally(profile, list(variances))
    blocks: dict[Cause, Array] = {"noise": drawn[..., :count], **by_cause}
    tally.add(
        np.concatenate(list(blocks.values()), axis=1).transpose(0, 2, 1),
        [(cause, rows.shape[1]) for cause, rows in blocks.items()],
    )

    runaway = z[inverted.runaway]
    constant = float(inverted.constant[0])
    assumed = Assumed(
        lidar_ratio=ratio[:count],
        noise=(ratio * noise)[:count],
        resolution=running_mean(profile.width, bins) * bins,
        log_constant=math.log(constant) if constant > 0 else math.nan,
        constant_doubt=constant_doubt,
        calibration_doubt=calibration_doubt,
        from_reference=inversion.weights is not None,
        runaway=float(runaway[0]) if len(runaway) else None,
        cloudlike=cloudlike[:count],
    )
    given = (
        "by range"
        if settings.lidar_ratio_by_range
        else f"{ratio[0]:g} ± {assumptions.lidar_ratio(echo, settings)[1][0]:.2g} sr"
    )
    return Solution(
        extinction[:count],
        fitted=None,
        stop="reference range" if assumed.from_reference else "lidar constant",
        replay=None,
        total_error=error,
        errors=tally.errors(variances={cause: item[0] for cause, item in variances.items()}),
        guide=Guide(backscatter[:count], backscatter_error, ratio_doubt[:count]),
        assumed=assumed,
        note=f"lidar ratio {given}",
        automatic={
            "lidar_ratio": f"{assumptions.USUAL_RATIO:g}",
            "lidar_ratio_error": f"{assumptions.lidar_ratio(echo, settings)[1][0]:.3g}",
            "lidar_constant": f"{assumed.log_constant:.4f}",
        },
    )


METHOD = Method(name="klett", label="Klett", colour="#56b4e9", groups=("klett",), solve=solve, size=1, raman=False)
