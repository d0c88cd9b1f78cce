"""Signal files to a measurement."""

from dataclasses import replace
from typing import Any

from ramanem.errors import AmbiguousError, RamanemError, ReadError, about
from ramanem.measurement import Measurement
from ramanem.readers.files import File, source
from ramanem.readers.formats import read_bytes as read_bytes
from ramanem.readers.omissions import Omissions
from ramanem.readers.stack import Stack, layout
from ramanem.settings import Settings
from ramanem.support import limits
from ramanem.support.progress import Progress, silent

MOST_REASONS = 20


def _preference(stack: Stack) -> tuple[bool, int, int]:
    channels = stack.first.channels
    return (
        stack.profiles > 1 or any(channel.role == "raman" for channel in channels),
        stack.profiles,
        sum(2 if channel.role == "raman" else 1 for channel in channels),
    )


def read_signals(files: list[File], settings: Settings, progress: Progress = silent) -> Measurement:
    """All files that belong together. Each one that is left out is named in the warnings."""
    stacks: dict[Any, Stack] = {}
    errors: list[RamanemError] = []
    omissions = Omissions()
    seen: dict[str, str] = {}
    values = 0
    for number, file in enumerate(files):
        progress(number / len(files), f"Reading file {number + 1} of {len(files)}")
        try:
            data = file.load()
            measurement = read_bytes(data, settings)
        except RamanemError as error:
            errors.append(about(file.name, error))
            omissions.file(file.name, error.finding, error.advice)
            continue
        origin = source(file.name, data)
        if origin.sha256 in seen:
            omissions.copy(file.name, seen[origin.sha256])
            continue
        seen[origin.sha256] = file.name
        for warning in measurement.warnings:
            omissions.part(file.name, warning)
        values += sum(channel.signal.size for channel in measurement.channels)
        limits.check(
            "channels × profiles × bins",
            values,
            limits.VALUES,
            "Choose a shorter period, or use ramanem batch.",
        )
        key = layout(measurement)
        if key not in stacks:
            stacks[key] = Stack(measurement)
        stacks[key].add(measurement, origin)

    questions = [error for error in errors if isinstance(error, AmbiguousError)]
    if not stacks:
        raise (questions or errors or [ReadError("There are no files to read.")])[0]
    chosen = max(stacks.values(), key=_preference)
    for stack in stacks.values():
        if stack is not chosen:
            for item in stack.sources:
                omissions.file(item.name, "its station, angle, channels or bins differ from those of the files used")
    warnings = omissions.warnings(MOST_REASONS)
    named = [f"Columns are named by the settings: {settings.columns}."] if settings.columns else []
    return replace(chosen.finish().noting(*named), warnings=tuple(warnings), advice=warnings)
