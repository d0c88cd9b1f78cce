"""Where range 0 lies in each channel: the first bin and the analog lag, learnt from the signals themselves."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from statistics import median_high
from weakref import WeakKeyDictionary

import numpy as np

from ramanem.advice import advise
from ramanem.measurement import Channel, Measurement
from ramanem.prepare.detector import by_channel, by_channel_text, short_name
from ramanem.prepare.lag import LAGS, analog_twin, best_lag, correlation
from ramanem.prepare.onset import Onset, find_onset, refutes_shot
from ramanem.results import SLIGHT, Check
from ramanem.settings import Settings
from ramanem.support.arrays import Array, bin_width

SAMPLE = 40  # profiles, spread over the measurement, from which the timing is learnt
# Without a flash, light that starts suddenly marks the shot or the end of a blind zone. So many metres after the
# assumed range 0, a blind zone is common, and possible at all:
COMMON_BLIND_ZONE, LONGEST_BLIND_ZONE = 150.0, 800.0
USUAL_LAG = 10  # bins, on Licel's recorders
FIRST_BIN, LAG = "First bin", "Analog lag"


@dataclass
class Timing:
    """By channel name: bins to add to the reader's first bin, and the analog lags."""

    shifts: dict[str, int] = field(default_factory=dict)
    checks: dict[str, Check] = field(default_factory=dict)  # about the first bin
    lags: dict[str, float] = field(default_factory=dict)
    lag_sources: dict[str, str] = field(default_factory=dict)
    counters: dict[str, str] = field(default_factory=dict)  # the twin that an analog channel's lag counts from


def assumed_bin(channel: Channel) -> int:
    """The number of bins that the reader put before range 0."""
    return max(0, round(0.5 - channel.range[0] / bin_width(channel.range)))


def shift_cost(metres: float, range_m: float) -> float:
    """The aerosol extinction in 1/m that a range scale off by Δ adds at range z: half of 2 Δ / z², from P z²."""
    return abs(metres) / range_m**2


def _judge(channel: Channel, onset: Onset, refuted: bool) -> tuple[int, Check | None]:
    """The shift that the earliest light of a telescope calls for, and what to say about it."""
    assumed = assumed_bin(channel)
    first = onset.first - onset.hidden // 2
    if onset.first - onset.hidden - (channel.first_bin == "none") <= assumed <= onset.first:
        return 0, None
    metres = (first - assumed) * bin_width(channel.range)
    found = f"Light first arrives in bin {first}, counted from 0"
    cost = f"about {shift_cost(metres, 1000) * 1e6:.0f} Mm⁻¹ at 1 km"
    advice = advise(pretrigger_bins=str(first))
    if metres > 0 and not onset.flash and (refuted or not (onset.sharp or metres > LONGEST_BLIND_ZONE)):
        return 0, None
    if channel.first_bin == "set":
        if abs(first - assumed) < 3 or (0 < metres < LONGEST_BLIND_ZONE and not onset.flash):
            return 0, None
        text = (
            f"{found}, but range 0 is set at bin {assumed}. If the laser fires there, that costs {cost}. "
            f"Try {first} pre-trigger bins."
        )
        return 0, Check(FIRST_BIN, "warning", text, advice)
    plain = metres < 0 or onset.flash or (onset.sharp and (metres > LONGEST_BLIND_ZONE or channel.first_bin == "usual"))
    if plain:
        return first - assumed, Check(FIRST_BIN, "note", f"{found}, so range 0 is put there, and not at bin {assumed}.")
    taken = metres > COMMON_BLIND_ZONE
    text = (
        f"{found}: at the shot, or where the beam comes into view. The {'first' if taken else 'second'} is assumed, "
        f"and the difference is {cost}. Say which, with {first} or {assumed} pre-trigger bins."
    )
    advice += advise(pretrigger_bins=str(assumed))
    check = Check(FIRST_BIN, "warning" if shift_cost(metres, 1000) > SLIGHT else "note", text, advice)
    return (first - assumed) * taken, check


