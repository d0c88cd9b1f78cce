"""Seeded random atmospheres, for measuring the methods."""

import numpy as np

from ramanem.simulate.scene import COUNTS_PER_MINUTE, Layer, Scene

SIGNAL_CLASSES = (300, 3000, 30_000)  # Raman counts per bin from 3 km of clean air


def random_scene(seed: int) -> Scene:
    """A boundary layer and one to three layers above it, sharp or soft, each with its own lidar ratio.

    One scene in five has a thin cloud, and one in three a faint haze up to 6-10 km. The seed sets the signal class.
    """
    generator = np.random.default_rng([seed, 1])

    def between(low: float, high: float) -> float:
        return float(np.exp(generator.uniform(np.log(low), np.log(high))))

    def layer(base: float, thickness: float, extinction: float, soft: tuple[float, float]) -> Layer:
        edge = between(3, 25) if generator.random() < 0.5 else between(*soft)
        return Layer(
            base=base,
            thickness=thickness,
            extinction=extinction,
            lidar_ratio=generator.uniform(15, 100),
            edge=edge,
        )

    layers = [layer(-3000, 3000 + generator.uniform(800, 2200), between(40e-6, 300e-6), (60, 250))]
    for _ in range(generator.integers(1, 4)):
        layers.append(layer(generator.uniform(1800, 6000), between(150, 1200), between(30e-6, 250e-6), (60, 300)))
    if generator.random() < 0.2:
        layers.append(
            Layer(
                base=generator.uniform(3000, 7000),
                thickness=between(60, 300),
                extinction=between(200e-6, 1000e-6),
                lidar_ratio=generator.uniform(15, 30),
                edge=between(5, 40),
            )
        )
    if generator.random() < 1 / 3:
        layers.append(
            Layer(
                base=-3000,
                thickness=3000 + generator.uniform(6000, 10_000),
                extinction=between(2e-6, 12e-6),
                lidar_ratio=generator.uniform(30, 70),
                edge=600,
            )
        )
    counts = SIGNAL_CLASSES[seed % len(SIGNAL_CLASSES)]
    return Scene(
        layers=tuple(layers),
        power=counts / (30 * COUNTS_PER_MINUTE),
        minutes=30,
        elastic_strength=between(1, 10),
        seed=seed,
    )
