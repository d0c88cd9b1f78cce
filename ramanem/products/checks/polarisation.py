"""Checks of what is made of polarised channels."""

from collections.abc import Iterator

import numpy as np

from ramanem.advice import advise
from ramanem.prepare.polarisation import Polarised
from ramanem.prepare.signal import Signal
from ramanem.products.checks.case import Case
from ramanem.results import Check
from ramanem.settings import Settings

NAME = "Polarisation"
CLEAN_AIR = (0.002, 0.03)  # δ that a sound lidar shows in clean air, with narrow or wide filters and small leaks
_SOURCES = {"file": "the file's", "setting": "as set", "clean air": "from clean air"}


def findings(
    elastic: Signal, signals: tuple[Signal, Signal] | None, polarised: Polarised | None, settings: Settings
) -> Iterator[Check]:
    main, cross = signals or (elastic, None)
    name = main.channel.name
    if polarised is None or cross is None:
        uncalibrated = f"{cross.channel.name} is too weak in clean air to be calibrated there" if cross else ""
        if elastic.channel.polarisation != "total":
            remedy = f"{uncalibrated}: give its gain" if cross else "Choose a total channel if there is one"
            yield Check(
                "Backscatter",
                "warning",
                f"{name} sees one polarisation only, so the backscatter of dust and ice is wrong. {remedy}.",
                advise(polarisation_gain=None) if cross else advise(elastic_channel=None),
            )
        elif cross:
            text = f"There is no depolarisation, since {uncalibrated}. Give its gain."
            yield Check(NAME, "note", text, advise(polarisation_gain=None))
        return
    made = "depolarisation is" if elastic.channel.polarisation == "total" else "total signal and the depolarisation are"
    text = (
        f"The {made} from {name} and {cross.channel.name}, with a gain of {polarised.gain:.4g} "
        f"± {polarised.gain_error:.0%}, {_SOURCES[polarised.source]}."
    )
    clean, noise = polarised.clean_air
    if polarised.source == "clean air":
        text += (
            f" That takes the air's own depolarisation as {polarised.molecular:g}, and the errors hold its doubt. "
            "Give the gain of a ±45° calibration to narrow them."
        )
        yield Check(NAME, "note", text, advise(polarisation_gain=None))
    elif abs(np.clip(clean, *CLEAN_AIR) - clean) > 3 * noise:
        text += (
            f" The reference range then depolarises by {clean:.3f}, where clean air has {CLEAN_AIR[0]:g} to "
            f"{CLEAN_AIR[1]:g}: the gain is wrong, light leaks between the channels, or that range holds dust or ice."
        )
        gain = advise(polarisation_gain="auto") * (polarised.source == "setting")
        yield Check(NAME, "warning", text, gain + advise(reference_min=None, reference_max=None))
    elif polarised.source == "file" and settings.polarisation_gain:
        yield Check(NAME, "note", f"{text} The gain in the settings is for files that state none.")
    else:
        yield Check(NAME, "ok", text)


def polarisation(case: Case) -> Iterator[Check]:
    if case.pair.elastic and case.profile.elastic:
        yield from findings(case.pair.elastic, case.pair.polarised, case.prepared.polarised, case.settings)
