"""Seeded days of rough scenes: the sun rises, layers move and change their lidar ratio, and clouds pass."""

from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from ramanem.measurement import Measurement, seconds, untimed
from ramanem.simulate.rough_scenes import Roughness, RoughScene, rough_scene
from ramanem.simulate.scene import MOST_LAYERS, Layer, simulate
from ramanem.support.arrays import Array

MIDNIGHT = seconds(datetime(2024, 6, 15))
PROFILE_MINUTES, WINDOW_MINUTES = 2.5, 5.0
ELASTIC_STRENGTH = 20.0  # over the Raman signal; the sky is the same in both, so by day only the elastic one is left
ROUGHNESS: tuple[Roughness, ...] = ("texture", "angstrom", "air", "overlap", "haze")
CLOUDS = 3  # a day, of up to two hours each


@dataclass(frozen=True, eq=False)
class Day:
    """The signals, and for each profile the true extinction in 1/m and the range of any cloud's base."""

    measurement: Measurement
    extinction: Array
    cloud_base: Array


def sun(hours: float) -> float:
    """The share of full daylight, from 06:00 to 18:00."""
    return max(float(np.sin(np.pi * (hours - 6) / 12)), 0.0)


def _at(scene: RoughScene, hours: float) -> list[Layer]:
    """Each layer wanders by some hundred metres, by 30 % in extinction and by 15 % in lidar ratio."""
    layers = []
    for index, layer in enumerate(scene.layers):
        generator = np.random.default_rng([scene.seed, 4, index])
        periods, phases = generator.uniform((3, 8, 18), (9, 24, 48)), generator.uniform(0, 2 * np.pi, 3)
        lift, amount, kind = np.sin(2 * np.pi * hours / periods + phases)
        grown = 400 * sun(hours - 2) * (index == 0)
        changes = {
            "base": layer.base + 150 * lift,
            "thickness": min(layer.thickness + grown, 20_000),
            "extinction": layer.extinction * np.exp(0.3 * amount),
            "lidar_ratio": layer.lidar_ratio * np.exp(0.15 * kind),
        }
        layers.append(layer.model_copy(update=changes))
    return layers


def _cloud(seed: int, hours: float) -> Layer | None:
    generator = np.random.default_rng([seed, 5])
    for start, length, base, depth in generator.uniform((0, 0.5, 900, 0.7), (23, 2, 4500, 8), (CLOUDS, 4)):
        if start <= hours < start + length:
            return Layer(base=base, thickness=400, extinction=depth / 400, lidar_ratio=18, edge=15, angstrom=0)
    return None


def simulated_day(
    seed: int, laser: float = 355.0, every: float = 30.0, roughness: tuple[Roughness, ...] = ROUGHNESS
) -> Day:
    """Two profiles, which fill a window of five minutes, `every` so many minutes."""
    scene = rough_scene(seed, roughness)
    minutes = (np.arange(0, 1440, every)[:, None] + [0, PROFILE_MINUTES]).ravel()
    profiles, bases = [], []
    for number, hours in enumerate((minutes + PROFILE_MINUTES / 2) / 60):
        cloud = _cloud(seed, hours)
        changes = {
            "layers": (*_at(scene, hours)[: MOST_LAYERS - 1], *([cloud] if cloud else [])),
            "minutes": PROFILE_MINUTES,
            "daylight": sun(hours),
            "elastic_strength": ELASTIC_STRENGTH,
            "top": 24_000,
        }
        noise = np.random.default_rng([seed, 6, number])
        profiles.append(simulate(scene.model_copy(update=changes), "A simulated day", (laser,), noise))
        bases.append(cloud.base if cloud else np.nan)
    channels = tuple(
        replace(
            channel,
            signal=np.concatenate([item.channels[index].signal for item in profiles]),
            shots=untimed(len(minutes)),
        )
        for index, channel in enumerate(profiles[0].channels)
    )
    start = MIDNIGHT + 60 * minutes
    measurement = replace(profiles[0], channels=channels, start=start, stop=start + 60 * PROFILE_MINUTES, truth={})
    return Day(
        measurement, np.array([item.truth[f"extinction_{laser:g}"].values for item in profiles]), np.array(bases)
    )
