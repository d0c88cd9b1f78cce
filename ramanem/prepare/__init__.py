"""From a measurement to the profile that the methods invert."""

from dataclasses import dataclass, replace

import numpy as np

from ramanem.advice import advise
from ramanem.errors import RetrievalError, SettingsError
from ramanem.measurement import Curve, Measurement, clock, seconds
from ramanem.prepare import calibration, channels, doubts, reference, span, timing
from ramanem.prepare.clouds import cloudy_rows
from ramanem.prepare.departures import MOST_SCREENED, Departures, find_departures
from ramanem.prepare.geometry import Beam, make_beam
from ramanem.prepare.glue import Glue, glue
from ramanem.prepare.signal import FEWEST_BINS, Signal, make_signal, usable_span
from ramanem.profile import Profile
from ramanem.settings import Settings
from ramanem.support import limits
from ramanem.support.arrays import Array, bin_width, running_mean

PADDING = 1500.0  # m solved beyond the shown range, to keep end effects out of it
BRIDGED_BINS = 1.5  # so far from its nearest value, an interpolated signal still counts as measured
_ALL_PROFILES = advise(start_time="auto", end_time="auto")
_USABLE_RANGE = advise(min_range="auto", max_range="auto")


@dataclass(frozen=True, eq=False)
class Pair:
    """The Raman signal and its elastic partner over a period."""

    rows: Array
    cloudy: Array  # rows with low cloud; they are in `rows` only if screening is off or would leave nothing
    departures: Departures  # likewise
    raman: Signal
    elastic: Signal | None
    no_elastic: str  # why
    glue: Glue | None
    not_glued: str  # why, where it was called for


@dataclass(frozen=True, eq=False)
class Prepared:
    """A profile, and what was found and chosen on the way to it."""

    profile: Profile
    whole: Profile  # up to the usable top, which may be above the profile's
    pair: Pair
    beam: Beam
    full_overlap: float
    usable_top: float
    no_backscatter: str  # why


def period_rows(measurement: Measurement, settings: Settings) -> Array:
    """The profiles whose middle is in the chosen period."""
    inside = np.ones(len(measurement.start), dtype=bool)
    if settings.start_time is None and settings.end_time is None:
        return np.flatnonzero(inside)
    if not measurement.timed:
        raise SettingsError(
            "These data carry no times, so no period can be chosen. Clear Average from and Average to.",
            advice=_ALL_PROFILES,
        )
    if settings.start_time:
        inside &= measurement.middle >= seconds(settings.start_time)
    if settings.end_time:
        inside &= measurement.middle < seconds(settings.end_time)
    if not inside.any():
        raise SettingsError(
            f"No profile is in the chosen period. The data run from {clock(measurement.start[0])} to "
            f"{clock(measurement.stop[-1])}.",
            advice=_ALL_PROFILES,
        )
    return np.flatnonzero(inside)


def _overlap_corrected(signal: Signal, overlap: Curve | None, least: float) -> Signal:
    """Divide by the overlap function, from where it is safely above zero."""
    if overlap is None:
        return signal
    factor = np.interp(signal.range, overlap.range, overlap.values, left=0.0)
    keep = signal.range > signal.range[factor < least].max(initial=-1.0)
    z, values, sigma = (
        signal.range[keep],
        signal.values[keep] / factor[keep],
        signal.sigma[keep] / factor[keep],
    )
    usable = usable_span(z, values, sigma) if len(z) >= FEWEST_BINS else None
    if usable is None:
        raise RetrievalError(
            f"The overlap function stays above {least:g} only where {signal.channel.name} has no signal left."
        )
    return replace(
        signal,
        range=z,
        values=values,
        sigma=sigma,
        rate=None if signal.rate is None else signal.rate[keep],
        span=usable,
    )


def make_pair(measurement: Measurement, settings: Settings) -> Pair:
    """Choose the channels, screen for cloud and odd profiles, average, glue and correct for overlap."""
    settled, settings = timing.settled_lags(measurement, settings), timing.aligned(measurement, settings)
    rows = period_rows(measurement, settings)
    raman = channels.choose_raman(measurement, rows, settings)
    elastic, no_elastic = channels.choose_elastic(measurement, raman, rows, settings)
    cloudy = cloudy_rows(elastic, raman, rows, settings) if elastic and len(measurement.start) > 1 else rows[:0]
    kept = np.setdiff1d(rows, cloudy) if settings.screen_clouds and len(cloudy) < len(rows) else rows
    departures = find_departures(raman, np.setdiff1d(rows, cloudy), settings)
    if settings.screen_profiles and len(departures.misshapen) <= MOST_SCREENED * len(kept):
        kept = np.setdiff1d(kept, departures.misshapen)
    if len(kept) < len(rows):
        screened = [make_signal(measurement, item.channel, kept, settings) for item in (raman, elastic) if item]
        if not any(signal.problem for signal in screened):
            rows, raman, elastic = kept, screened[0], screened[1] if elastic else None
    raman, fit, not_glued = glue(measurement, raman, rows, settled, settings)
    raman = _overlap_corrected(raman, measurement.overlap, settings.min_overlap)
    if elastic:
        elastic = _overlap_corrected(
            glue(measurement, elastic, rows, settled, settings)[0], measurement.overlap, settings.min_overlap
        )
    return Pair(rows, cloudy, departures, raman, elastic, no_elastic, fit, not_glued)


