"""A dark run, as each channel's dark signal per shot."""

from dataclasses import replace

import numpy as np

from ramanem.errors import ReadError
from ramanem.measurement import Channel, Measurement, blocks
from ramanem.support.arrays import Array


def _per_shot(dark: Channel) -> Array:
    """The mean as recorded, since a covered detector needs no correction. NaN cells give up their weight."""
    rows, counting = np.flatnonzero(~(dark.shots <= 0)), dark.mode == "counting"
    total, weight = np.zeros((2, len(dark.range)))
    shots = 0.0
    for chosen, block in blocks(dark, rows):
        known, shares = np.isfinite(block), np.nan_to_num(dark.shots[chosen], nan=1.0)
        total += (np.ones(len(chosen)) if counting else shares) @ np.where(known, block, 0.0)
        weight += shares @ known
        shots += shares @ known.any(axis=1)
    weight[weight <= 0] = np.nan
    if not counting:
        return total * (1 / weight)
    stated = shots > 0 and np.isfinite(dark.shots[rows]).all()
    return total * (shots / weight) / (shots if stated else len(dark.shots))


def _identity(channel: Channel) -> tuple[str, float, str, str]:
    return channel.name.partition(" ")[0], channel.wavelength, channel.mode, channel.telescope


def with_dark(measurement: Measurement, dark: Measurement) -> Measurement:
    """Give each channel the per-shot mean of the dark channel of the same name and bins."""
    darks = {channel.name: channel for channel in dark.channels}
    # The rest of a PollyXT name may hold what was learnt from the signals, which a dark run cannot show.
    alike = {_identity(channel): channel for channel in dark.channels if dark.format == "PollyXT"}
    channels, missing = [], []
    for channel in measurement.channels:
        twin = darks.get(channel.name) or alike.get(_identity(channel))
        if twin is None or not np.array_equal(twin.range[: len(channel.range)], channel.range):
            missing.append(channel.name)
        else:
            channel = replace(channel, dark=np.nan_to_num(_per_shot(twin)[: len(channel.range)]))
        channels.append(channel)
    if len(missing) == len(channels):
        raise ReadError("The dark files share no channel with the signals: names or bins differ.")
    warnings = (
        *dark.warnings,
        *([f"The dark files have no match for {', '.join(missing)}."] if missing else []),
    )
    sources = tuple(replace(item, use="dark") for item in dark.sources)
    return replace(
        measurement,
        channels=tuple(channels),
        sources=measurement.sources + sources,
        warnings=measurement.warnings + warnings,
        advice=measurement.advice | dark.advice,
    )
