"""The prepared elastic signal that Klett's method inverts."""

from dataclasses import dataclass
from functools import cached_property

from ramanem.atmosphere import molecular_lidar_ratio, rayleigh_cross_section
from ramanem.support.arrays import Array


@dataclass(frozen=True)
class CleanAir:
    """The reference range, and the aerosol backscatter in 1/(m sr) that may hide in it, 1 σ."""

    bottom: float
    top: float
    haze: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Echo:
    """An elastic signal per shot, from the start upward, and how far its assumptions may be off, 1 σ.

    It begins with the bins of the profile that it belongs to, and may go on above them to its reference range.
    """

    range: Array
    signal: Array
    sigma: Array
    wavelength: float
    density: Array
    temperature: Array
    reference: CleanAir | None
    baseline: float  # of the background, in the signal's units
    density_doubt: float  # as in `Doubts`
    density_gradient: Array
    full_overlap: float
    overlap: Array | None  # relative, of the overlap function that was divided out
    lost: Array | float  # share of the counts that a usual dead time would take, where none is corrected
    mixing: Array | float  # relative, from the gain of a cross channel that is part of the signal

    @cached_property
    def molecular_backscatter(self) -> Array:
        return self.density * rayleigh_cross_section(self.wavelength) / molecular_lidar_ratio(self.wavelength)
