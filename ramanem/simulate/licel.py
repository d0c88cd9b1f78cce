"""A scene as a Licel file, with counters at 355 and 387 nm."""

from datetime import datetime, timedelta

import numpy as np

from ramanem.prepare.detector import rate_per_count
from ramanem.simulate.scene import Scene

STATION = "Simulated"


def licel_bytes(
    scene: Scene, start: datetime, shots: int, generator: np.random.Generator, dead_time: float = 0.0
) -> bytes:
    """A counter with a `dead_time` τ in ns records r / (1 + r τ) of a rate r, and the file does not tell of it."""
    stop, bins = start + timedelta(minutes=scene.minutes), len(scene.range)
    lines = [
        f" {start:%Y%m%d.%H%M}",
        f" {STATION} {start:%d/%m/%Y %H:%M:%S} {stop:%d/%m/%Y %H:%M:%S} 0000 0010.0 0050.0 00",
        f" {shots:07d} 0010 0000000 0010 02",
        *(
            f" 1 1 1 {bins:05d} 1 0850 {scene.bin_width:.2f} {line:05d}.o 0 0 00 000 00 {shots:06d} 3.1746 BC{number}"
            for number, line in enumerate((355, 387))
        ),
        "",
    ]
    busy = 1e-3 * dead_time * rate_per_count(scene.range) / shots
    means = scene.expected(355.0, "elastic"), scene.expected(355.0, "raman")
    counts = b"".join(generator.poisson(mean / (1 + busy * mean)).astype("<u4").tobytes() + b"\r\n" for mean in means)
    return "".join(f"{line}\r\n" for line in lines).encode() + counts
