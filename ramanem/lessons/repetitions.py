"""The paper's error analysis: EM on many noisy repetitions of one known atmosphere."""

from dataclasses import dataclass, replace

import numpy as np

from ramanem.atmosphere import number_density, rayleigh_cross_section
from ramanem.errors import RetrievalError
from ramanem.measurement import Curve, Measurement, untimed
from ramanem.methods import em
from ramanem.prepare import Prepared, prepare
from ramanem.prepare.channels import at_line, laser_lines
from ramanem.products.columns import rmse
from ramanem.settings import Settings
from ramanem.support.arrays import Array, integral
from ramanem.support.progress import Progress, part, silent

PROFILES = 30  # averaged in each repetition
NO_TRUTH = "This needs a truth for the chosen data. Load a truth file with columns like range_m and extinction_355."


@dataclass(frozen=True, eq=False)
class Repetitions:
    wavelength: float
    range: Array
    truth: Array
    mean: Array
    spread: Array
    iterations: float  # median

    @property
    def coverage(self) -> float:
        """The share of bins in which mean ± 1.96 σ holds the truth."""
        return float(np.mean(abs(self.mean - self.truth) <= 1.96 * self.spread))

    @property
    def bias(self) -> float:
        return rmse(self.mean, self.truth) or 0.0

    @property
    def noise(self) -> float:
        return float(np.sqrt(np.mean(self.spread**2)))


def _exact_signal(prepared: Prepared, truth: Curve) -> tuple[Array, Array, Array]:
    """Range, the noise-free signal of the truth at the measured strength, and the measured σ."""
    raman, whole = prepared.pair.raman, prepared.whole
    inside = (raman.range >= whole.range[0] - 1) & (raman.range <= whole.range[-1])
    z = raman.range[inside]
    density = number_density(*prepared.beam.air(z))
    total = density * (rayleigh_cross_section(whole.laser_wavelength) + rayleigh_cross_section(whole.raman_wavelength))
    total += whole.both_ways * np.interp(z, truth.range, truth.values, right=0.0)
    shape = density / z**2 * np.exp(-integral(total, z))
    return z, shape * raman.values[inside].sum() / shape.sum(), raman.sigma[inside]


def _repeat(measurement: Measurement, truth: Curve, settings: Settings, count: int, progress: Progress) -> Repetitions:
    prepared = prepare(measurement, settings)
    raman, profile = prepared.pair.raman, prepared.profile
    z, exact, sigma = _exact_signal(prepared, truth)
    counting = raman.channel.mode == "counting"
    background = max(raman.background.value, 0.0) if counting else 0.0
    grid = profile.range[: profile.shown]
    fixed = Settings(
        k=settings.k,
        max_iterations=settings.max_iterations,
        angstrom=settings.angstrom,
        background=background,
        min_range=float(z[0]),
        max_range=float(grid[-1]) + 1,
        station_altitude=prepared.beam.station_altitude,
        zenith=prepared.beam.zenith,
    )
    air = [Curve(z, values) for values in prepared.beam.air(z)]
    generator = np.random.default_rng([settings.seed, round(profile.laser_wavelength)])
    results, iterations = [], []
    for done in range(count):
        progress(done / count, f"Repetition {done + 1} of {count} at {profile.laser_wavelength:g} nm")
        shape = (PROFILES, len(z))
        signals = (
            generator.poisson((exact + background) / PROFILES, shape)
            if counting
            else exact + sigma * np.sqrt(PROFILES) * generator.standard_normal(shape)
        )
        channel = replace(
            raman.channel,
            range=z,
            signal=signals,
            shots=untimed(PROFILES),
            sigma=None,
            corrected=False,
            dark=None,
            clipped=None,
            dead_time=None,
            dead_time_polynomial=(),
            full_scale=None,
            first_bin="stated",
        )
        repeated = Measurement(
            measurement.format, (channel,), untimed(PROFILES), untimed(PROFILES), pressure=air[0], temperature=air[1]
        )
        own = prepare(repeated, fixed).profile
        solution = em.solve(own, fixed, silent)
        results.append(np.interp(grid, own.range, solution.extinction))
        iterations.append(solution.iterations or 0)
    true = np.interp(grid, truth.range, truth.values, right=0.0)
    return Repetitions(
        profile.laser_wavelength,
        grid,
        true,
        np.mean(results, axis=0),
        np.std(results, axis=0, ddof=1),
        float(np.median(iterations)),
    )


def lines_with_truth(measurement: Measurement) -> list[float]:
    """The laser wavelengths that have a Raman channel and a true extinction."""
    lines = [line for line in laser_lines(measurement) if f"extinction_{line:.0f}" in measurement.truth]
    if not lines:
        raise RetrievalError(NO_TRUTH)
    return lines


def repeat(
    measurement: Measurement, settings: Settings, count: int = 30, progress: Progress = silent
) -> list[Repetitions]:
    """At each wavelength, `count` times: average 30 Poisson profiles of the truth's exact signal, and run EM."""
    lines = lines_with_truth(measurement)
    return [
        _repeat(
            measurement,
            measurement.truth[f"extinction_{line:.0f}"],
            at_line(settings, line),
            count,
            part(progress, index, len(lines)),
        )
        for index, line in enumerate(lines)
    ]
