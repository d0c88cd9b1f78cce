"""What the fields hold until a user changes them: the station's settings, if the server was given any.

Simulated data come from another instrument, so they take only those about the methods.
"""

from collections.abc import Mapping
from typing import Any

from callbacks.answering import services
from layouts.fields import DEFAULTS, OPTIONS, PERIOD, values_of
from ramanem.settings import Settings

OF_ANY_DATA = ("methods", "rule", "em", "tikhonov", "lm", "weights", "derivative", "bands", "night")


def _fields(settings: Settings | None, simulated: bool) -> dict[str, Any]:
    if not settings:
        return dict(DEFAULTS)
    return DEFAULTS | {
        name: value
        for name, value in values_of(settings).items()
        if name not in PERIOD and (not simulated or OPTIONS[name].group in OF_ANY_DATA)
    }


def baseline(simulated: bool) -> dict[str, Any]:
    return _fields(services().station_settings, simulated)


def rebased(
    settings: Settings | None, fields: Mapping[str, Any], was_simulated: bool, simulated: bool
) -> dict[str, Any]:
    """The fields for the other kind of data. What the user has changed stays."""
    before, after = _fields(settings, was_simulated), _fields(settings, simulated)
    return {name: after[name] if name in before and value == before[name] else value for name, value in fields.items()}
