"""The built-in examples. All are simulated."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from datetime import datetime
from functools import cache
from typing import Any

import numpy as np

from ramanem.errors import SettingsError
from ramanem.measurement import Measurement, seconds, untimed
from ramanem.readers import with_extras
from ramanem.readers.extras import EXTRAS
from ramanem.settings import Settings
from ramanem.simulate.scene import Layer, Scene, checked_scene, simulate


def boundary_layer(top: float, extinction: float, lidar_ratio: float, edge: float = 50, angstrom: float = 1.2) -> Layer:
    """A layer that reaches the ground."""
    return Layer(
        base=-3000,
        thickness=3000 + top,
        extinction=extinction,
        lidar_ratio=lidar_ratio,
        edge=edge,
        angstrom=angstrom,
    )


SCENES = {
    "ash": (
        "Volcanic ash and a thin cloud (simulated)",
        Scene(
            layers=(
                boundary_layer(1300, 140e-6, 45),
                Layer(base=750, thickness=150, extinction=70e-6, lidar_ratio=45, edge=40, angstrom=1.2),
                Layer(base=2000, thickness=700, extinction=90e-6, lidar_ratio=60, edge=120, angstrom=0.6),
                Layer(base=3130, thickness=140, extinction=240e-6, lidar_ratio=22, edge=20, angstrom=0),
                Layer(base=4300, thickness=600, extinction=45e-6, lidar_ratio=58, edge=150, angstrom=0.6),
            ),
            power=0.8,
            seed=2010,
        ),
    ),
    "dust": (
        "Saharan dust (simulated)",
        Scene(
            layers=(
                boundary_layer(900, 120e-6, 35),
                Layer(base=700, thickness=1300, extinction=230e-6, lidar_ratio=55, edge=130, angstrom=0.3),
            ),
            power=3,
            seed=2015,
        ),
    ),
    "layers": (
        "Three layers (simulated)",
        Scene(
            layers=(
                boundary_layer(1600, 130e-6, 50, 30, 1),
                Layer(base=3000, thickness=500, extinction=130e-6, lidar_ratio=70, edge=70),
                Layer(base=4900, thickness=450, extinction=70e-6, lidar_ratio=40, edge=150),
                boundary_layer(6500, 20e-6, 50, 300, 1),
            ),
            power=0.7,
            seed=1,
        ),
    ),
    "daytime": (
        "Weak signal in daylight (simulated)",
        Scene(
            layers=(
                boundary_layer(1400, 200e-6, 55),
                Layer(base=2200, thickness=500, extinction=90e-6, edge=80),
            ),
            power=0.6,
            daylight=0.8,
            seed=12,
        ),
    ),
}
NIGHT = "night"
EXAMPLES = {name: title for name, (title, _) in SCENES.items()} | {NIGHT: "A night with a passing cloud (simulated)"}
_NIGHT_PROFILES, _NIGHT_MINUTES = 72, 5


def _night() -> Measurement:
    """A boundary layer that sinks, a smoke layer that arrives, and a low cloud for a quarter of an hour."""
    profiles = []
    for index in range(_NIGHT_PROFILES):
        hours = index * _NIGHT_MINUTES / 60
        layers = [
            boundary_layer(1700 - 110 * hours, (150 - 8 * hours) * 1e-6, 48),
            Layer(
                base=4200 - 170 * hours + 90 * np.sin(2.5 * hours),
                thickness=350 + 70 * hours,
                extinction=(15 + 22 * hours) * 1e-6,
                lidar_ratio=72,
                edge=90,
            ),
        ]
        if 40 <= index < 43:
            layers.append(Layer(base=1900, thickness=120, extinction=6e-3, lidar_ratio=18, edge=15, angstrom=0))
        profiles.append(
            simulate(
                Scene(layers=tuple(layers), minutes=_NIGHT_MINUTES, power=1.5, bin_width=30, seed=index),
                lasers=(355.0,),
            )
        )
    start = seconds(datetime(2024, 6, 15, 21)) + 60 * _NIGHT_MINUTES * np.arange(_NIGHT_PROFILES)
    channels = tuple(
        replace(
            channel,
            signal=np.concatenate([profile.channels[number].signal for profile in profiles]),
            shots=untimed(_NIGHT_PROFILES),
        )
        for number, channel in enumerate(profiles[0].channels)
    )
    return replace(
        profiles[0],
        channels=channels,
        start=start,
        stop=start + 60 * _NIGHT_MINUTES,
        station=EXAMPLES[NIGHT],
        truth={},
    )


@cache
def _simulated(name: str) -> Measurement:
    return _night() if name == NIGHT else simulate(SCENES[name][1], EXAMPLES[name])


def built(scene: Any) -> Measurement:
    """From the values of an atmosphere that a user has built."""
    return simulate(checked_scene(scene), "Your atmosphere (simulated)")


def example(name: str | Mapping[str, Any] = "ash", settings: Settings | None = None, **files: Any) -> Measurement:
    """A simulated measurement: "ash", "dust", "layers", "daytime" or "night". It is the caller's own.

    An atmosphere from the Learn page, as its link holds it, can stand for the name.
    `settings` and `files` are as for `read`.
    """
    if unknown := files.keys() - set(EXTRAS):
        raise TypeError(f"example() got an unexpected keyword argument {min(unknown)!r}")
    if not isinstance(name, Mapping) and name not in EXAMPLES:
        raise SettingsError(f"There is no example called {name[:40]!r}. Choose from {', '.join(EXAMPLES)}.")
    measurement = built(name) if isinstance(name, Mapping) else deepcopy(_simulated(name))
    return with_extras(measurement, settings or Settings(), **files)