def _unseen(channel: Channel) -> Check:
    """A format's usual first bin can be far off, so it is in doubt until the light confirms it."""
    text = (
        f"The signals are too weak to show where the laser fires, so range 0 is left at bin {assumed_bin(channel)}. "
        "Set the pre-trigger bins from a stronger measurement."
    )
    return Check(FIRST_BIN, "warning", text, advise(pretrigger_bins=None))


def _learn_first_bins(channels: list[Channel], rows: Array, timing: Timing) -> dict[str, Onset]:
    """For each telescope, from the counter that sees light first, or without one the analog channel that does."""
    totals = {channel.name: np.nansum(channel.signal[rows], axis=0, dtype=float) for channel in channels}
    onsets = {channel.name: onset for channel in channels if (onset := find_onset(channel, totals[channel.name]))}
    for telescope in {channel.telescope for channel in channels}:
        group = [channel for channel in channels if channel.telescope == telescope]
        lit = [channel for channel in group if channel.name in onsets]
        lit = [channel for channel in lit if channel.mode != "analog"] or lit
        if not lit:
            timing.checks |= {channel.name: _unseen(channel) for channel in group if channel.first_bin == "usual"}
            continue
        earliest = min(lit, key=lambda channel: onsets[channel.name].first - assumed_bin(channel))
        onset = onsets[earliest.name]
        late = onset.first - assumed_bin(earliest)
        if earliest.mode == "analog" and 0 <= late <= LAGS[-1]:
            continue  # that is the recorder's lag
        refuted = late > 0 and any(
            refutes_shot(channel, totals[channel.name], onsets[channel.name], late * bin_width(channel.range))
            for channel in lit
            if channel.role == "raman"
        )
        shift, check = _judge(earliest, onset, refuted)
        for channel in group:
            timing.shifts[channel.name] = max(shift, -assumed_bin(channel))
            if check:
                timing.checks[channel.name] = check
    return onsets


def _learn_lags(measurement: Measurement, rows: Array, onsets: dict[str, Onset], timing: Timing) -> None:
    """From the counting twin; else as the file's other recorders; else from the first light."""
    twins = []
    for counting in measurement.channels:
        analog = analog_twin(measurement, counting)
        if analog and analog.role != "other":
            shot = assumed_bin(counting) + timing.shifts.get(counting.name, 0)
            twins.append((analog, counting, correlation(analog, counting, rows, shot)))
    sure = [lag for *_, scores in twins if (lag := best_lag(scores)) is not None]
    for analog, counting, scores in twins:
        lag = best_lag(scores)
        if lag is None and sure:
            lag = best_lag(scores, median_high(sure))
        if lag is not None:
            rest = lag + (analog.range[0] - counting.range[0]) / bin_width(counting.range)  # the file may state a delay
            timing.lags[analog.name] = 0 if abs(rest) < 1 else round(float(rest), 2)
            timing.lag_sources[analog.name] = f"from the noise that it shares with {counting.name}"
            timing.counters[analog.name] = counting.name
    measured = list(timing.lags.values())
    for channel in measurement.channels:
        if channel.mode != "analog" or channel.first_bin == "stated" or channel.name in timing.lags:
            continue
        onset = onsets.get(channel.name)
        late = onset.first - assumed_bin(channel) - timing.shifts.get(channel.name, 0) if onset else 0
        prompt = late * bin_width(channel.range) <= COMMON_BLIND_ZONE
        if measured:
            timing.lags[channel.name] = median_high(measured)
            timing.lag_sources[channel.name] = "as the file's other recorders do"
        elif onset and (late <= onset.hidden or (onset.sharp and prompt) or (onset.flash and late <= LAGS[-1])):
            timing.lags[channel.name] = late if late > onset.hidden else 0
            timing.lag_sources[channel.name] = "from its first light, which can be 3 bins early"


_learnt: WeakKeyDictionary[Measurement, Timing] = WeakKeyDictionary()


