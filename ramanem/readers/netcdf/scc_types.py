"""What an SCC raw file's codes say about its channels: telescope, polarisation, and whether they are a calibration."""

from collections.abc import Sequence
from dataclasses import replace

from ramanem.advice import advise
from ramanem.errors import ReadError
from ramanem.measurement import Channel, Measurement, identify
from ramanem.readers import naming
from ramanem.readers.shapes import Shapes

Facts = dict[str, float]

# By the code of Signal_Type. "el" is elastic: T total, PT and PR transmitted and reflected by a polarising splitter.
_TYPES = (
    "elT elTnr elTfr vrRN2 vrRN2nr vrRN2fr elPR elPT pRRlow pRRhigh elPRnr elPRfr elPTnr elPTfr vrRH2O pRRhighnr "
    "pRRhighfr pRRlownr pRRlowfr vrRH2Onr vrRH2Ofr elTunr"
)
SIGNAL_TYPES: dict[float, str] = dict(enumerate(_TYPES.split()))
CALIBRATION_TYPES = range(22, 34)  # elPT and elPR at ±45°
MECHANISMS: dict[float, str] = {2: "cross", 3: "parallel"}  # by the code of Scattering_Mechanism


def _type(facts: Facts) -> str:
    return SIGNAL_TYPES.get(facts["Signal_Type"], "")


def calibrations(facts: Sequence[Facts]) -> list[bool]:
    """Which channels are of a ±45° calibration. A file with nothing else is refused.

    Without types, such a file shows by a calibration range on two splitter outputs at two angles, and no Raman line.
    """
    found = [fact["Signal_Type"] in CALIBRATION_TYPES for fact in facts]
    ranged = len(facts) >= 4 and all(
        fact["Pol_Calib_Range_Min"] < fact["Pol_Calib_Range_Max"]
        and not _type(fact)
        and identify(fact["Detected_Wavelength"])[0] != "raman"
        for fact in facts
    )
    if all(found) or ranged:
        raise ReadError("it is a depolarisation calibration. Give the file of the measurement")
    return found


def _same_light(one: Channel, other: Channel) -> bool:
    return (
        one.role == other.role == "elastic"
        and abs(one.wavelength - other.wavelength) < 1
        and (one.telescope, one.mode) == (other.telescope, other.mode)
    )


def with_telescopes(channels: Sequence[Channel], facts: Sequence[Facts]) -> list[Channel]:
    """Near and far range are two telescopes, unless they only tell the analog from the counting signals."""
    ranges = [{"nr": "near", "fr": "far"}.get(_type(fact)[-2:], "") for fact in facts]
    kinds = {(name, channel.mode) for name, channel in zip(ranges, channels, strict=True) if name}
    if kinds == {("near", "analog"), ("far", "counting")}:
        return list(channels)
    placed = [replace(item, telescope=item.telescope or name) for item, name in zip(channels, ranges, strict=True)]
    return [replace(item, recorder=f"scc {item.telescope}".strip()) for item in placed]


def with_polarisations(channels: Sequence[Channel], facts: Sequence[Facts]) -> tuple[list[Channel], list[int]]:
    """The channels, and which of them have a polarisation that is only assumed.

    Which side of a splitter is the cross one is in the SCC's database, not in the file. Beside a total channel, a
    lone side is taken as cross; otherwise the transmitted one as parallel.
    """
    result, assumed = [], []
    for index, (channel, fact) in enumerate(zip(channels, facts, strict=True)):
        label = channel.polarisation or MECHANISMS.get(fact["Scattering_Mechanism"], "")
        if not label and channel.role == "elastic" and _type(fact).startswith("elP"):
            kinds = {_type(item) for other, item in zip(channels, facts, strict=True) if _same_light(channel, other)}
            lone = any(kind.startswith("elT") for kind in kinds) and not {"elPT", "elPR"} <= {
                kind[:4] for kind in kinds
            }
            label = "cross" if lone or _type(fact).startswith("elPR") else "parallel"
            assumed.append(index)
        result.append(replace(channel, polarisation=label or "total"))
    return result, assumed


def review(measurement: Measurement, assumed: Sequence[int], named: Sequence[int]) -> Measurement:
    """Exchange parallel and cross, with a warning, where the counting signals show them the other way round."""
    channels = list(measurement.channels)
    counting = [index for index, channel in enumerate(channels) if channel.mode == "counting"]
    turned: set[float] = set()
    for one in counting:
        for other in counting:
            pair = channels[one], channels[other]
            sides = (pair[0].polarisation, pair[1].polarisation) == ("parallel", "cross")
            if one in assumed and other in assumed and sides and _same_light(*pair):
                for raman in (channels[index] for index in counting):
                    if raman.role == "raman" and abs(raman.laser_wavelength - pair[0].wavelength) < 1:
                        shapes = Shapes(replace(measurement, channels=(*pair, raman)))
                        if shapes.depolarises(*(shapes.level(*item) for item in enumerate((*pair, raman)))):
                            turned.add(pair[0].wavelength)
    for index in assumed:
        if any(abs(channels[index].wavelength - line) < 1 for line in turned):
            opposite = "cross" if channels[index].polarisation == "parallel" else "parallel"
            channels[index] = replace(channels[index], polarisation=opposite)
    labels = ", ".join(f"{channels[index].name.split()[0]} as {channels[index].polarisation}" for index in assumed)
    text = f"The file does not say what light each side of its polarising splitter sees. Taken are: {labels}."
    if not turned:
        return measurement.noting(f"{text} Columns can correct that, also to total.")
    text += " Particles stand out far more on the transmitted side. Confirm or correct that with Columns."
    advice = advise(columns=naming.columns_of(channels, sorted({*assumed, *named})))
    return replace(
        measurement,
        channels=tuple(channels),
        warnings=(*measurement.warnings, text),
        advice=measurement.advice | {text: advice},
    )
