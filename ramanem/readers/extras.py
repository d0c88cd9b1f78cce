"""The files that go with signals: sounding, dark run, overlap function and truth."""

from dataclasses import replace

import numpy as np

from ramanem.errors import RamanemError, ReadError, about
from ramanem.measurement import Measurement
from ramanem.prepare.detector import average
from ramanem.readers.files import File, source
from ramanem.readers.signals import read_signals
from ramanem.readers.soundings import read_soundings
from ramanem.readers.tables.curves import read_overlap, read_truth
from ramanem.settings import Settings

EXTRAS = ("sounding", "dark", "overlap", "truth")


def _with_dark(measurement: Measurement, dark: Measurement) -> Measurement:
    """Give each channel the per-shot mean of the dark channel of the same name and bins."""
    darks = {channel.name: channel for channel in dark.channels}
    channels, missing = [], []
    for channel in measurement.channels:
        twin = darks.get(channel.name)
        if twin is None or not np.array_equal(twin.range[: len(channel.range)], channel.range):
            missing.append(channel.name)
        else:
            mean = average(twin, np.arange(len(dark.start)), Settings())
            per_shot = mean.raw / (
                (mean.shots if mean.shots > 0 else len(dark.start)) if twin.mode == "counting" else 1
            )
            channel = replace(channel, dark=np.nan_to_num(per_shot[: len(channel.range)]))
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
    )


def attach(measurement: Measurement, use: str, files: list[File], settings: Settings) -> Measurement:
    """The measurement with files of one of the `EXTRAS`. Several sounding files pool their ascents."""
    if not files:
        raise ReadError(f"There is no {use} file to read.")
    if use == "dark":
        return _with_dark(measurement, read_signals(files, settings))
    if len(files) > 1 and use != "sounding":
        raise ReadError(f"Give one {use} file, not {len(files)}.")
    for file in files:
        try:
            data = file.load()
            if use == "sounding":
                soundings, notes = read_soundings(file.name, data)
                measurement = replace(measurement, soundings=measurement.soundings + soundings)
            elif use == "overlap":
                overlap, notes = read_overlap(data)
                measurement = replace(measurement, overlap=overlap)
            else:
                truth, notes = read_truth(data)
                measurement = replace(measurement, truth=truth)
        except RamanemError as error:
            raise about(f"{use.capitalize()} {file.name}", error) from None
        measurement = replace(measurement.noting(*notes), sources=(*measurement.sources, source(file.name, data, use)))
    return measurement
