"""Which Raman channel to use, and which elastic channel belongs with it."""

import numpy as np

from ramanem.advice import Advice, advise
from ramanem.errors import RetrievalError, SettingsError
from ramanem.measurement import Channel, Measurement
from ramanem.prepare.detector import find_channel
from ramanem.prepare.signal import NEAR_FIELD, Signal
from ramanem.settings import Settings
from ramanem.support.arrays import bins_in, running_mean

SAME_LINE = 1.5  # nm
BRIGHT_SKY = 20.0  # MHz of background, above which counting is not linear at any range
HARDLY = 0.12  # of the longest reach
OTHER_TELESCOPE = 1.8  # ratio of the ranges at which two channels come into view


def laser_lines(measurement: Measurement) -> list[float]:
    """The laser wavelengths that have a Raman channel."""
    return sorted({channel.laser_wavelength for channel in measurement.channels if channel.role == "raman"})


def at_line(settings: Settings, line: float) -> Settings:
    """The settings for one laser wavelength, without choices that belong to another."""
    return settings.replace(
        wavelength=line,
        raman_channel=None,
        elastic_channel=None,
        background=None,
        calibration=None,
        polarisation_gain=None,
        molecular_depolarisation=None,
    )


def _reach(signal: Signal) -> float:
    """Metres of trustworthy signal. An analog baseline is less sure than its noise suggests."""
    z = signal.range[signal.span]
    length = float(z[-1] - max(z[0], signal.linear_from))
    return length * (0.1 if signal.background_rate > BRIGHT_SKY else 0.6 if signal.channel.mode == "analog" else 1.0)


def _disturbed(signal: Signal) -> tuple[bool, bool]:
    return signal.channel.ozone, signal.channel.rotational


def elastic_lines(measurement: Measurement) -> list[float]:
    """The laser wavelengths that have an elastic channel."""
    return sorted({channel.laser_wavelength for channel in measurement.channels if channel.role == "elastic"})


def klett_instead(measurement: Measurement, settings: Settings) -> tuple[str, tuple[Advice, ...]]:
    """A sentence and the advice for a refusal, if there is an elastic channel to turn to."""
    if not any(abs(line - (settings.wavelength or line)) < SAME_LINE for line in elastic_lines(measurement)):
        return "", ()
    return " Klett's method needs only the elastic signal, and a lidar ratio.", advise(method="klett")


def raman_candidates(measurement: Measurement, settings: Settings) -> list[Channel]:
    """The Raman channels that the settings allow."""
    if settings.raman_channel:
        named = find_channel(measurement.channels, settings.raman_channel)
        if named.role != "raman":
            raise SettingsError(
                f"{named.name} is not a Raman channel. If its wavelength is wrong, rename it with Columns.",
                advice=advise(raman_channel="auto") + advise(columns=None),
            )
        candidates = [named]
    else:
        candidates = [channel for channel in measurement.channels if channel.role == "raman"]
    words, klett = klett_instead(measurement, settings)
    if not candidates:
        names = ", ".join(channel.name for channel in measurement.channels)
        raise RetrievalError(
            f"No Raman channel: the data hold only {names}. Extinction needs one, such as 387 or 607 nm.{words}",
            advice=klett,
        )
    if settings.wavelength is None:
        return candidates
    matching = [channel for channel in candidates if abs(channel.laser_wavelength - settings.wavelength) < SAME_LINE]
    if not matching:
        lines = sorted({f"{channel.laser_wavelength:g}" for channel in candidates})
        raise SettingsError(
            f"No Raman channel belongs to a laser wavelength of {settings.wavelength:g} nm. "
            f"Choose from {', '.join(lines)} nm.{words}",
            advice=tuple(Advice({"wavelength": line}) for line in lines) + klett,
        )
    return matching


def choose_raman(signals: list[Signal], instead: tuple[str, tuple[Advice, ...]] = ("", ())) -> Signal:
    """The usable Raman channel that reaches farthest, at the shortest laser wavelength that is not much worse.

    Channels that ozone or temperature disturb come last, unless the others hardly reach at all.
    """
    usable = [signal for signal in signals if not signal.problem]
    if not usable:
        reasons = "; ".join(f"{signal.channel.name}: {signal.problem}" for signal in signals)
        kind = "Raman" if signals[0].channel.role == "raman" else "elastic"
        raise RetrievalError(f"No {kind} signal to retrieve from. {reasons}.{instead[0]}", advice=instead[1])
    best = max(map(_reach, usable))
    usable = [signal for signal in usable if _reach(signal) >= min(HARDLY * best, best)]
    plainest = min(map(_disturbed, usable))
    usable = [signal for signal in usable if _disturbed(signal) == plainest]
    best = max(map(_reach, usable))
    good = [signal for signal in usable if _reach(signal) >= min(0.4 * best, best)]
    return min(
        good,
        key=lambda signal: (
            round(signal.channel.laser_wavelength),
            signal.channel.telescope == "near",
            -_reach(signal),
        ),
    )


