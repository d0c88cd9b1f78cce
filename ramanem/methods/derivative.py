"""Smooth, then differentiate: spike rejection, binning, Gaussian filter, running mean and a sliding line."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ramanem.advice import Suggestion, advise
from ramanem.errors import SettingsError
from ramanem.methods.base import Method, Solution
from ramanem.profile import Profile
from ramanem.settings import Settings
from ramanem.support.arrays import Array, bin_width, block_mean, running_mean, sliding_line
from ramanem.support.progress import Progress

TARGET_NOISE = 10e-6  # of the aerosol extinction, 1/m, that the automatic window aims at
WINDOWS = (90.0, 2000.0)  # its shortest and longest, m


def reject_spikes(y: Array, noise: Array, threshold: float) -> Array:
    """Replace each bin that is above both neighbours, or below both, by more than `threshold` σ of a difference."""
    if threshold == 0:
        return y
    steps = np.diff(y, axis=-1)
    before, after = steps[..., :-1], steps[..., 1:]
    spike = (before * after < 0) & (np.minimum(abs(before), abs(after)) > threshold * np.sqrt(2) * noise[1:-1])
    cleaned = y.copy()
    np.copyto(cleaned[..., 1:-1], 0.5 * (y[..., :-2] + y[..., 2:]), where=spike)
    return cleaned


def _filtered(values: Array, settings: Settings, width: float) -> Array:
    """The linear filters. The range goes through them too, so a straight line keeps its slope at the ends."""
    if settings.binning > 1:
        values = block_mean(values, settings.binning)
    spread = min(settings.gaussian_width / (width * settings.binning), values.shape[-1] / 4)
    if spread > 0.1:
        values = gaussian_filter1d(values, spread, axis=-1, mode="reflect")
    return running_mean(values, min(settings.running_mean, values.shape[-1] // 2))


def solve(profile: Profile, settings: Settings, progress: Progress) -> Solution:
    """Differentiate what aerosol adds to y."""
    if len(profile) // settings.binning < 5:
        raise SettingsError(
            f"Binning by {settings.binning} leaves fewer than 5 of the {len(profile)} bins. Lower it.",
            advice=advise(binning=None),
        )
    width = bin_width(profile.range)
    z = _filtered(profile.range, settings, width)
    # A line through n bins of spacing Δ has a slope error of σ √(12 Δ / (n Δ)³).
    needed = np.cbrt(12 * profile.width * (profile.noise / (TARGET_NOISE * profile.both_ways)) ** 2)
    window = settings.fit_window or np.clip(needed, *WINDOWS)

    def fit(y: Array) -> tuple[Array, Array]:
        cleaned = reject_spikes(y - profile.molecular_depth, profile.noise, settings.spike_threshold)
        slope, level = sliding_line(z, _filtered(cleaned, settings, width), profile.range, window)
        return slope / profile.both_ways, level + profile.molecular_depth

    extinction, fitted = fit(profile.y)
    lengths = np.broadcast_to(window, len(profile))[: profile.shown]
    used = f"{lengths.min():.0f}" + (f"–{lengths.max():.0f}" if np.ptp(lengths) >= 1 else "")
    return Solution(
        extinction,
        fitted,
        "filters",
        lambda y, backscatter: fit(y)[0],
        note=f"window {used} m",
        automatic={"fit_window": used},
    )


_BY_NOISE = Suggestion("let the noise choose the window", advise(fit_window="auto"))


def _smoother(settings: Settings) -> Suggestion:
    window = f"{1.5 * WINDOWS[1]:.0f}"
    return (
        _BY_NOISE
        if settings.fit_window
        else Suggestion(f"lengthen the window to {window} m", advise(fit_window=window))
    )


def _sharper(settings: Settings) -> Suggestion:
    if (settings.fit_window or 0) > WINDOWS[0]:
        return _BY_NOISE
    window = f"{WINDOWS[0] / 3:.0f}"
    return Suggestion(
        f"smooth less, with a window of {window} m and no filters",
        advise(fit_window=window, gaussian_width="0", running_mean="1", binning="1"),
    )


METHOD = Method(
    name="derivative",
    label="Derivative",
    colour="#009e73",
    groups=("derivative",),
    solve=solve,
    smoother=_smoother,
    sharper=_sharper,
)
