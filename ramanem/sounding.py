"""Pressure and temperature from outside the lidar, in SI units."""

from dataclasses import dataclass

from ramanem.support.arrays import Array


@dataclass(frozen=True, eq=False)
class Sounding:
    """Pressure and temperature by altitude, ascending."""

    name: str
    altitude: Array
    pressure: Array
    temperature: Array
    time: float | None = None
    above_ground: bool = False  # else the altitudes count from the sea