def _onset(signal: Signal) -> float:
    """The range at which the raw signal peaks, which tells one telescope from another."""
    beyond = signal.range > min(NEAR_FIELD, signal.range[len(signal.range) // 4])
    smooth = running_mean(signal.values[beyond], bins_in(45, signal.range))
    return float(np.mean(signal.range[beyond][smooth >= smooth.max() - 0.1 * abs(smooth.max())]))


def elastic_candidates(measurement: Measurement, raman: Channel, settings: Settings) -> tuple[list[Channel], str]:
    """The elastic channels that may go with a Raman channel, or why there are none."""
    line = raman.laser_wavelength
    candidates = [
        channel
        for channel in measurement.channels
        if channel.role == "elastic" and abs(channel.wavelength - line) < SAME_LINE
    ]
    if settings.elastic_channel:
        if settings.elastic_channel.strip().casefold() == "none":
            return [], "the elastic channel is switched off in the settings"
        named = find_channel(measurement.channels, settings.elastic_channel)
        if named not in candidates:
            raise SettingsError(
                f"{named.name} is not an elastic channel at {line:g} nm.", advice=advise(elastic_channel="auto")
            )
        return [named], ""
    if not candidates:
        return [], f"the data hold no elastic channel at {line:g} nm"
    beside = [channel for channel in candidates if not raman.telescope or channel.telescope in ("", raman.telescope)]
    return beside, "" if beside else f"no elastic channel at {line:g} nm is on the Raman channel's telescope"


def choose_elastic(signals: list[Signal], raman: Signal) -> tuple[Signal | None, str]:
    """The best partner of a Raman signal, or why none of the `signals` is usable."""
    usable = [signal for signal in signals if not signal.problem]
    if not usable:
        return None, "; ".join(f"{signal.channel.name} is unusable ({signal.problem})" for signal in signals)

    def rank(signal: Signal) -> tuple[bool, bool, bool, bool, float]:
        channel, distance = signal.channel, abs(np.log(_onset(signal) / _onset(raman)))
        labelled = bool(channel.telescope) and channel.telescope == raman.channel.telescope
        elsewhere = not labelled and distance > np.log(OTHER_TELESCOPE)
        return (
            channel.polarisation == "cross",
            channel.mode != raman.channel.mode,
            elsewhere,
            channel.polarisation != "total",
            distance,
        )

    return min(usable, key=rank) if len(usable) > 1 else usable[0], ""


def polarised_candidates(measurement: Measurement, elastic: Channel) -> list[Channel]:
    """The parallel and cross channels that may go with an elastic one: of its wavelength and telescope."""
    return [
        channel
        for channel in measurement.channels
        if channel.role == "elastic"
        and channel.polarisation in ("parallel", "cross")
        and abs(channel.wavelength - elastic.wavelength) < SAME_LINE
        and (channel.telescope == elastic.telescope or "near" not in (channel.telescope, elastic.telescope))
    ]


def choose_polarised(signals: list[Signal], elastic: Signal) -> tuple[Signal, Signal] | None:
    """A parallel signal, or for want of one the total, and a cross one that is recorded in the same way.

    A parallel channel comes first, since it shares the cross one's optics and a total one need not.
    """
    usable = [signal for signal in signals if not signal.problem]
    parallel = [signal for signal in usable if signal.channel.polarisation == "parallel"]
    parallel.sort(key=lambda signal: signal.channel.mode != elastic.channel.mode)
    mains = {"parallel": [elastic], "total": [*parallel, elastic]}.get(elastic.channel.polarisation, [])
    for main in mains:
        kind = "cross", main.channel.mode
        if crosses := [signal for signal in usable if (signal.channel.polarisation, signal.channel.mode) == kind]:
            return main, min(crosses, key=lambda signal: abs(np.log(_onset(signal) / _onset(main))))
    return None


def on_one_telescope(first: Signal, second: Signal) -> bool:
    """By the file's labels, else by where the two come into view."""
    if first.channel.telescope and second.channel.telescope:
        return first.channel.telescope == second.channel.telescope
    return bool(abs(np.log(_onset(first) / _onset(second))) < np.log(OTHER_TELESCOPE))


def lone_candidates(measurement: Measurement, settings: Settings) -> list[Channel]:
    """The elastic channels that the settings allow where no Raman channel is used."""
    candidates = [channel for channel in measurement.channels if channel.role == "elastic"]
    if settings.elastic_channel:
        switched_off = settings.elastic_channel.strip().casefold() == "none"
        named = None if switched_off else find_channel(measurement.channels, settings.elastic_channel)
        if named not in candidates:
            raise SettingsError(
                f"Klett's method needs an elastic channel, and {named.name if named else 'none'} is not one.",
                advice=advise(elastic_channel="auto"),
            )
        candidates = [channel for channel in candidates if channel is named]
    if not candidates:
        names = ", ".join(channel.name for channel in measurement.channels)
        raise RetrievalError(f"No elastic channel: the data hold only {names}. Klett's method needs one.")
    line = settings.wavelength
    if matching := [item for item in candidates if abs(item.wavelength - (line or item.wavelength)) < SAME_LINE]:
        return matching
    lines = sorted({channel.laser_wavelength for channel in candidates})
    raise SettingsError(
        f"No elastic channel has a wavelength of {line:g} nm. Choose from "
        f"{', '.join(f'{item:g}' for item in lines)} nm.",
        advice=tuple(Advice({"wavelength": f"{item:g}"}) for item in lines),
    )


def choose_lone_elastic(signals: list[Signal]) -> Signal:
    """As a Raman channel is chosen, but a cross-polarised one comes last."""
    plain = [signal for signal in signals if signal.channel.polarisation != "cross" and not signal.problem]
    return choose_raman(plain or signals)
