"""Volume and particle linear depolarisation ratios, with their errors."""

import numpy as np

from ramanem.measurement import Curve
from ramanem.prepare.doubts import uncorrected_loss
from ramanem.prepare.polarisation import Polarised
from ramanem.prepare.reference import Partner
from ramanem.prepare.signal import Signal
from ramanem.products.ratios import LEAST_BACKSCATTER, SIGNIFICANT
from ramanem.support.arrays import Array, bins_in, running_mean

LEAST_MAIN_SNR = 5.0  # below it a ratio is mostly its denominator's noise
VAGUEST = 0.1  # of noise; it would not tell dust (0.3) from smoke (0.05)


def particle_depolarisation(volume: Array, backscatter_ratio: Array, molecular: float) -> Array:
    """δ_p = ((1 + δ_m) δ R − (1 + δ) δ_m) / ((1 + δ_m) R − (1 + δ)), for R = β_total / β_molecular (Biele 2000)."""
    below = (1 + molecular) * backscatter_ratio - (1 + volume)
    return ((1 + molecular) * volume * backscatter_ratio - (1 + volume) * molecular) / np.where(
        below > 0, below, np.nan
    )


def _smoothed(partner: Partner, square: Array, bins: int) -> tuple[Array, Array]:
    """The range-corrected signal over `bins`, and its error from noise and background."""
    count = len(square)
    variance = np.maximum(running_mean((partner.sigma[:count] * square) ** 2, bins), 0) / bins
    return running_mean(partner.signal[:count] * square, bins), np.sqrt(
        variance + (partner.background_error * square) ** 2
    )


def depolarisation_columns(
    polarised: Polarised,
    signals: tuple[Signal, Signal],
    backscatter: Curve,
    molecular_backscatter: Array,
    window: float,
) -> dict[str, Array]:
    """Both ratios, from sums over `window` metres, each with its 1 σ: of noise, gain, δ of air, β and dead time.

    `backscatter` is the aerosol's, in 1/(m sr), with an error that leaves out the gain's. Each cause is moved by
    ±1 σ, and half the change counts.
    """
    range_m, aerosol, aerosol_error = backscatter.range, backscatter.values, backscatter.error
    assert aerosol_error is not None
    bins = bins_in(window, range_m) | 1
    lost = uncorrected_loss(signals[0], range_m) - uncorrected_loss(signals[1], range_m)
    (main, main_error), (cross, cross_error) = (
        _smoothed(partner, range_m**2, bins) for partner in (polarised.main, polarised.cross)
    )
    sound = (main > LEAST_MAIN_SNR * main_error) & (range_m > max(signal.linear_from for signal in signals))
    sound &= (polarised.main.known & polarised.cross.known)[: len(range_m)]
    main = np.where(sound, main, np.nan) * polarised.gain
    ratio = cross / main
    ratio_noise = np.hypot(cross_error, running_mean(np.nan_to_num(ratio), 5) * polarised.gain * main_error) / main
    # With a gain from clean air, a wrong δ of air and a wrong gain are one error.
    tied, built = polarised.source == "clean air", polarised.in_backscatter

    def both(noise: float = 0, gain: float = 0, air: float = 0, beta: float = 0, counts: float = 0) -> Array:
        moved = (ratio + noise * ratio_noise) * np.exp(gain * polarised.gain_error + counts * lost)
        volume = polarised.depolarisation(moved)
        molecular = polarised.molecular * np.exp((air + tied * gain) * polarised.molecular_error)
        total = 1 + (aerosol + beta * aerosol_error) / molecular_backscatter
        if built:  # it is the parallel signal times 1 + δ
            total *= (1 + volume) / (1 + polarised.depolarisation(ratio))
        return np.array([volume, particle_depolarisation(volume, total, molecular)])

    values = both()

    def effect(cause: str) -> Array:
        """One-sided where the other side has no value."""
        up, down = (abs(both(**{cause: step}) - values) for step in (1.0, -1.0))
        return 0.5 * (np.where(np.isnan(up), down, up) + np.where(np.isnan(down), up, down))

    noise = np.hypot(effect("noise"), effect("beta"))
    errors = np.sqrt(noise**2 + sum(effect(cause) ** 2 for cause in ("gain", "counts", *["air"] * (not tied))))
    shown = noise < VAGUEST
    shown[1] &= aerosol > np.maximum(LEAST_BACKSCATTER, SIGNIFICANT * aerosol_error)
    values, errors = np.where(shown, [values, errors], np.nan)
    return {
        "volume_depolarisation": values[0],
        "volume_depolarisation_error": errors[0],
        "particle_depolarisation": values[1],
        "particle_depolarisation_error": errors[1],
    }