def _merged_profile(raman: Signal, chosen: slice, beam: Beam, settings: Settings) -> tuple[Profile, Array]:
    z, values, sigma = raman.range[chosen], raman.values[chosen], raman.sigma[chosen]
    edges = span.bin_edges(z, values, sigma, settings.rebin) if len(z) >= FEWEST_BINS else np.zeros(1, dtype=int)
    if len(edges) <= FEWEST_BINS:
        usable = raman.range[raman.span]
        raise RetrievalError(
            f"Too few bins: {len(edges) - 1} in the chosen range hold a signal, and {FEWEST_BINS} are needed. "
            f"{raman.channel.name} is usable from {usable[0]:.0f} to {usable[-1]:.0f} m."
        )
    centres = span.merged(z, edges)
    signal, sigma = span.merged_signal(z, values, sigma, edges)
    expected = running_mean(signal * centres**2, 15) / centres**2
    noise = np.minimum(sigma / np.where(abs(signal - expected) < 4 * sigma, expected, signal), 0.5)
    pressure, temperature = beam.air(centres)
    channel = raman.channel
    profile = Profile(
        centres,
        beam.altitude(centres),
        signal,
        sigma,
        noise,
        pressure,
        temperature,
        channel.laser_wavelength,
        channel.wavelength,
        settings.angstrom,
        len(centres),
        raman.background.error,
    )
    return profile, edges


def _partner(elastic: Signal, z: Array, edges: Array) -> reference.Partner:
    """The elastic signal in the Raman signal's bins. Where it has no values, its σ says so."""
    signal, sigma = (np.interp(z, elastic.range, values) for values in (elastic.values, elastic.sigma))
    signal, sigma = span.merged_signal(z, signal, sigma, edges)
    after = np.clip(np.searchsorted(elastic.range, z), 1, len(elastic.range) - 1)
    distance = np.minimum(abs(elastic.range[after] - z), abs(elastic.range[after - 1] - z))
    missing = distance > BRIDGED_BINS * bin_width(elastic.range)
    if elastic.channel.mode == "analog":
        missing |= z > elastic.top
    known = span.merged(missing.astype(float), edges) < 0.5
    return reference.Partner(
        signal, np.where(known, sigma, 1e3 * (sigma + abs(signal))), known, elastic.background.error
    )


def prepare(measurement: Measurement, settings: Settings, pair: Pair | None = None) -> Prepared:
    """Everything between the files and the methods. `pair` saves the averaging where only the range has changed."""
    pair = pair or make_pair(measurement, settings)
    raman, beam = pair.raman, make_beam(measurement, pair.rows, settings)
    full_overlap, usable_top = span.full_overlap(raman, beam), span.usable_top(raman)
    start = full_overlap if settings.min_range is None else settings.min_range
    top = settings.max_range or usable_top
    if start >= top:
        raise SettingsError(
            f"The range from {start:.0f} to {top:.0f} m is empty. {raman.channel.name} is usable from "
            f"{full_overlap:.0f} to {usable_top:.0f} m.",
            advice=_USABLE_RANGE,
        )
    end = max(raman.top, top + PADDING, settings.reference_max or 0)
    chosen = slice(int(np.searchsorted(raman.range, start)), int(np.searchsorted(raman.range, end, side="right")))
    whole, edges = _merged_profile(raman, chosen, beam, settings)
    shown, solved = (int(np.searchsorted(whole.range, limit, side="right")) for limit in (top, top + PADDING))
    if shown < 5:
        raise SettingsError(
            f"Too few bins: the range from {start:.0f} to {top:.0f} m holds {shown}, and 5 are needed.",
            advice=advise(min_range=None, max_range=None),
        )
    limits.check(
        "the number of bins to solve",
        solved,
        limits.SOLVED_BINS,
        "Rebin, or lower the top of the range.",
        advice=advise(rebin=None) + advise(max_range=None),
    )
    whole = calibration.with_constant(replace(whole, shown=shown), settings)

    no_backscatter = pair.no_elastic
    if pair.elastic:
        partner = _partner(pair.elastic, raman.range[chosen], edges)
        whole = replace(whole, elastic=reference.calibrate_elastic(whole, partner, raman.top, settings))
        if whole.elastic is None:
            no_backscatter = f"{pair.elastic.channel.name} is too weak in the reference range to be calibrated"
    profile = whole.head(max(solved, FEWEST_BINS))
    profile = replace(profile, doubts=doubts.size_up(profile, raman, pair.elastic, beam, full_overlap))
    return Prepared(profile, whole, pair, beam, full_overlap, usable_top, no_backscatter)
