"""From a measurement to the Raman signal and its elastic partner over a period."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass

from ramanem.errors import RetrievalError
from ramanem.measurement import Channel, Measurement
from ramanem.prepare import glue, timing
from ramanem.prepare.channels import (
    choose_elastic,
    choose_polarised,
    choose_raman,
    elastic_candidates,
    klett_instead,
    polarised_candidates,
    raman_candidates,
)
from ramanem.prepare.departures import Departures
from ramanem.prepare.geometry import rough_beam
from ramanem.prepare.glue import Glue
from ramanem.prepare.lag import analog_twin
from ramanem.prepare.overlap import overlap_corrected, overlap_for
from ramanem.prepare.period import period_rows, screen
from ramanem.prepare.signal import Averages, Known, Signal
from ramanem.settings import Settings
from ramanem.support.arrays import Array


@dataclass(frozen=True, eq=False, kw_only=True)
class Pair:
    """The Raman signal and its elastic partner over a period. For Klett's method alone, both are the elastic one."""

    rows: Array
    cloudy: Array  # rows with low cloud; they are in `rows` only if screening is off or would leave nothing
    departures: Departures  # likewise
    raman: Signal
    elastic: Signal | None
    no_elastic: str  # why
    polarised: tuple[Signal, Signal] | None  # a parallel or total signal, which may be `elastic`, and the cross one
    glue: Glue | None
    not_glued: str  # why, where it was called for
    raman_overlap: float | None = None  # for an elastic signal alone: where a Raman channel shows full overlap

    @property
    def elastic_only(self) -> bool:
        return self.raman.channel.role == "elastic"


def screened(averages: Averages, kept: Array, channels: list[Channel]) -> Averages:
    """Over the `kept` rows alone, unless that leaves one of the channels unusable."""
    if len(kept) == len(averages.rows):
        return averages
    fewer = averages.over(kept)
    return averages if any(signal.problem for signal in fewer.of_all(channels)) else fewer


def glued(averages: Averages, channel: Channel, settled: Collection[str]) -> tuple[Signal, Glue | None, str]:
    """The glued signal and its fit; or the plain signal and, if gluing was called for, why it failed.

    The fit also looks for a lag, unless the twin is among the `settled` channels.
    """
    counting, settings = averages.of(channel), averages.settings
    twin = analog_twin(averages.beam.measurement, channel)
    if twin is None or not glue.called_for(counting, settings):
        return counting, None, ""
    analog = averages.of(twin)
    try:
        match = glue.match(counting, analog, twin.name in settled, settings)
        linear = averages.with_dead_time(channel, match.dead_time) if match.dead_time else counting
        return *glue.join(counting, linear, analog, match, settings), ""
    except glue.Mismatch as why:
        return counting, None, str(why)


def polarised_signals(averages: Averages, elastic: Signal, settled: Collection[str]) -> tuple[Signal, Signal] | None:
    """The two signals that give the depolarisation, treated as the finished `elastic` one has been."""

    def finished(signal: Signal) -> Signal:
        if signal.channel is elastic.channel:
            return elastic
        joined = glued(averages, signal.channel, settled)[0]
        return overlap_corrected(joined, elastic.overlap, averages.settings.min_overlap)

    candidates = polarised_candidates(averages.beam.measurement, elastic.channel)
    if found := choose_polarised(averages.of_all(candidates), averages.of(elastic.channel)):
        with suppress(RetrievalError):  # a weak cross signal may end below the overlap function's start
            return finished(found[0]), finished(found[1])
    return None


def make_pair(measurement: Measurement, settings: Settings, known: Known | None = None) -> Pair:
    """Align, average, choose the channels, screen the profiles, glue, and correct for overlap."""
    settled = timing.settled_lags(measurement, settings)
    settings = timing.aligned(measurement, settings)
    rows = period_rows(measurement, settings)
    averages = Averages(rough_beam(measurement, settings), rows, settings, known)

    raman = choose_raman(averages.of_all(raman_candidates(measurement, settings)), klett_instead(measurement, settings))
    candidates, no_candidate = elastic_candidates(measurement, raman.channel, settings)
    elastic, none_usable = choose_elastic(averages.of_all(candidates), raman)

    screening = screen(raman, elastic, rows, settings)
    averages = screened(averages, screening.kept, [signal.channel for signal in (raman, elastic) if signal])

    raman, fit, not_glued = glued(averages, raman.channel, settled)
    overlap = overlap_for(measurement, raman.channel, settings)
    raman = overlap_corrected(raman, overlap, settings.min_overlap)
    if elastic:
        elastic = overlap_corrected(glued(averages, elastic.channel, settled)[0], overlap, settings.min_overlap)
    return Pair(
        rows=averages.rows,
        cloudy=screening.cloudy,
        departures=screening.departures,
        raman=raman,
        elastic=elastic,
        no_elastic=no_candidate or none_usable,
        polarised=polarised_signals(averages, elastic, settled) if elastic else None,
        glue=fit,
        not_glued=not_glued,
    )
