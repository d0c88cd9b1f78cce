"""Join an analog signal, linear near the ground, to its counting twin, sensitive far away."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ramanem.prepare.detector import given_dead_time, true_rate
from ramanem.prepare.signal import SATURATED, Signal, usable_span
from ramanem.settings import Settings
from ramanem.support.arrays import Array, bin_width, bins_in, running_mean

LAGS = range(-4, 21)  # bins by which the analog recorder may trail the counter
DEAD_TIMES = np.arange(0.0, 7.01, 0.1)  # ns
LOWEST_SHARE = 0.25  # of the gluing rate, down to which the two are compared
LOWEST_RANGE = 300.0  # m
WORST_MISFIT = 0.03


@dataclass(frozen=True, eq=False, kw_only=True)
class Glue:
    """The fit counting = gain × analog + offset, and the range over which one hands over to the other."""

    analog_name: str
    range: Array
    counting: Array
    analog: Array  # scaled to counts
    handover: tuple[float, float]
    lag: float  # bins, of the analog channel behind the counter
    fitted_dead_time: float | None
    misfit: float  # root mean square of the relative difference, beyond noise


class Mismatch(Exception):
    """Why two signals cannot be glued."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Match:
    """Where a counting signal and its analog twin are both sound, and what makes them agree there."""

    handover: tuple[float, float]
    compared: Array  # true in the counting signal's bins that give gain and offset
    lag: int  # bins
    dead_time: float | None  # ns, if it was left to the fit


def _line(analog: Array, counting: Array, sigma: Array) -> tuple[Array, Array, Array]:
    """Weighted gain, offset and χ² for each row of `counting`."""
    weights = sigma**-2 / np.sum(sigma**-2)
    centred = analog - weights @ analog
    gain = counting @ (weights * centred) / (weights @ centred**2)
    offset = counting @ weights - gain * (weights @ analog)
    residuals = (counting - np.multiply.outer(gain, analog) - offset[..., None]) / sigma
    return gain, offset, np.sum(residuals**2, axis=-1)


def _delayed(analog: Signal, values: Array, range_m: Array, lag: int) -> Array:
    return np.interp(range_m + lag * bin_width(analog.range), analog.range, values)


def _lag_and_dead_time(
    counting: Signal, rate: Array, analog: Signal, inside: Array, lags: Sequence[int], settings: Settings
) -> tuple[int, float | None]:
    """The best of the `lags`, and the dead time if the settings and the file leave it open."""
    known = counting.dead_time or given_dead_time(counting.channel, settings) is not None
    if known:
        candidates = counting.values[inside][None]
    else:
        per_rate = (counting.values + counting.background.value).sum() / rate.sum()
        candidates = per_rate * np.array([true_rate(rate[inside], dead_time) for dead_time in DEAD_TIMES])
    sigma = np.hypot(counting.sigma[inside], 0.003 * counting.values[inside])
    fits = [_line(_delayed(analog, analog.values, counting.range[inside], lag), candidates, sigma) for lag in lags]
    # Over gain², so that the misfit is in the analog signal's units and no dead time wins by shrinking the counts.
    misfits = np.array([chi_square / gain**2 for gain, _, chi_square in fits])
    lag, dead_time = np.unravel_index(np.nanargmin(misfits), misfits.shape)
    return lags[int(lag)], None if known else round(float(DEAD_TIMES[dead_time]), 2)


def _smooth_rate(counting: Signal) -> Array:
    assert counting.rate is not None
    return running_mean(counting.rate, bins_in(100, counting.range))


def called_for(counting: Signal, settings: Settings) -> bool:
    """Whether gluing is on, and the count rate is somewhere too high."""
    if not settings.glue or counting.rate is None:
        return False
    return bool(((_smooth_rate(counting) > settings.glue_rate) & (counting.range > LOWEST_RANGE)).any())


def match(counting: Signal, analog: Signal, lag_settled: bool, settings: Settings) -> Match:
    """Find the handover, the lag and the dead time, or raise `Mismatch`."""
    if analog.problem:
        raise Mismatch(f"{analog.channel.name} is unusable ({analog.problem})")
    rate, smooth, z = counting.rate, _smooth_rate(counting), counting.range
    assert rate is not None
    past_peak = np.arange(len(z)) > np.argmax(np.where(z > LOWEST_RANGE, smooth, 0))
    slow = np.flatnonzero(past_peak & (smooth < settings.glue_rate))
    faint = slow[smooth[slow] - counting.background_rate < LOWEST_SHARE * settings.glue_rate]
    if not len(faint) or faint[0] - slow[0] < 10:
        raise Mismatch(
            f"the count rate of {counting.channel.name} never falls far enough below {settings.glue_rate:g} MHz"
        )
    handover = (float(z[slow[0]]), float(z[faint[0]]))
    inside = (
        (z > max(LOWEST_RANGE, analog.linear_from)) & (z <= handover[1]) & (np.maximum(rate, smooth) < 0.9 * SATURATED)
    )
    if inside.sum() < 20 or handover[0] < analog.linear_from:
        raise Mismatch(f"{analog.channel.name} is clipped where the two would meet")
    lag, dead_time = _lag_and_dead_time(counting, rate, analog, inside, [0] if lag_settled else LAGS, settings)
    compared = inside & (smooth < 2 * settings.glue_rate) & past_peak
    return Match(handover=handover, compared=compared, lag=lag, dead_time=dead_time)


def join(counting: Signal, linear: Signal, analog: Signal, found: Match, settings: Settings) -> tuple[Signal, Glue]:
    """The glued signal and its fit, or raise `Mismatch`. `linear` is `counting` after any dead time that was found."""
    channel, twin, z = counting.channel, analog.channel, counting.range
    handover, both, lag = found.handover, found.compared, found.lag
    if linear.problem:
        raise Mismatch(f"no dead time makes {channel.name} follow {twin.name}")
    values, sigma = np.interp(z, linear.range, linear.values), np.interp(z, linear.range, linear.sigma)
    near, near_sigma = _delayed(analog, analog.values, z, lag), _delayed(analog, analog.sigma, z, lag)
    gain, offset, _ = _line(near[both], values[both], sigma[both])
    near, near_sigma = gain * near + offset, abs(gain) * near_sigma
    excess = np.mean(((near - values) ** 2 - sigma**2 - near_sigma**2)[both] / values[both] ** 2)
    misfit = float(np.sqrt(max(excess, 0)))
    if not (gain > 0 and misfit < WORST_MISFIT):
        raise Mismatch(f"{twin.name} and {channel.name} differ by {misfit:.0%} where they should agree")

    share = np.clip((z - handover[0]) / (handover[1] - handover[0]), 0, 1)
    # Both see the same photons, so their errors add as if fully correlated.
    joined, joined_sigma = (
        share * values + (1 - share) * near,
        share * sigma + (1 - share) * np.maximum(near_sigma, sigma),
    )
    signal = replace(
        linear,
        range=z,
        values=joined,
        sigma=joined_sigma,
        rate=counting.rate,
        dead_time_known=True,
        linear_from=analog.linear_from,
        span=usable_span(z, joined, joined_sigma) or counting.span,
    )
    lag_in_all = lag + settings.zero_bin.get(twin.name, 0) - settings.zero_bin.get(channel.name, 0)
    shown = (z > LOWEST_RANGE) & (z < 1.5 * handover[1])
    return signal, Glue(
        analog_name=twin.name,
        range=z[shown],
        counting=values[shown],
        analog=near[shown],
        handover=handover,
        lag=lag_in_all,
        fitted_dead_time=found.dead_time,
        misfit=misfit,
    )
