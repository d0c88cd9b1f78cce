"""Seeded random scenes that break the retrieval's assumptions, as real air and real instruments do."""

from functools import lru_cache
from typing import Literal, get_args

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ramanem.atmosphere import hydrostatic_pressure
from ramanem.simulate.random_scenes import random_scene
from ramanem.simulate.scene import COUNTS_PER_MINUTE, Layer, Scene
from ramanem.support.arrays import Array

Roughness = Literal["texture", "angstrom", "air", "overlap", "haze", "swelling"]
EVERYTHING: tuple[Roughness, ...] = get_args(Roughness)
COUNTS = (1500.0, 25_000.0)  # Raman counts per bin from 3 km of clean air

_GRID = np.arange(0.0, 60_001, 5)
_TEXTURED = _GRID[_GRID < 20_000]
# Temperatures in K at these km, near the AFGL atmospheres: tropical, mid-latitude winter and subarctic winter.
_LEVELS = (0, 1, 3, 5, 9, 10, 12, 17, 20, 25, 30, 50, 60)
_CLIMATES = (
    (300, 294, 284, 270, 244, 237, 224, 195, 207, 221, 232, 270, 253),
    (272, 269, 262, 250, 226, 220, 219, 216, 215, 215, 217, 266, 251),
    (257, 259, 253, 241, 217, 217, 217, 216, 214, 211, 216, 259, 251),
)


class RoughScene(Scene):
    """A scene with some kinds of roughness, whose details follow from the seed. The files tell none of them."""

    roughness: tuple[Roughness, ...] = EVERYTHING

    def _generator(self, kind: Roughness) -> np.random.Generator:
        return np.random.default_rng([self.seed, 2, EVERYTHING.index(kind), 0])

    def _factors(self, range_m: Array, index: int) -> tuple[Array, Array]:
        """What texture and swelling multiply a layer's extinction and lidar ratio by."""
        extinction, ratio = np.zeros((2, len(range_m)))
        if "texture" in self.roughness:
            extinction, ratio = (np.interp(range_m, _TEXTURED, values) for values in _texture(self.seed, index))
        if "swelling" in self.roughness and index == 0:  # humid air under the inversion: larger drops, higher ratio
            generator, top = self._generator("swelling"), self.layers[0].base + self.layers[0].thickness
            growth = generator.uniform(0.2, 0.7) * np.exp(np.minimum(range_m - top, 0) / generator.uniform(150, 500))
            extinction += growth
            ratio += 0.4 * growth
        return np.exp(extinction), np.exp(ratio)

    def _parts(self, range_m: Array, wavelength: float) -> list[tuple[Array, Array]]:
        """Each layer's extinction and lidar ratio."""
        factors = (self._factors(range_m, index) for index in range(len(self.layers)))
        return [
            (layer.profile(range_m, wavelength) * extinction, layer.lidar_ratio * ratio)
            for layer, (extinction, ratio) in zip(self.layers, factors, strict=True)
        ]

    def extinction(self, range_m: Array, wavelength: float) -> Array:
        return np.sum([extinction for extinction, _ in self._parts(range_m, wavelength)], axis=0)

    def backscatter(self, range_m: Array, wavelength: float) -> Array:
        return np.sum([extinction / ratio for extinction, ratio in self._parts(range_m, wavelength)], axis=0)

    def air(self, range_m: Array) -> tuple[Array, Array]:
        """Tropical or winter air, with the day's waves and an inversion on top of the boundary layer."""
        if "air" not in self.roughness:
            return super().air(range_m)
        generator, top = self._generator("air"), self.layers[0].base + self.layers[0].thickness
        climate = _CLIMATES[generator.choice([0, 0, 1, 2])]
        temperature = gaussian_filter1d(np.interp(_GRID / 1e3, _LEVELS, climate), 30, mode="nearest")
        temperature += 0.4 * _waves(generator, _GRID, 500, 3000)
        temperature += generator.uniform(0, 1.5) * np.tanh((_GRID - top) / 100) * np.exp(-abs(_GRID - top) / 2000)
        pressure = hydrostatic_pressure(_GRID, temperature, 0, generator.normal(101_325, 700))
        return np.exp(np.interp(range_m, _GRID, np.log(pressure))), np.interp(range_m, _GRID, temperature)

    def seen(self, range_m: Array) -> Array:
        """One of three ways to near 1 slowly: a stretched exponential, a power law, or a tail after a quick rise."""
        if "overlap" not in self.roughness:
            return super().seen(range_m)
        generator = self._generator("overlap")
        form, scale = generator.integers(3), generator.uniform(150, 320)
        if form == 0:
            return -np.expm1(-((range_m / scale) ** generator.uniform(1, 1.4)))
        if form == 1:
            return 1 / (1 + (scale / range_m) ** generator.uniform(2.2, 3.2))
        tail = generator.uniform(0.06, 0.25) * np.exp(-range_m / generator.uniform(300, 1000))
        return super().seen(range_m) * (1 - tail)


def _waves(generator: np.random.Generator, range_m: Array, shortest: float = 60, longest: float = 700) -> Array:
    """A smooth random function of unit variance, whose bumps are `shortest` to `longest` metres wide."""
    widths = np.exp(generator.uniform(np.log(shortest), np.log(longest), 16))
    phases = generator.uniform(0, 2 * np.pi, 16)
    return np.sin(np.pi * range_m[:, None] / widths + phases).sum(axis=1) / np.sqrt(8)


@lru_cache(maxsize=16)
def _texture(seed: int, index: int) -> tuple[Array, Array]:
    """The logarithms of a layer's factors on extinction and lidar ratio."""
    generator = np.random.default_rng([seed, 2, EVERYTHING.index("texture"), index])
    return generator.uniform(0.1, 0.2) * _waves(generator, _TEXTURED), 0.1 * _waves(generator, _TEXTURED)


def rough_scene(seed: int, roughness: tuple[Roughness, ...] = EVERYTHING) -> RoughScene:
    """The layers of `random_scene`, made rough. With no roughness, all assumptions hold."""
    smooth, generator = random_scene(seed), np.random.default_rng([seed, 3])
    counts = float(np.exp(generator.uniform(*np.log(COUNTS))))
    layers = list(smooth.layers)
    haze = Layer(
        base=-3000,
        thickness=3000 + generator.uniform(6000, 16_000),
        extinction=generator.uniform(0.5e-6, 4e-6),
        lidar_ratio=generator.uniform(35, 65),
        edge=2000,
    )
    layers += [haze] * ("haze" in roughness)
    if "angstrom" in roughness:
        layers = [layer.model_copy(update={"angstrom": generator.uniform(0, 2)}) for layer in layers]
    changes = {"layers": layers, "power": counts / (smooth.minutes * COUNTS_PER_MINUTE), "roughness": roughness}
    return RoughScene.model_validate(smooth.model_dump() | changes)
