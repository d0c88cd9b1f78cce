"""Checks of what is made of polarised channels."""

from collections.abc import Iterator

import numpy as np

from ramanem.advice import advise
from ramanem.prepare.polarisation import Polarised
from ramanem.prepare.signal import Signal
from ramanem.products.checks.case import Case, km
from ramanem.results import Check
from ramanem.settings import Settings
from ramanem.support.arrays import bins_in, running_mean

NAME = "Polarisation"
CLEAN_AIR = (0.002, 0.03)  # δ that a sound lidar shows in clean air, with narrow or wide filters and small leaks
MOST_OF_AEROSOL = 0.42  # particle δ; dust has up to 0.35 and ash up to 0.40, and only ice has more
ICE_RATIO = 36.0  # sr; ice has 15 to 35
FREEZING = 273.15  # K
THINNEST = 200.0  # m of a layer whose lidar ratio the bare Raman signal can show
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
    made = "total signal and the depolarisation are" if polarised.in_backscatter else "depolarisation is"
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
        gain = advise(file_gain="false", polarisation_gain="auto")
        yield Check(NAME, "warning", text, gain + advise(reference_min=None, reference_max=None))
    elif polarised.source == "file" and settings.polarisation_gain:
        yield Check(NAME, "note", f"{text} The gain in the settings is for files that state none.")
    else:
        yield Check(NAME, "ok", text)


def _beyond_aerosol(case: Case, polarised: Polarised) -> Check | None:
    """A layer that depolarises like ice, but is too warm or has too high a lidar ratio for it, refutes the gain."""
    columns, profile = case.columns, case.profile
    values, error = columns["particle_depolarisation"], columns["particle_depolarisation_error"]
    high = running_mean(1.0 * (values - 2 * error > MOST_OF_AEROSOL), bins_in(THINNEST, profile.range)) > 0.5
    for first, last in np.flatnonzero(np.diff(high, prepend=False, append=False)).reshape(-1, 2):
        layer = slice(first, last)
        if profile.width[layer].sum() < THINNEST or last - first < 3:
            continue
        z, noise = profile.range[layer] - profile.range[layer].mean(), columns["raw_optical_depth_error"][layer]
        extinction, doubt = z @ columns["raw_optical_depth"][layer] / (z @ z), np.linalg.norm(z * noise) / (z @ z)
        ratio = (extinction - 2 * doubt) / columns["backscatter"][layer].mean()
        if ratio > ICE_RATIO or profile.temperature[layer].min() > FREEZING:
            text = (
                f"Between {km(profile.range[first])} and {km(profile.range[last - 1])} the particles depolarise by "
                f"{np.nanmedian(values[layer]):.2f}. Only ice does that, and the layer's temperature or lidar ratio is "
                f"not that of ice. So the gain of {polarised.gain:.4g}, {_SOURCES[polarised.source]}, is likely too low"
                f"{', and the backscatter of that layer too high' * polarised.in_backscatter}."
            )
            if polarised.source == "clean air":
                return Check(NAME, "warning", text, advise(polarisation_gain=None))
            text += (
                f" Clean air shows {polarised.clean_air[0]:.4f} for {polarised.molecular:.4f}: try a calibration there."
            )
            return Check(NAME, "warning", text, advise(file_gain="false", polarisation_gain="auto"))
    return None


def polarisation(case: Case) -> Iterator[Check]:
    polarised = case.prepared.polarised
    if polarised and "raw_optical_depth" in case.columns and (refuted := _beyond_aerosol(case, polarised)):
        yield refuted
    elif case.pair.elastic and (case.profile.elastic or case.pair.elastic_only):
        yield from findings(case.pair.elastic, case.pair.polarised, polarised, case.settings)
