"""Signal files to a measurement."""

from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from ramanem.errors import AmbiguousError, RamanemError, ReadError, about
from ramanem.measurement import Measurement
from ramanem.readers.files import File, source
from ramanem.readers.formats import read_bytes as read_bytes
from ramanem.readers.omissions import Omissions, kind_of
from ramanem.readers.pointing import Pointing, choose
from ramanem.readers.recording import settled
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


def _refusal(errors: list[tuple[str, RamanemError]]) -> RamanemError:
    """Why no file could be read, said once: a question if there is one, else the commonest reason."""
    groups: dict[tuple[bool, str], list[tuple[str, RamanemError]]] = {}
    for name, error in errors:
        groups.setdefault((isinstance(error, AmbiguousError), kind_of(error.finding)), []).append((name, error))
    if not groups:
        return ReadError("There are no files to read.")
    _, group = max(groups.items(), key=lambda item: (item[0][0], len(item[1])))
    name, error = group[0]
    refusal = about(f"{name}, and {len(group) - 1} more file(s) likewise" if len(group) > 1 else name, error)
    if others := len(errors) - len(group):
        other = about(*next(found[0] for found in groups.values() if found is not group))
        refusal.args = (f"{refusal.finding} The other {others} file(s) were refused too, first {other.finding}",)
    return refusal


def _pointing(stack: Stack, settings: Settings) -> Pointing:
    convention = settings.zenith_convention
    raymetrics = convention == "raymetrics" or (convention == "auto" and stack.raymetrics)
    return choose(stack.angles, -90.0 if raymetrics else 0.0, settings.pointing)


def read_signals(
    files: list[File], settings: Settings, progress: Progress = silent, *, every_angle: bool = False
) -> Measurement:
    """All files that belong together, at one angle. Each file or angle that is left out is named in the warnings.

    `every_angle` is for a dark run, in which the pointing means nothing.
    """
    stacks: dict[Any, Stack] = {}
    errors: list[tuple[str, RamanemError]] = []
    omissions = Omissions()
    seen: dict[str, str] = {}
    values = 0
    for number, file in enumerate(files):
        progress(number / len(files), f"Reading file {number + 1} of {len(files)}")
        try:
            data = file.load()
            measurement = read_bytes(data, settings)
        except RamanemError as error:
            errors.append((file.name, copy(error)))  # a copy has no traceback, which would keep the file's data
            omissions.file(file.name, error.finding, error.advice)
            continue
        origin = source(file.name, data)
        if origin.sha256 in seen:
            omissions.copy(file.name, seen[origin.sha256])
            continue
        seen[origin.sha256] = file.name
        for warning in measurement.warnings:
            omissions.part(file.name, warning, measurement.advice.get(warning, ()))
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

    if not stacks:
        raise _refusal(errors)
    chosen = max(stacks.values(), key=_preference)
    for stack in stacks.values():
        if stack is not chosen:
            reason = "its station, channels or bins differ from those of the files used"
            if stack.first.format != chosen.first.format:
                reason = f"it is {stack.first.format}, and the files used are {chosen.first.format}"
            for item in stack.sources:
                omissions.file(item.name, reason)
    pointing = (
        Pointing(chosen.first.angle, np.ones(chosen.profiles, bool)) if every_angle else _pointing(chosen, settings)
    )
    warnings = omissions.warnings(MOST_REASONS) | pointing.warnings
    named = [f"Columns are named by the settings: {settings.columns}."] if settings.columns else []
    joined = chosen.finish(pointing.rows).noting(*named)
    try:
        return settled(replace(joined, angle=pointing.angle, warnings=tuple(warnings), advice=warnings))
    except RamanemError as error:
        raise _refusal([(item.name, error) for item in joined.sources]) from None
