"""From a measurement to what Klett's method needs, where no other method asks for a Raman signal.

The elastic signal then takes the Raman signal's place in `Pair` and `Profile`: it sets the bins and their ends.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ramanem.advice import advise
from ramanem.errors import RamanemError, RetrievalError
from ramanem.measurement import Measurement
from ramanem.prepare import clean_air, doubts, polarisation, span, timing
from ramanem.prepare.channels import choose_lone_elastic, lone_candidates, on_one_telescope
from ramanem.prepare.clouds import cloudy_rows
from ramanem.prepare.departures import Departures
from ramanem.prepare.echo import make_echo
from ramanem.prepare.geometry import Beam, make_beam, rough_beam
from ramanem.prepare.merging import merged_partner, merged_profile
from ramanem.prepare.overlap import overlap_corrected, overlap_for
from ramanem.prepare.pair import Pair, glued, polarised_signals, screened
from ramanem.prepare.period import period_rows
from ramanem.prepare.prepared import Prepared, chosen_range, shown_and_solved
from ramanem.prepare.reference import Partner
from ramanem.prepare.signal import Averages, Known, Signal
from ramanem.profile import Profile
from ramanem.settings import Settings
from ramanem.support.arrays import Array

INFRARED = 700.0  # nm; beyond, aerosol outshines the air so far that the signal may end with the aerosol
CLOUD_MARGIN = 90.0  # m below a base, in which aerosol swells and the smoothing feels the cloud


def _raman_overlap(averages: Averages, elastic: Signal) -> float | None:
    """Where the Raman channels of that telescope show full overlap. Their near range is sound even by day."""
    found = []
    for channel in averages.beam.measurement.channels:
        with suppress(RamanemError):
            if channel.role == "raman" and not (raman := averages.of(channel)).problem:
                found += [span.full_overlap(raman, averages.beam)] if on_one_telescope(raman, elastic) else []
    return min(found, default=None)


def make_elastic_pair(measurement: Measurement, settings: Settings, known: Known | None = None) -> Pair:
    """Align, average, choose the channel, screen for cloud, glue, and correct for overlap."""
    settled = timing.settled_lags(measurement, settings)
    settings = timing.aligned(measurement, settings)
    rows = period_rows(measurement, settings)
    averages = Averages(rough_beam(measurement, settings), rows, settings, known)
    elastic = choose_lone_elastic(averages.of_all(lone_candidates(measurement, settings)))

    cloudy = cloudy_rows(elastic, None, rows, settings)
    clear = np.setdiff1d(rows, cloudy)
    averages = screened(averages, clear if settings.screen_clouds and len(clear) else rows, [elastic.channel])

    overlap = overlap_for(measurement, elastic.channel, settings)
    described = overlap is not None or (settings.missing_overlap and settings.min_range is not None)
    elastic, fit, not_glued = glued(averages, elastic.channel, settled)
    complete = None if described else _raman_overlap(averages, elastic)
    elastic = overlap_corrected(elastic, overlap, settings.min_overlap)
    return Pair(
        rows=averages.rows,
        cloudy=cloudy,
        departures=Departures(),
        raman=elastic,
        elastic=elastic,
        no_elastic="",
        polarised=polarised_signals(averages, elastic, settled),
        glue=fit,
        not_glued=not_glued,
        raman_overlap=complete,
    )


def _full_overlap(pair: Pair, beam: Beam) -> float:
    signal = pair.raman
    lowest = float(signal.range[signal.span][0])
    if signal.overlap is not None:
        return max(lowest, signal.linear_from)
    return max(pair.raman_overlap or clean_air.levelled_off(signal, beam), lowest, signal.linear_from)


def _joined(
    whole: Profile, pair: Pair, z: Array, edges: Array, reference: Array, settings: Settings
) -> tuple[Partner, polarisation.Polarised | None]:
    """The signal, made total by a cross channel if it is a parallel one."""
    alone = Partner(whole.signal, whole.sigma, np.ones(len(whole), dtype=bool), whole.background_error)
    if pair.polarised is None:
        return alone, None
    main, cross = pair.polarised
    partners = merged_partner(main, z, edges), merged_partner(cross, z, edges)
    polarised = polarisation.calibrate((main.channel, cross.channel), *partners, reference, settings)
    if polarised is None or main is not pair.elastic or not polarised.cross_part.any():
        return alone, polarised
    return polarised.total, replace(polarised, in_backscatter=True)


def prepare_elastic(measurement: Measurement, settings: Settings, pair: Pair) -> Prepared:
    """By default the result ends with the reference range, since above it the inversion is unstable."""
    signal, beam = pair.raman, make_beam(measurement, pair.rows, settings)
    full_overlap = _full_overlap(pair, beam)
    start, top = chosen_range(signal, full_overlap, signal.top, settings)
    end = max(signal.top, top, settings.reference_max or 0)
    bins = slice(int(np.searchsorted(signal.range, start)), int(np.searchsorted(signal.range, end, side="right")))
    whole, edges = merged_profile(signal, bins, beam, settings)
    whole = replace(whole, doubts=doubts.size_up(whole, signal, None, beam, full_overlap))
    assert whole.doubts

    cloud = clean_air.find_cloud(whole)
    clear_top = min(signal.top, cloud.base - CLOUD_MARGIN) if cloud else signal.top
    if cloud and settings.max_range is None and np.searchsorted(whole.range, clear_top) < 10:
        raise RetrievalError(
            f"A cloud at {cloud.base:.0f} m leaves no air to retrieve between the start, {start:.0f} m, and its base.",
            advice=advise(start_time=None, end_time=None),
        )
    reference = clean_air.find_reference(
        whole, whole.doubts.baseline, whole.doubts.density_gradient, clear_top, settings
    )
    if reference is None and settings.lidar_constant is None:
        raise RetrievalError(
            f"{signal.channel.name} shows no air up to {clear_top:.0f} m that could calibrate it. Average "
            "longer, choose "
            "the reference range, or give the lidar constant.",
            advice=advise(reference_min=None, reference_max=None) + advise(lidar_constant=None),
        )
    if reference and cloud and not cloud.ice:
        reference = clean_air.doubted_under_cloud(reference, whole)
    if reference and not cloud and signal.channel.wavelength > INFRARED:
        reference = clean_air.doubted_by_the_end(reference, signal, whole, beam)
    usable_top = reference.top if reference and (not cloud or cloud.ice) else clear_top
    shown, _ = shown_and_solved(whole, start, settings.max_range or usable_top)

    inside = (whole.range >= reference.bottom) & (whole.range <= reference.top) if reference else whole.range < 0
    partner, polarised = _joined(whole, pair, signal.range[bins], edges, inside, settings)
    echo = make_echo(whole, signal, partner, polarised, reference, beam, full_overlap, len(pair.rows))
    whole = replace(whole, shown=shown, echo=echo)
    return Prepared(
        profile=whole,
        whole=whole,
        pair=pair,
        beam=beam,
        full_overlap=full_overlap,
        usable_top=usable_top,
        no_backscatter="",
        polarised=polarised,
        cloud=cloud,
    )
