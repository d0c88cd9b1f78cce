"""The Klett-Fernald solution of the elastic lidar equation (Klett 1981; Fernald 1984).

With X = P z², the total backscatter β in 1/(m sr), and the lidar ratios S of aerosol and S_m of air in sr,

    β(z) = X E / (C − 2 ∫ S X E dz),    E = exp(−2 ∫ (S − S_m) β_molecular dz),

both integrals from the first bin. C is the lidar constant times the two-way transmission up to that bin.
"""

from dataclasses import dataclass, replace

import numpy as np

from ramanem.support.arrays import Array, integral

LEAST_DIVISOR = 0.02  # of what clean air would leave of C; where less is left, the solution has run away


@dataclass(frozen=True, eq=False, kw_only=True)
class Inversion:
    """The inputs. Any array may have a leading axis of cases."""

    range: Array
    corrected: Array  # X
    molecular: Array
    molecular_ratio: float
    ratio: Array
    weights: Array | None  # of the bins of the reference range; None where C is given
    reference_backscatter: Array | float = 0.0  # of the aerosol there
    constant: Array | float = np.nan

    def changed(self, **changes: Array | float) -> "Inversion":
        return replace(self, **changes)  # type: ignore[arg-type]

    def solve(self) -> "Inverted":
        """In the reference range X E + β × 2 ∫ S X E dz = β C, so a ratio of weighted sums gives C."""
        dimming = np.exp(-2 * integral((self.ratio - self.molecular_ratio) * self.molecular, self.range))
        reduced = self.corrected * dimming
        used, constant = 2 * integral(self.ratio * reduced, self.range), np.asarray(self.constant)
        if self.weights is not None:
            known = self.molecular + self.reference_backscatter
            constant = (((reduced + known * used) @ self.weights) / (known @ self.weights))[..., None]
        least = (
            LEAST_DIVISOR
            * abs(constant)
            * dimming
            * np.exp(-2 * self.molecular_ratio * integral(self.molecular, self.range))
        )
        divisor = constant - used
        runaway = divisor < least
        if self.weights is not None:  # up to the reference range the solution is stable, however dense the air
            runaway &= (self.range > self.range[self.weights > 0][-1]) | (divisor <= 0)
        gain = dimming / np.where(runaway, least, divisor)
        return Inverted(self.corrected * gain, gain, np.ravel(constant), runaway)


@dataclass(frozen=True, eq=False)
class Inverted:
    total: Array  # β
    gain: Array  # β / X
    constant: Array
    runaway: Array
