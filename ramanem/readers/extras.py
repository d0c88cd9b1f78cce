"""The files that go with signals: sounding, dark run, overlap function, truth and other chains' results."""

from dataclasses import replace

from ramanem.errors import RamanemError, ReadError, about
from ramanem.measurement import Measurement
from ramanem.readers.chains import read_chain
from ramanem.readers.companions import read_file, with_given
from ramanem.readers.dark import with_dark
from ramanem.readers.files import File, source
from ramanem.readers.overlaps import read_overlaps
from ramanem.readers.signals import read_signals
from ramanem.readers.tables.curves import read_truth
from ramanem.settings import Settings

EXTRAS = ("sounding", "dark", "overlap", "truth", "compare")


def attach(measurement: Measurement, use: str, files: list[File], settings: Settings) -> Measurement:
    """The measurement with files of one of the `EXTRAS`. Several files pool their ascents, curves or profiles."""
    if not files:
        raise ReadError(f"There is no {use} file to read.")
    if use == "dark":
        return with_dark(measurement, read_signals(files, settings, every_angle=True))
    if use == "sounding":
        return with_given(measurement, [read_file(file, settings, any_table=len(files) == 1) for file in files])
    if len(files) > 1 and use == "truth":
        raise ReadError(f"Give one {use} file, not {len(files)}.")
    for file in files:
        try:
            data = file.load()
            if use == "overlap":
                overlaps, notes = read_overlaps(data, settings)
                measurement = replace(measurement, overlaps=measurement.overlaps + overlaps)
            elif use == "compare":
                profiles, notes = read_chain(file.name, data, settings)
                measurement = replace(measurement, chains=(*measurement.chains, *profiles))
            else:
                truth, notes = read_truth(data, settings)
                measurement = replace(measurement, truth=truth)
        except RamanemError as error:
            raise about(f"{use.capitalize()} {file.name}", error) from None
        measurement = replace(measurement.noting(*notes), sources=(*measurement.sources, source(file.name, data, use)))
    return measurement
