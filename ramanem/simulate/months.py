"""A seeded month of short nights as Licel files, with changing weather and three faults of the station."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from pathlib import Path

import numpy as np

from ramanem.simulate.licel import STATION, licel_bytes
from ramanem.simulate.scene import Layer, Scene

FIRST_NIGHT = date(2024, 6, 1)
PROFILES, MINUTES = 4, 30  # a night, from 23:00; each fills a window of the usual length
SHOTS = 500 * 60 * MINUTES  # a fast laser, whose weak pulses leave the counters linear
BIN_WIDTH, TOP = 30.0, 24_000.0  # m
POWER = 1.0
OVERLAP, BAD_OVERLAP = 600.0, 1800.0  # m
WEAK, WEAKER = 0.55, 0.92  # the laser's share of its power in the first weak night, and the factor for each next one


@dataclass(frozen=True)
class Month:
    """The nights, by the date of their evening, and those in which something is wrong."""

    station: str
    nights: tuple[date, ...]
    missing: date
    misaligned: date
    weak: tuple[date, ...]


def _weather(generator: np.random.Generator) -> list[Layer]:
    """A boundary layer with an optical depth of 0.03 to 0.5, and in some nights a layer aloft."""
    top, extinction, ratio = generator.uniform((1200, np.log(3e-5), 35), (2400, np.log(2.2e-4), 70))
    layers = [Layer(base=-1000, thickness=1000 + top, extinction=np.exp(extinction), lidar_ratio=ratio, edge=120)]
    if generator.random() < 0.4:
        base, thickness, extinction, ratio = generator.uniform((2600, 400, 2e-5, 40), (3600, 1200, 1.5e-4, 70))
        layers.append(Layer(base=base, thickness=thickness, extinction=extinction, lidar_ratio=ratio, edge=100))
    return layers


def write_night(
    folder: Path, evening: date, seed: int = 0, laser: float = 1.0, overlap: float = OVERLAP, overcast: bool = False
) -> list[Path]:
    """One night's files. The laser and the overlap vary by some per cent, the moon shines, and a cloud may pass."""
    generator = np.random.default_rng([seed, evening.toordinal()])
    layers, paths = _weather(generator), []
    power, overlap = np.array([POWER * laser, overlap]) * np.exp(generator.normal(0, 0.03, 2))
    cloudy = generator.integers(2 * PROFILES)
    moon = 4e-4 * (1 + np.sin(2 * np.pi * evening.toordinal() / 29.5))
    for number in range(PROFILES):
        now = [
            layer.model_copy(update={"extinction": layer.extinction * generator.uniform(0.85, 1.15)})
            for layer in layers
        ]
        if overcast or number == cloudy:
            base, depth = generator.uniform((1500, 0.7), (4500, 6))
            now.append(Layer(base=base, thickness=300, extinction=depth / 300, lidar_ratio=18, edge=15, angstrom=0))
        scene = Scene(
            layers=tuple(now),
            power=power,
            minutes=MINUTES,
            daylight=moon,
            overlap=overlap,
            bin_width=BIN_WIDTH,
            top=TOP,
        )
        start = datetime.combine(evening, time(23)) + timedelta(minutes=MINUTES * number)
        paths.append(folder / f"{start:%Y-%m-%d}" / f"s{start:%Y%m%d.%H%M}")
        paths[-1].parent.mkdir(parents=True, exist_ok=True)
        paths[-1].write_bytes(licel_bytes(scene, start, SHOTS, generator))
    return paths


def write_month(folder: Path, seed: int = 0, count: int = 30) -> Month:
    """`count` nights, at least 12. One has no data, one is out of alignment, and in the last fifth the laser fades."""
    nights = tuple(FIRST_NIGHT + timedelta(days=number) for number in range(count))
    first_weak = count - count // 5
    missing, misaligned = np.random.default_rng(seed).choice(np.arange(7, first_weak), 2, replace=False)
    for number, evening in enumerate(nights):
        if number != missing:
            laser = WEAK * WEAKER ** (number - first_weak) if number >= first_weak else 1.0
            write_night(folder, evening, seed, laser, BAD_OVERLAP if number == misaligned else OVERLAP)
    return Month(STATION, nights, nights[missing], nights[misaligned], nights[first_weak:])
