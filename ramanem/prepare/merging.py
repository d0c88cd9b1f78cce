"""The signals on the grid that the methods use, where weak bins are merged."""

import numpy as np

from ramanem.errors import RetrievalError
from ramanem.prepare import reference, span
from ramanem.prepare.geometry import Beam
from ramanem.prepare.signal import FEWEST_BINS, Signal
from ramanem.profile import Profile
from ramanem.settings import Settings
from ramanem.support.arrays import Array, bin_width, running_mean

BRIDGED_BINS = 1.5  # so far from its nearest value, an interpolated signal still counts as measured


def merged_profile(raman: Signal, chosen: slice, beam: Beam, settings: Settings) -> tuple[Profile, Array]:
    z, values, sigma = raman.range[chosen], raman.values[chosen], raman.sigma[chosen]
    edges = span.bin_edges(z, values, sigma, settings.rebin) if len(z) >= FEWEST_BINS else np.zeros(1, dtype=int)
    if len(edges) <= FEWEST_BINS:
        usable = raman.range[raman.span]
        raise RetrievalError(
            f"Too few bins: {len(edges) - 1} in the chosen range hold a signal, and {FEWEST_BINS} are needed. "
            f"{raman.channel.name} is usable from {usable[0]:.0f} to {usable[-1]:.0f} m."
        )
    centres = span.merged(z, edges)
    signal, sigma = span.merged_signal(z, values, sigma, edges)
    expected = running_mean(signal * centres**2, 15) / centres**2
    noise = np.minimum(sigma / np.where(abs(signal - expected) < 4 * sigma, expected, signal), 0.5)
    pressure, temperature = beam.air(centres)
    channel = raman.channel
    profile = Profile(
        range=centres,
        altitude=beam.altitude(centres),
        signal=signal,
        sigma=sigma,
        noise=noise,
        pressure=pressure,
        temperature=temperature,
        laser_wavelength=channel.laser_wavelength,
        raman_wavelength=channel.wavelength,
        angstrom=settings.angstrom,
        shown=len(centres),
        background_error=raman.background.error,
    )
    return profile, edges


def merged_partner(elastic: Signal, z: Array, edges: Array) -> reference.Partner:
    """The elastic signal in the Raman signal's bins. Where it has no values, its σ says so."""
    signal, sigma = (np.interp(z, elastic.range, values) for values in (elastic.values, elastic.sigma))
    signal, sigma = span.merged_signal(z, signal, sigma, edges)
    after = np.clip(np.searchsorted(elastic.range, z), 1, len(elastic.range) - 1)
    distance = np.minimum(abs(elastic.range[after] - z), abs(elastic.range[after - 1] - z))
    missing = distance > BRIDGED_BINS * bin_width(elastic.range)
    if elastic.channel.mode == "analog":
        missing |= z > elastic.top
    known = span.merged(missing.astype(float), edges) < 0.5
    return reference.Partner(
        signal, np.where(known, sigma, 1e3 * (sigma + abs(signal))), known, elastic.background.error
    )
