"""An atmosphere and a lidar, and the counts that they give."""

from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError
from scipy.special import ndtr

from ramanem.atmosphere import (
    molecular_lidar_ratio,
    number_density,
    rayleigh_cross_section,
    standard_atmosphere,
)
from ramanem.errors import SettingsError
from ramanem.measurement import Channel, Curve, Measurement, Role, untimed
from ramanem.support.arrays import Array, integral

RAMAN_LINES = {355.0: 387.0, 532.0: 607.0}
COUNTS_PER_MINUTE = 100.0  # Raman counts per 15 m from 3 km of clean air, at power 1
SKY_PER_MINUTE = 2000.0  # counts per 15 m in full daylight
NIGHT_SKY = 1e-4  # of full daylight
FINE = 5  # integration steps per bin
MOST_LAYERS = 8


class _Checked(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Layer(_Checked):
    """A slab whose edges are blurred by a Gaussian of width `edge`. Extinction is at 355 nm."""

    base: float = Field(ge=-5000, le=20_000)
    thickness: float = Field(ge=15, le=20_000)
    extinction: float = Field(ge=0, le=0.02)
    lidar_ratio: float = Field(default=50, ge=5, le=150)
    edge: float = Field(default=30, ge=1, le=3000)
    angstrom: float = Field(default=1, ge=-1, le=3)

    def profile(self, range_m: Array, wavelength: float) -> Array:
        """Extinction in 1/m; the largest value is `extinction` however soft the edges are."""
        shape = ndtr((range_m - self.base) / self.edge) - ndtr((range_m - self.base - self.thickness) / self.edge)
        peak = 2 * ndtr(0.5 * self.thickness / self.edge) - 1
        return self.extinction * (355 / wavelength) ** self.angstrom * shape / peak


class Scene(_Checked):
    """Aerosol layers in the standard atmosphere, above a vertical lidar at sea level."""

    layers: tuple[Layer, ...] = Field(max_length=MOST_LAYERS)
    power: float = Field(default=1, ge=0.001, le=1000)
    minutes: float = Field(default=30, ge=0.1, le=1440)
    daylight: float = Field(default=0, ge=0, le=1)
    overlap: float = Field(default=300, ge=0, le=5000)  # m at which it is 99.9 % complete
    elastic_strength: float = Field(default=2, ge=0, le=1000)  # over the Raman signal, in clean air
    bin_width: float = Field(default=15, ge=3, le=100)
    top: float = Field(default=30_000, ge=3000, le=60_000)
    seed: int = Field(default=0, ge=0, lt=2**32)

    @property
    def range(self) -> Array:
        return (np.arange(int(self.top / self.bin_width)) + 0.5) * self.bin_width

    def extinction(self, range_m: Array, wavelength: float) -> Array:
        return sum((layer.profile(range_m, wavelength) for layer in self.layers), np.zeros(len(range_m)))

    def backscatter(self, range_m: Array, wavelength: float) -> Array:
        return sum(
            (layer.profile(range_m, wavelength) / layer.lidar_ratio for layer in self.layers),
            np.zeros(len(range_m)),
        )

    def air(self, range_m: Array) -> tuple[Array, Array]:
        """Pressure and temperature."""
        return standard_atmosphere(range_m)

    def seen(self, range_m: Array) -> Array:
        """The overlap function."""
        return -np.expm1(np.log(1e-3) * (range_m / self.overlap) ** 3) if self.overlap else np.ones(len(range_m))

    def expected(self, laser: float, role: Literal["raman", "elastic"]) -> Array:
        """Mean counts per bin over the whole averaging time, sky included."""
        z = np.arange(2 * FINE * len(self.range)) * self.bin_width / (2 * FINE)
        density = number_density(*self.air(z))
        detected = RAMAN_LINES[laser] if role == "raman" else laser
        clean = integral(density, z) * (rayleigh_cross_section(laser) + rayleigh_cross_section(detected))
        depth = clean + integral(self.extinction(z, laser) + self.extinction(z, detected), z)
        scatterers = density
        if role == "elastic":
            per_molecule = rayleigh_cross_section(laser) / molecular_lidar_ratio(laser)
            scatterers = density + self.backscatter(z, laser) / per_molecule
        at_3_km = np.interp(3000, z, density * np.exp(-clean)) / 3000**2
        shape = (scatterers * np.exp(-depth))[FINE :: 2 * FINE] / self.range**2 / at_3_km
        shape *= self.seen(self.range)
        strength = self.power * COUNTS_PER_MINUTE * (self.elastic_strength if role == "elastic" else 1)
        return (strength * shape + SKY_PER_MINUTE * (self.daylight + NIGHT_SKY)) * self.minutes * self.bin_width / 15


def checked_scene(values: Any) -> Scene:
    """A scene from values that a user gave."""
    try:
        return Scene.model_validate(values)
    except ValidationError as error:
        first = error.errors()[0]
        where = " ".join(str(part + 1 if isinstance(part, int) else part) for part in first["loc"])
        raise SettingsError(
            f"The atmosphere's {where[:60].replace('layers', 'layer').replace('_', ' ')} is not valid: {first['msg']}."
        ) from None


def simulate(
    scene: Scene,
    name: str = "Simulated scene",
    lasers: tuple[float, ...] = (355.0, 532.0),
    generator: np.random.Generator | None = None,
) -> Measurement:
    """One summed profile of Poisson counts per channel, with the truth. A `generator` overrides the seed."""
    generator = generator or np.random.default_rng(scene.seed)
    z = scene.range
    channels, truth = [], {}
    for laser in lasers:
        lines: tuple[tuple[Role, float], ...] = (("elastic", laser), ("raman", RAMAN_LINES[laser]))
        for role, detected in lines:
            counts = generator.poisson(scene.expected(laser, "raman" if role == "raman" else "elastic"))
            channels.append(
                Channel(
                    name=f"{role}_{detected:g}",
                    wavelength=detected,
                    laser_wavelength=laser,
                    role=role,
                    mode="counting",
                    range=z,
                    signal=counts[None].astype(float),
                    shots=untimed(),
                )
            )
        truth[f"extinction_{laser:g}"] = Curve(z, scene.extinction(z, laser))
        truth[f"backscatter_{laser:g}"] = Curve(z, scene.backscatter(z, laser))
    return Measurement(
        format="simulation",
        channels=tuple(channels),
        start=untimed(),
        stop=untimed(),
        station=name,
        altitude=0.0,
        truth=truth,
        simulated=True,
    )