def learn(measurement: Measurement) -> Timing:
    """The timing belongs to the instrument, so it is learnt once, and every period of a measurement shares it."""
    if measurement not in _learnt:
        timing = Timing()
        channels = [item for item in measurement.channels if item.first_bin != "stated" and item.role != "other"]
        rows = np.unique(np.linspace(0, len(measurement.start) - 1, SAMPLE).round().astype(int))
        _learn_lags(measurement, rows, _learn_first_bins(channels, rows, timing), timing)
        _learnt[measurement] = timing
    return _learnt[measurement]


def aligned(measurement: Measurement, settings: Settings) -> Settings:
    """The settings with per-channel values under full names, and with the learnt zero bins where none is set."""
    timing, given = learn(measurement), by_channel(measurement.channels, settings.zero_bin)
    zero_bins: dict[str, float] = {name: shift for name, shift in timing.shifts.items() if shift} | given
    for name, lag in timing.lags.items():
        zero_bins[name] = given.get(name, zero_bins.get(timing.counters.get(name, name), 0) + lag)
    dead_times = by_channel(measurement.channels, settings.channel_dead_time)
    return settings.model_copy(update={"zero_bin": zero_bins, "channel_dead_time": dead_times})


def pretrigger_bins(measurement: Measurement, channel: Channel) -> int | None:
    """The bins before range 0, as read and then learnt; None where the file states its ranges."""
    if channel.first_bin == "stated":
        return None
    return assumed_bin(channel) + learn(measurement).shifts.get(channel.name, 0)


def settled_lags(measurement: Measurement, settings: Settings) -> set[str]:
    """The channels whose lag the user has set or the shared noise has shown. For the rest there is at most a guess."""
    return {*by_channel(measurement.channels, settings.zero_bin), *learn(measurement).counters}


def findings(measurement: Measurement, channel: Channel, start: float, settings: Settings) -> Iterator[Check]:
    """What was learnt or left in doubt about a channel that is used from range `start`."""
    timing, given = learn(measurement), by_channel(measurement.channels, settings.zero_bin)
    width = bin_width(channel.range)
    if channel.name in given:
        found = aligned(measurement, settings.model_copy(update={"zero_bin": {}})).zero_bin.get(channel.name, 0)
        counter = timing.counters.get(channel.name)
        found += given[counter] - timing.shifts.get(counter, 0) if counter in given else 0
        cost = shift_cost((given[channel.name] - found) * width, start)
        if (counter or timing.shifts.get(channel.name)) and abs(given[channel.name] - found) > 3 and cost > SLIGHT:
            others = {name: bins for name, bins in given.items() if name != channel.name}
            yield Check(
                FIRST_BIN,
                "warning",
                f"The zero bin of {channel.name} is set to {given[channel.name]:g}, but the signals show {found:g}. "
                f"The difference is about {cost * 1e6:.0f} Mm⁻¹ at the start. Clear that zero bin.",
                advise(zero_bin=by_channel_text(measurement.channels, others)),
            )
        return
    if channel.name in timing.checks:
        yield timing.checks[channel.name]
    if channel.mode != "analog" or (channel.first_bin == "stated" and channel.name not in timing.lags):
        return
    if channel.name not in timing.lags:
        cost = shift_cost(USUAL_LAG * width, start)
        yield Check(
            LAG,
            "warning" if cost > SLIGHT else "note",
            f"The data do not show it for {channel.name}, so none is applied. The usual {USUAL_LAG} bins would add "
            f"{cost * 1e6:.0f} Mm⁻¹ at the start. Try {USUAL_LAG} as its zero bin.",
            advise(zero_bin=by_channel_text(measurement.channels, given | {channel.name: USUAL_LAG})),
        )
    elif lag := timing.lags[channel.name]:
        yield Check(
            LAG, "note", f"{channel.name} trails by {lag:g} bins, {timing.lag_sources[channel.name]}; corrected."
        )


def describe(measurement: Measurement) -> list[str]:
    """All that was learnt, in sentences."""
    timing = learn(measurement)
    lags = ", ".join(f"{short_name(measurement.channels, name)}={lag:g}" for name, lag in timing.lags.items() if lag)
    return [
        *dict.fromkeys(check.text for check in timing.checks.values()),
        *([f"Analog lags found, in bins: {lags}."] if lags else []),
    ]
