"""From a title to a channel's identity, for every format in which users may name channels."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ramanem.advice import advise
from ramanem.errors import AmbiguousError, SettingsError
from ramanem.measurement import NITROGEN_SHIFT, Channel, Mode, Role, identify, nitrogen_line
from ramanem.readers.titles import Title, assigned, describe
from ramanem.settings import Settings
from ramanem.support.arrays import Array


def line_of(title: Title, lasers: list[float], settings: Settings) -> tuple[Role, float, float]:
    """Role, detected wavelength and laser wavelength. `lasers` are the lines that the file's other titles show."""
    if title.wavelength is None:
        known = lasers or ([settings.wavelength] if settings.wavelength else [])
        if not title.role or len(known) != 1:
            raise AmbiguousError(
                "a signal has no wavelength in its name. Name the signals like raman_387 and elastic_355"
            )
        return (
            ("raman", nitrogen_line(known[0]), known[0]) if title.role == "raman" else ("elastic", known[0], known[0])
        )
    wavelength = title.wavelength
    if title.laser:
        if wavelength - title.laser < 0.01 * wavelength:  # rotational lines are taken on the short side
            return "raman", title.laser, wavelength
        return "raman", wavelength, title.laser
    if title.role == "elastic":
        return "elastic", wavelength, wavelength
    role, laser = identify(wavelength)
    if title.role == "raman" and (role == "elastic" or wavelength in lasers):  # named after its laser
        return "raman", nitrogen_line(wavelength), wavelength
    if role == "raman":
        return role, wavelength, min([line for line in lasers if abs(line - laser) < 1] or [laser])
    if title.role == "raman":
        shifted = 1 / (1 / wavelength + NITROGEN_SHIFT)
        given = [
            line for line in [*lasers, settings.wavelength] if line and 0.8 * wavelength < line < 1.02 * wavelength
        ]
        return (
            "raman",
            wavelength,
            min(given, key=lambda line: abs(line - shifted)) if given else round(shifted, 1),
        )
    return role, wavelength, wavelength


def elastic_lines(titles: list[Title]) -> list[float]:
    """The laser wavelengths that signal titles show."""
    signals = [title for title in titles if title.kind == "signal" and title.wavelength]
    lines = {
        title.wavelength
        for title in signals
        if title.role == "elastic" or (not title.role and identify(title.wavelength or 0)[0] == "elastic")
    }
    return sorted(line for line in lines if line) or sorted(
        {identify(title.wavelength or 0)[1] for title in signals if identify(title.wavelength or 0)[0] == "raman"}
    )


def mode_of(title: Title, values: Array) -> Mode:
    """Whole numbers that are never negative are summed counts, unless the title says otherwise."""
    if title.mode == "analog":
        return "analog"
    known = values[np.isfinite(values)]
    counts = len(known) and known.min() >= 0 and (known == np.round(known)).all()
    return "counting" if counts and title.mode != "rate" and not title.range_corrected else "unknown"


def renamed(channels: list[Channel], settings: Settings) -> tuple[Channel, ...]:
    """The channels of a binary format after the `columns` setting, which can name, correct or ignore them."""
    names = assigned(settings.columns, [channel.name.split()[0] for channel in channels])
    lasers = elastic_lines([describe(name) for name in names.values()])
    result = []
    for index, channel in enumerate(channels):
        if index in names:
            title = describe(names[index])
            if title.kind == "signal":
                role, wavelength, laser = line_of(title, lasers, settings)
                mode: Mode = (
                    "analog" if title.mode == "analog" else "counting" if title.mode == "counting" else channel.mode
                )
                name = f"{channel.name.split()[0]} {names[index]}"
                channel = replace(
                    channel, name=name, role=role, wavelength=wavelength, laser_wavelength=laser, mode=mode
                )
                channel = replace(
                    channel,
                    telescope=title.telescope or channel.telescope,
                    polarisation=title.polarisation or ("total" if "total" in title.words else channel.polarisation),
                    full_scale=channel.full_scale if mode == "analog" else None,
                )
            elif title.kind == "other":
                channel = replace(channel, role="other")
            else:
                raise SettingsError(
                    f"Columns calls channel {index} {names[index]!r}, but this file holds signals only.",
                    advice=advise(columns=None),
                )
        result.append(channel)
    return tuple(result)


def title_of(channel: Channel) -> str:
    """The name by which the `columns` setting would state all that a channel is taken for."""
    if channel.role == "other":
        return "ignore"
    polarisation = channel.polarisation if channel.role == "elastic" else ""
    return "_".join(filter(None, (channel.role, f"{channel.wavelength:g}", channel.telescope, polarisation)))


def columns_of(channels: Sequence[Channel], positions: Iterable[int]) -> str:
    """The `columns` setting that names the channels at these positions."""
    return ",".join(f"{index}={title_of(channels[index])}" for index in positions)


def centres(bins: int, width: float, pretrigger: float = 0) -> Array:
    """The ranges of bins of one width, of which `pretrigger` come before the shot."""
    return (np.arange(bins) + 0.5 - pretrigger) * width
