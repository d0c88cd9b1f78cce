"""Which PollyXT channel is which, where the file does not say: assumed, then tested against the signals."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, permutations

import numpy as np

from ramanem.advice import Advice, advise
from ramanem.errors import AmbiguousError, Preview
from ramanem.measurement import Channel, Measurement, identify
from ramanem.readers import naming
from ramanem.readers.shapes import FLAT, MARGIN, OTHER_TELESCOPE, Shapes, falls, sees_layer

USUAL_WAVELENGTHS = (355, 355, 387, 407, 532, 532, 607, 1064, 532, 607, 355, 387)
OTHER_WAVELENGTHS = (
    (355, 387, 532, 532, 607, 1064, 532, 607),  # DWD's
    (355, 532, 387, 532, 607, 1064, 407, 0),  # IfT's
)
USUALLY_NEAR = range(8, 12)
PLAIN = 1.5  # times the support of any other order


@dataclass(frozen=True)
class Stated:
    """What the file or the user says of a channel. The rest is assumed."""

    wavelength: bool
    telescope: str
    polarisation: str
    by_user: bool


def at_wavelength(channel: Channel, wavelength: float) -> Channel:
    role, laser = identify(wavelength)
    return replace(channel, wavelength=wavelength, role=role, laser_wavelength=laser)


def _alike(one: Channel, other: Channel) -> bool:
    return one.role == other.role and abs(one.wavelength - other.wavelength) < 1


def _telescope(channels: Sequence[Channel], index: int) -> str:
    """The near range repeats wavelengths: a Raman line with the elastic one before it, or any at the usual places."""

    def repeats(at: int) -> bool:
        return at < len(channels) and any(_alike(channels[at], other) for other in channels[:at])

    def near_raman(at: int) -> bool:
        line = channels[index].laser_wavelength
        return repeats(at) and channels[at].role == "raman" and channels[at].laser_wavelength == line

    near = repeats(index) and (index in USUALLY_NEAR or near_raman(index) or near_raman(index + 1))
    return "near" if near and channels[index].laser_wavelength < 1000 else "far"


def labelled(channels: Sequence[Channel], stated: Sequence[Stated]) -> list[Channel]:
    """With telescope, polarisation and name. Of two elastic channels that are alike, the second is taken as cross."""
    placed = [
        replace(channel, telescope=known.telescope or _telescope(channels, index), polarisation=known.polarisation)
        for index, (channel, known) in enumerate(zip(channels, stated, strict=True))
    ]
    for index, channel in enumerate(placed):
        twins = [other for other in placed if _alike(channel, other) and other.telescope == channel.telescope]
        cross = channel.role == "elastic" and any(other.polarisation in ("total", "parallel") for other in twins)
        channel = replace(channel, polarisation=channel.polarisation or ("cross" if cross else "total"))
        name = f"ch{index} {channel.wavelength:g} nm {channel.telescope} {channel.polarisation}"
        named = stated[index].by_user and " " in channel.name
        placed[index] = channel if named else replace(channel, name=name.removesuffix(" total"))
    return placed


def _pairs(channels: Sequence[Channel]) -> Iterator[tuple[int, int]]:
    """Each total elastic channel with each Raman channel of its laser and telescope."""
    for (one, elastic), (other, raman) in permutations(enumerate(channels), 2):
        together = (elastic.laser_wavelength, elastic.telescope) == (raman.laser_wavelength, raman.telescope)
        if together and (elastic.role, elastic.polarisation, raman.role) == ("elastic", "total", "raman"):
            yield one, other


def _telescope_faults(shapes: Shapes, channels: Sequence[Channel]) -> Iterator[tuple[tuple[int, ...], str]]:
    """Only Raman channels are compared, since fog and low cloud change the share of an elastic one."""
    close = {index: shapes.closeness(index) for index, channel in enumerate(channels) if channel.role == "raman"}
    for one, other in permutations(close, 2):
        if channels[one].telescope == "far" and close[one] - close[other] > OTHER_TELESCOPE:
            yield (one, other), f"ch{one} comes into view far sooner than ch{other}, as on a near-range telescope"


def _wavelength_faults(shapes: Shapes, channels: Sequence[Channel]) -> Iterator[tuple[tuple[int, ...], str]]:
    levels = {index: shapes.level(index, channel) for index, channel in enumerate(channels) if channel.role != "other"}
    ramans = sorted(
        (index for index in levels if channels[index].role == "raman"), key=lambda i: channels[i].wavelength
    )
    for index in ramans:
        if channels[index].polarisation != "total":
            yield (index,), f"ch{index} is polarised, which a Raman channel is not"
        if sees_layer(levels[index]):
            yield (index,), f"ch{index} sees a layer of particles, which a Raman channel cannot"
    for short, long in combinations(ramans, 2):
        if channels[short].telescope == channels[long].telescope and falls(levels[long] - levels[short]):
            yield (short, long), f"ch{short} and ch{long} do not fade as two Raman signals of their wavelengths do"
    for elastic, raman in _pairs(channels):
        ratio = shapes.backscatter_ratio(levels[elastic], levels[raman])
        if ratio and (ratio.high < -MARGIN).any():
            yield (elastic, raman), f"ch{elastic} over ch{raman} gives less backscatter than clean air has"
    yield from _telescope_faults(shapes, channels)


def _uncrossed(shapes: Shapes, channels: Sequence[Channel], stated: Sequence[Stated]) -> list[Stated]:
    """What is stated, and the pairs in which the signals show that the cross channel comes first."""
    found = list(stated)
    for first, raman in _pairs(channels):
        for second, cross in enumerate(channels):
            total = channels[first]
            twins = _alike(total, cross) and (cross.telescope, cross.polarisation) == (total.telescope, "cross")
            if twins and not (stated[first].polarisation or stated[second].polarisation):
                one, other, air = (shapes.level(index, channels[index]) for index in (first, second, raman))
                if shapes.depolarises(one, other, air):
                    found[first] = replace(stated[first], polarisation="cross")
                    found[second] = replace(stated[second], polarisation="total")
    return found


def _support(shapes: Shapes, channels: Sequence[Channel]) -> int:
    """Over how many slabs each far elastic and Raman pair fades as clean air does at its wavelengths.

    It is 0 if anything is against the order, or a pair shows no particles, since it might then be the other way round.
    """
    ratios = [
        shapes.backscatter_ratio(shapes.level(elastic, channels[elastic]), shapes.level(raman, channels[raman]))
        for elastic, raman in _pairs(channels)
        if channels[raman].telescope == "far"
    ]
    slabs = [int((abs(ratio.value) < FLAT).sum()) if ratio and (ratio.low > 0).any() else 0 for ratio in ratios]
    return 0 if any(_wavelength_faults(shapes, channels)) else min(slabs, default=0)


def _ask(shapes: Shapes, channels: Sequence[Channel], stated: Sequence[Stated], fault: str) -> AmbiguousError:
    orders = []
    for wavelengths in OTHER_WAVELENGTHS:
        if len(wavelengths) == len(channels):
            order = [
                channel if known.wavelength else at_wavelength(channel, float(wavelength))
                for channel, known, wavelength in zip(channels, stated, wavelengths, strict=True)
            ]
            order = labelled(order, _uncrossed(shapes, labelled(order, stated), stated))
            orders.append((_support(shapes, order), order))
    best = max((support for support, _ in orders), default=0)
    fitting = [order for support, order in orders if PLAIN * support > best]
    text = f"it gives no wavelengths, and the signals contradict the usual PollyXT order: {fault}. "
    if len(fitting) == 1:
        guesses = [naming.title_of(channel) for channel in fitting[0]]
        text += f"They fit another known order: {', '.join(guesses)}. Confirm or correct that with Columns"
        advice = advise(columns=naming.columns_of(fitting[0], range(len(channels))))
    else:
        guesses = [""] * len(channels)
        text += "Name the channels with Columns, like 0=elastic_355,1=raman_387"
        advice = advise(columns=None)
    bins, row = len(channels[0].range), int(np.argmax(channels[0].shots))
    picks = (0, bins // 20, bins // 10, bins // 5, bins // 3, bins - 1)
    rows = [[f"{channel.signal[row, pick]:.5g}" for channel in channels] for pick in picks]
    return AmbiguousError(text, Preview([f"ch{index}" for index in range(len(channels))], rows, guesses), advice=advice)


def review(measurement: Measurement, stated: Sequence[Stated]) -> Measurement:
    """Ask if the signals contradict assumed wavelengths, and warn if they contradict an assumed label."""
    channels = list(measurement.channels)
    doubtful = [
        not (known.wavelength and known.telescope and (known.polarisation or channel.role != "elastic"))
        for channel, known in zip(channels, stated, strict=True)
    ]
    if not any(doubtful):
        return measurement
    shapes = Shapes(measurement)
    notes: list[str] = []
    warnings: dict[str, tuple[Advice, ...]] = {}
    if not all(known.wavelength for known in stated):
        faults = [
            text for about, text in _wavelength_faults(shapes, channels) if not all(stated[i].wavelength for i in about)
        ]
        if not faults:
            notes.append(
                "The file gives no wavelengths, so the usual PollyXT order is assumed; Columns can correct it."
            )
        elif any(known.by_user and channel.role == "raman" for channel, known in zip(channels, stated, strict=True)):
            notes.append("The signals contradict the usual PollyXT order, so only the channels in Columns are used.")
            channels = [
                channel if known.wavelength else replace(at_wavelength(channel, 0.0), name=f"ch{index}")
                for index, (channel, known) in enumerate(zip(channels, stated, strict=True))
            ]
            channels = labelled(channels, stated)
        else:
            raise _ask(shapes, channels, stated, faults[0])
    for about, text in _telescope_faults(shapes, channels):
        if not stated[about[0]].telescope:
            warning = f"The file does not name its telescopes, and {text}. Add near or far to their names in Columns."
            warnings[warning] = advise(columns=None)
            break
    shown = _uncrossed(shapes, channels, stated)
    if changed := [index for index, known in enumerate(stated) if shown[index] != known]:
        channels = labelled(channels, shown)
        crosses = " and ".join(f"ch{index}" for index in changed if channels[index].polarisation == "cross")
        warning = (
            f"The file does not say which channel is cross-polarised. Against the usual order, it is taken to be "
            f"{crosses}, in which particles stand out far more. Confirm or correct that with Columns."
        )
        named = [index for index, known in enumerate(stated) if known.by_user or index in changed]
        warnings[warning] = advise(columns=naming.columns_of(channels, named))
    elif assumed := [
        f"ch{index}"
        for index, (channel, known) in enumerate(zip(channels, stated, strict=True))
        if channel.polarisation == "cross" and not known.polarisation
    ]:
        notes.append(f"By the usual PollyXT order, these are taken as cross-polarised: {', '.join(assumed)}.")
    return replace(
        measurement.noting(*notes),
        channels=tuple(channels),
        warnings=(*measurement.warnings, *warnings),
        advice=measurement.advice | warnings,
    )
