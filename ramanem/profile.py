"""The prepared signal that every method inverts."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ramanem.atmosphere import molecular_lidar_ratio, number_density, rayleigh_cross_section
from ramanem.echo import Echo
from ramanem.support.arrays import Array, integral, sliding_line, sliding_slope_error


@dataclass(frozen=True)
class AirDoubt:
    """How far the true density ρ may be from the assumed one, 1 σ."""

    density: float = 0.0  # of ln ρ at the ground
    gradient: float = 0.0  # of d ln ρ / dz over kilometres, 1/m; 4e-6 is about 1 K/km
    fine: float = 0.0  # the same over some hundred metres, as at an inversion
    tropopause: float = 1.0  # factor on `gradient` at the heights where the tropopause may lie


@dataclass(frozen=True, eq=False, kw_only=True)
class Elastic:
    """The elastic signal, calibrated: total backscatter = gain × signal / Raman signal."""

    signal: Array
    sigma: Array
    gain: Array
    gain_error: float  # relative, from the noise in the reference range
    reference: tuple[float, float]
    background_error: float = 0.0
    mixing_error: Array | None = None  # 1/(m sr) that the doubt of a cross channel's gain gives all bins together


@dataclass(frozen=True, eq=False, kw_only=True)
class Doubts:
    """How far a profile's assumptions may be off, 1 σ; by bin, or one number for all."""

    density: float  # as in `AirDoubt`, with the gradients along the beam
    density_gradient: Array
    density_fine: Array
    angstrom_excess: Array | float  # of the exponent over the assumed one, as far as a second wavelength shows it
    angstrom: Array | float
    full_overlap: float  # m from which the overlap is taken as complete, or as corrected
    overlap: Array | None  # relative, of the overlap function that was divided out
    baseline: float  # of the Raman signal's background, in its units
    baseline_sag: float  # by which the signal shows that background to be too high
    raman_loss: Array | float  # share of the counts that a usual dead time would take, where none is corrected
    elastic_loss: Array | float


@dataclass(frozen=True, eq=False, kw_only=True)
class Profile:
    """A positive Raman signal from full overlap upward, on a grid that may be uneven.

    The model is y = -log(P z² / (C ρ)) = H x. Here x[i] is the total extinction, up and down, between bins
    i - 1 and i, and C belongs to one bin below the first. Only the first `shown` bins are results; the rest
    keep the methods' end effects out of them.
    """

    range: Array
    altitude: Array
    signal: Array
    sigma: Array
    noise: Array  # σ of y: sigma over the expected signal, so that it does not follow the bin's own noise
    pressure: Array
    temperature: Array
    laser_wavelength: float
    raman_wavelength: float
    angstrom: float
    shown: int
    background_error: float = 0.0
    calibration: float = 0.0  # ln C
    calibration_weights: Array | None = None  # how ln C follows the first bins; None where it is fixed
    elastic: Elastic | None = None
    echo: Echo | None = None  # for Klett's method
    doubts: Doubts | None = None  # only on the profile that is solved

    def __len__(self) -> int:
        return len(self.range)

    @property
    def reference(self) -> tuple[float, float] | None:
        """The range that calibrates the backscatter."""
        if self.elastic:
            return self.elastic.reference
        return (self.echo.reference.bottom, self.echo.reference.top) if self.echo and self.echo.reference else None

    @cached_property
    def step(self) -> Array:
        """Distance from the bin below: the entries of H."""
        gaps = np.diff(self.range)
        return np.concatenate((gaps[:1], gaps))

    @cached_property
    def width(self) -> Array:
        return np.gradient(self.range)

    @cached_property
    def density(self) -> Array:
        return number_density(self.pressure, self.temperature)

    @cached_property
    def molecular_extinction(self) -> Array:
        """At the laser wavelength."""
        return self.density * rayleigh_cross_section(self.laser_wavelength)

    @cached_property
    def molecular(self) -> Array:
        """Molecular extinction at both wavelengths together."""
        return self.molecular_extinction + self.density * rayleigh_cross_section(self.raman_wavelength)

    @cached_property
    def molecular_depth(self) -> Array:
        """The part of y that molecules cause."""
        return self.depth(self.molecular)

    @cached_property
    def molecular_backscatter(self) -> Array:
        return self.molecular_extinction / molecular_lidar_ratio(self.laser_wavelength)

    @property
    def both_ways(self) -> float:
        """Aerosol extinction up and down, over that at the laser wavelength: 1 + (λ_laser / λ_Raman)^Å."""
        return float(1 + (self.laser_wavelength / self.raman_wavelength) ** self.angstrom)

    @cached_property
    def y(self) -> Array:
        """The data. The logarithm of a noisy signal is low by half its relative variance, which is put back."""
        return self.calibration - np.log(self.signal * self.range**2 / self.density) - 0.5 * self.noise**2

    @cached_property
    def snr(self) -> Array:
        return self.signal / self.sigma

    @cached_property
    def unattenuated_snr(self) -> Array:
        """C ρ / z² over σ."""
        return self.predicted(np.zeros(len(self))) / self.sigma

    def depth(self, extinction: Array) -> Array:
        """H applied to an extinction that is given at the bin centres."""
        return integral(extinction, self.range) + extinction[..., :1] * self.step[0]

    def depth_to_centres(self, aerosol: Array) -> Array:
        """The part of y that aerosol extinctions (bin, case) cause, summed over each bin's own width."""
        depth = aerosol * (self.width * self.both_ways)[:, None]
        return np.cumsum(depth, axis=0) - depth * (1 - 0.5 * self.step / self.width)[:, None]

    def aerosol(self, total: Array) -> Array:
        """Aerosol extinction at the laser wavelength and the bin centres, from x."""
        share = self.step[:-1] / (self.step[:-1] + self.step[1:])
        centred = total * np.append(1 - share, 1)
        centred[..., :-1] += share * total[..., 1:]
        centred -= self.molecular
        centred /= self.both_ways
        return centred

    def slope(self, window: float) -> tuple[Array, Array]:
        """The aerosol extinction from bare lines through y over `window` metres, and its noise."""
        slope = sliding_line(self.range, self.y - self.molecular_depth, self.range, window)[0]
        return slope / self.both_ways, sliding_slope_error(self.range, self.noise, window) / self.both_ways

    def predicted(self, fitted: Array) -> Array:
        """The signal that H x = `fitted` stands for."""
        return np.exp(np.minimum(self.calibration - fitted, 300)) * self.density / self.range**2

    def residuals(self, fitted: Array) -> Array:
        """(P - P̄) / σ."""
        return (self.signal - self.predicted(fitted)) / self.sigma

    def recalibrated(self, change: Array) -> Array:
        """y after a `change` of it, with C estimated again."""
        weights = self.calibration_weights
        if weights is None:
            return self.y + change
        return self.y + change - (change[..., : len(weights)] @ weights)[..., None]

    def head(self, count: int) -> "Profile":
        """The first `count` bins."""
        names = ("range", "altitude", "signal", "sigma", "noise", "pressure", "temperature")
        elastic = self.elastic and replace(
            self.elastic,
            signal=self.elastic.signal[:count],
            sigma=self.elastic.sigma[:count],
            gain=self.elastic.gain[:count],
            mixing_error=None if self.elastic.mixing_error is None else self.elastic.mixing_error[:count],
        )
        return replace(self, elastic=elastic, **{name: getattr(self, name)[:count] for name in names})
