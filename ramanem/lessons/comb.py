"""The paper's resolution test: EM on the noise-free integral of a comb of peaks."""

from dataclasses import dataclass

import numpy as np

from ramanem.errors import SettingsError
from ramanem.methods.em import checkpoints
from ramanem.methods.kernels.em import Iteration
from ramanem.support import limits
from ramanem.support.arrays import Array
from ramanem.support.progress import Progress, silent

BINS, WIDTH, PEAK = 1000, 15.0, 1e-4
PRESETS = {  # peaks, spacing in bins, iterations
    "Comb, 10,000 iterations": (100, 10, 10_000),
    "Comb, 500,000 iterations": (100, 10, 500_000),
    "Three peaks 45 m apart": (3, 3, 20_000),
    "Two peaks 150 m apart": (2, 10, 10_000),
}


@dataclass(frozen=True, eq=False)
class Comb:
    range: Array
    truth: Array
    retrieved: Array
    peaks: Array  # their bins
    iterations: int

    @property
    def lowest_peak(self) -> float:
        """As a share of its true height."""
        return float(self.retrieved[self.peaks].min() / PEAK)

    @property
    def integral_error(self) -> float:
        """Relative, over the whole profile."""
        return float(abs(self.retrieved.sum() / self.truth.sum() - 1))

    def describe(self) -> str:
        return (
            f"After {self.iterations:,} iterations the lowest of {len(self.peaks)} peaks has {self.lowest_peak:.1%} "
            f"of its true height, and the integral is off by {self.integral_error:.1e} of its value."
        )


def run_comb(count: int, spacing: int, iterations: int, progress: Progress = silent) -> Comb:
    """Up to `count` peaks of one bin, `spacing` bins apart and centred in the range, from a flat first guess."""
    if not (1 <= count <= BINS and 2 <= spacing <= BINS // 2 and 1 <= iterations <= limits.COMB_ITERATIONS):
        raise SettingsError(
            f"The comb needs 1 to {BINS} peaks, 2 to {BINS // 2} bins between them, and "
            f"1 to {limits.COMB_ITERATIONS:,} iterations."
        )
    count = min(count, BINS // spacing)
    peaks = (BINS - count * spacing) // 2 + spacing * np.arange(1, count + 1) - 1
    truth = np.zeros(BINS)
    truth[peaks] = PEAK
    run = Iteration(np.cumsum(truth) * WIDTH, np.ones(BINS))
    for until in checkpoints(iterations):
        run.advance(until)
        progress(until / iterations, f"EM, iteration {until:,}")
    return Comb(WIDTH * np.arange(1, BINS + 1), truth, run.depth / WIDTH, peaks, iterations)
