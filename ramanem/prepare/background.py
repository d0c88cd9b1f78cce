"""The constant under a signal: sky light, dark counts or an analog offset."""

from dataclasses import dataclass

import numpy as np

from ramanem.advice import advise
from ramanem.atmosphere import number_density, return_shape
from ramanem.errors import SettingsError
from ramanem.measurement import Channel
from ramanem.prepare.geometry import Beam
from ramanem.settings import Settings
from ramanem.support.arrays import Array, bin_width, bins_in, block_mean

FAR_SHARE = 0.25  # of the bins, at the far end
NO_RETURN = 20_000.0  # m; an analog baseline drifts by more than the return from beyond this
ABOVE_AEROSOL = 8000.0  # m
PRETRIGGER_GUARD = 10  # bins left out at both ends of the pre-trigger part
SAG_LENGTH, SAG_SIGMAS = 2000.0, 4.0  # m, and σ that are themselves √2 too large for white noise


@dataclass(frozen=True)
class Background:
    """A background, its error and where it came from."""

    value: float
    error: float
    source: str
    doubtful: float = 0.0  # where it cannot be told from the signal: how much of that is left where the data end
    sag: float = 0.0  # by how much the signal falls below it somewhere
    measured: float | None = None  # what the data show, where that is clearly not the value set by hand


def _mean(range_m: Array, values: Array, source: str) -> Background:
    where = f"{source}, {range_m[0]:.0f} to {range_m[-1]:.0f} m"
    return Background(float(values.mean()), float(values.std() / np.sqrt(len(values))), where)


def _amplitude(shape: Array, values: Array) -> tuple[float, float]:
    """The multiple of `shape` in `values`, beside a constant, and its error."""
    centred = shape - shape.mean()
    amplitude = float(centred @ values / (centred @ centred))
    return amplitude, float(np.std(values - amplitude * shape) / np.sqrt(centred @ centred))


def _under_return(beam: Beam, channel: Channel, range_m: Array, values: Array, count: int) -> Background:
    """The mean of the last `count` bins, less the clean-air return that is still in them."""
    range_m, values = range_m[-2 * count :], values[-2 * count :]
    shape = return_shape(range_m, number_density(*beam.air(range_m)), channel.laser_wavelength, channel.wavelength)
    shape /= shape[-count]
    amplitude, doubt = _amplitude(shape[-count:], values[-count:])
    surer = _amplitude(shape, values)
    if abs(surer[0] - amplitude) < 3 * doubt:  # no layer spoils the longer fit
        amplitude, doubt = surer
    range_m, values, shape = range_m[-count:], values[-count:], shape[-count:]
    if amplitude <= 0:
        return _mean(range_m, values, "far range")
    rest = _mean(range_m, values - amplitude * shape, "far range under the clean-air return")
    error = float(np.hypot(rest.error, doubt * shape.mean()))
    remaining = amplitude * shape[-1]
    if remaining > max(2 * rest.error * np.sqrt(count), rest.value):
        # The fit cannot tell a background from aerosol here, unless the background is large.
        if rest.value > max(4 * error, (0.05 if range_m[0] > ABOVE_AEROSOL else 0.3) * remaining):
            return Background(
                rest.value, error, "a fit under the signal, which has not died away where the data end", remaining
            )
        if abs(rest.value) < max(3 * error, 0.03 * remaining) and range_m[0] > ABOVE_AEROSOL:
            return Background(0.0, 0.0, "none found under the signal where the data end")
        return Background(0.0, 0.0, "taken as zero, since the signal has not died away where the data end", remaining)
    if abs(rest.value) < error:
        return Background(0.0, error, "none found in the far range")
    return Background(rest.value, error, rest.source)


def typed(value: float, share: float, found: Background, values: Array) -> Background:
    """A background set by hand, for profiles that hold a `share` of all the counts and show the one `found`.

    Counts are summed, so a value for all profiles is too large for a window of them. The same field also takes a
    value for just the chosen period; the data tell the two apart, as they differ by the factor `share`.
    """
    quietest = float(block_mean(values, max(len(values) // 10, 1)).min())
    for_all = value > 1.2 * quietest if found.doubtful else abs(value * share - found.value) < abs(value - found.value)
    source = "set by hand"
    if share < 1 and for_all:
        value, source = value * share, f"{share:.1%} of the {value:g} set by hand for all profiles"
    contradicted = not found.doubtful and abs(value - found.value) > 5 * found.error > 0
    return Background(value, 0.0, source, measured=found.value if contradicted else None)


def sag(range_m: Array, values: Array, base: Background) -> float:
    """How far a signal less its background goes below zero over `SAG_LENGTH`, if noise cannot explain that.

    No return is negative, so an analog baseline that does this is at least that wrong under the signal too.
    """
    size = bins_in(SAG_LENGTH, range_m)
    beyond = values[np.searchsorted(range_m, SAG_LENGTH) :]
    if len(beyond) < 2 * size or size < 10:
        return 0.0
    level = block_mean(beyond, size)
    # Differences over several bins, as an analog channel's neighbours are correlated.
    steps = block_mean((beyond - np.roll(beyond, 5)) ** 2, size)
    error = np.hypot(np.sqrt(steps / size), base.error)
    return float(np.max(-level * (level < -SAG_SIGMAS * error), initial=0.0))


def estimate(beam: Beam, channel: Channel, range_m: Array, values: Array, settings: Settings) -> Background:
    """From the chosen range, else the file's, else the pre-trigger bins, else the far range."""
    low, high = settings.background_min, settings.background_max
    if low is not None or high is not None:
        inside = (range_m >= (-np.inf if low is None else low)) & (range_m <= (np.inf if high is None else high))
        if low is None and high is not None and high > 0:
            inside &= range_m >= (1 - FAR_SHARE) * high
        if inside.sum() < 3:
            raise SettingsError(
                f"The background range holds fewer than 3 bins; {channel.name} covers {range_m[0]:.0f} to "
                f"{range_m[-1]:.0f} m.",
                advice=advise(background_min="auto", background_max="auto"),
            )
        return _mean(range_m[inside], values[inside], "the chosen range")
    if channel.corrected:
        return Background(0.0, 0.0, "already removed in the file")
    if channel.background_range:
        as_read = range_m + settings.zero_bin.get(channel.name, 0.0) * bin_width(channel.range)
        inside = (as_read >= channel.background_range[0]) & (as_read <= channel.background_range[1])
        if channel.background_range[1] < 0:  # an assumed pre-trigger can be longer than the true one
            inside &= range_m < 0
        if inside.sum() >= 10:
            return _mean(range_m[inside], values[inside], "the file's range")
    before = int(np.searchsorted(range_m, 0))
    if before >= 5 * PRETRIGGER_GUARD:
        quiet = slice(PRETRIGGER_GUARD, before - PRETRIGGER_GUARD)
        return _mean(range_m[quiet], values[quiet], "pre-trigger bins")
    count = int(FAR_SHARE * (len(values) - before))
    if channel.mode == "analog" and range_m[-count] > NO_RETURN:
        return _mean(range_m[-count:], values[-count:], "far range")
    return _under_return(beam, channel, range_m, values, count)
