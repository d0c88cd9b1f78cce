"""From a pair of signals to the profile that the methods invert."""

from dataclasses import dataclass, replace

import numpy as np

from ramanem.advice import advise
from ramanem.echo import CleanAir
from ramanem.errors import SettingsError
from ramanem.measurement import Measurement
from ramanem.prepare import calibration, doubts, polarisation, reference, span
from ramanem.prepare.clean_air import Ceiling, usual_haze
from ramanem.prepare.echo import make_echo
from ramanem.prepare.geometry import Beam, make_beam
from ramanem.prepare.merging import merged_partner, merged_profile
from ramanem.prepare.pair import Pair, make_pair
from ramanem.prepare.polarisation import Polarised
from ramanem.prepare.signal import FEWEST_BINS, Signal
from ramanem.profile import Elastic, Profile
from ramanem.settings import Settings
from ramanem.support import limits
from ramanem.support.arrays import Array, running_mean

PADDING = 1500.0  # m solved beyond the shown range, to keep end effects out of it
MIXING_BINS = 5  # over which the cross channel's part is smoothed, so that its noise is not counted twice


@dataclass(frozen=True, eq=False, kw_only=True)
class Prepared:
    """A profile, and what was found and chosen on the way to it."""

    profile: Profile
    whole: Profile  # up to the usable top, which may be above the profile's
    pair: Pair
    beam: Beam
    full_overlap: float
    usable_top: float
    no_backscatter: str  # why
    polarised: Polarised | None  # on the grid of `whole`
    cloud: Ceiling | None = None  # looked for only in an elastic signal alone


def chosen_range(raman: Signal, full_overlap: float, usable_top: float, settings: Settings) -> tuple[float, float]:
    start = full_overlap if settings.min_range is None else settings.min_range
    top = settings.max_range or usable_top
    if start >= top:
        raise SettingsError(
            f"The range from {start:.0f} to {top:.0f} m is empty. {raman.channel.name} is usable from "
            f"{full_overlap:.0f} to {usable_top:.0f} m.",
            advice=advise(min_range="auto", max_range="auto"),
        )
    return start, top


def _needed_bins(raman: Signal, start: float, top: float, settings: Settings) -> slice:
    """From the start to wherever the padding or the reference range may lie."""
    end = max(raman.top, top + PADDING, settings.reference_max or 0)
    return slice(int(np.searchsorted(raman.range, start)), int(np.searchsorted(raman.range, end, side="right")))


def shown_and_solved(whole: Profile, start: float, top: float) -> tuple[int, int]:
    """The number of bins up to the top, and up to the end of the padding."""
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
    return shown, max(solved, FEWEST_BINS)


def _no_backscatter(pair: Pair, whole: Profile) -> str:
    if pair.elastic and whole.elastic is None:
        return f"{pair.elastic.channel.name} is too weak in the reference range to be calibrated"
    return pair.no_elastic


def _elastic(
    whole: Profile, pair: Pair, z: Array, edges: Array, settings: Settings
) -> tuple[Elastic | None, Polarised | None]:
    """The calibrated elastic signal. A parallel one finds the clean air first, and is then joined by the cross one."""
    if pair.elastic is None:
        return None, None
    elastic = reference.calibrate_elastic(whole, merged_partner(pair.elastic, z, edges), pair.raman.top, settings)
    if elastic is None or pair.polarised is None:
        return elastic, None
    main, cross = pair.polarised
    clean = (whole.range >= elastic.reference[0]) & (whole.range <= elastic.reference[1])
    partners = merged_partner(main, z, edges), merged_partner(cross, z, edges)
    polarised = polarisation.calibrate((main.channel, cross.channel), *partners, clean, settings)
    if polarised is None or main is not pair.elastic or not polarised.cross_part.any():
        return elastic, polarised
    elastic = reference.calibrate_elastic(whole, polarised.total, pair.raman.top, settings)
    if elastic is None:
        return None, None
    doubt = polarised.gain_error * running_mean(polarised.cross_part * elastic.gain / whole.signal, MIXING_BINS)
    return replace(elastic, mixing_error=doubt), replace(polarised, in_backscatter=True)


def with_echo(prepared: Prepared) -> Profile:
    """The profile with what Klett's method needs beside the Raman ones: it shares their bins and reference range."""
    whole, pair = prepared.whole, prepared.pair
    if not (elastic := whole.elastic) or not pair.elastic:
        return prepared.profile
    middle = np.searchsorted(whole.range, [np.mean(elastic.reference)])
    clean = CleanAir(*elastic.reference, haze=float(usual_haze(whole, middle)[0]))
    partner = reference.Partner(elastic.signal, elastic.sigma, elastic.sigma > 0, elastic.background_error)
    echo = make_echo(
        whole, pair.elastic, partner, prepared.polarised, clean, prepared.beam, prepared.full_overlap, len(pair.rows)
    )
    return replace(prepared.profile, echo=echo)


def prepare(measurement: Measurement, settings: Settings, pair: Pair | None = None) -> Prepared:
    """Everything between the files and the methods. `pair` saves the averaging where only the range has changed."""
    pair = pair or make_pair(measurement, settings)
    raman, beam = pair.raman, make_beam(measurement, pair.rows, settings)

    full_overlap, usable_top = span.full_overlap(raman, beam), span.usable_top(raman)
    start, top = chosen_range(raman, full_overlap, usable_top, settings)
    bins = _needed_bins(raman, start, top, settings)
    whole, edges = merged_profile(raman, bins, beam, settings)
    shown, solved = shown_and_solved(whole, start, top)

    whole = calibration.with_constant(replace(whole, shown=shown), settings)
    elastic, polarised = _elastic(whole, pair, raman.range[bins], edges, settings)
    whole = replace(whole, elastic=elastic)

    profile = whole.head(solved)
    profile = replace(profile, doubts=doubts.size_up(profile, raman, pair.elastic, beam, full_overlap))
    return Prepared(
        profile=profile,
        whole=whole,
        pair=pair,
        beam=beam,
        full_overlap=full_overlap,
        usable_top=usable_top,
        no_backscatter=_no_backscatter(pair, whole),
        polarised=polarised,
    )
