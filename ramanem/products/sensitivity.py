"""How the extinction moves with what has to be assumed."""

from dataclasses import replace

import numpy as np

from ramanem.atmosphere import HYDROSTATIC
from ramanem.methods.base import Solution
from ramanem.profile import Profile
from ramanem.support.arrays import Array, integral

ANGSTROM_STEP = 1.0
LAPSE_STEP = 1e-3  # K/m


def angstrom_shift(profile: Profile, solution: Solution) -> Array:
    """The change for an Ångström exponent that is higher by 1. It only divides the sum of both ways differently."""
    return solution.extinction * (
        profile.both_ways / replace(profile, angstrom=profile.angstrom + ANGSTROM_STEP).both_ways - 1
    )


def temperature_shift(profile: Profile) -> Array:
    """The change if the air cools by 1 K/km more than assumed, from the start upward, in hydrostatic balance.

    The density's gradient and the molecules' extinction change slowly with height, so no smoothing alters this.
    """
    temperature = np.maximum(profile.temperature - LAPSE_STEP * (profile.altitude - profile.altitude[0]), 100.0)
    pressure = profile.pressure * np.exp(
        -HYDROSTATIC * integral(1 / temperature - 1 / profile.temperature, profile.altitude)
    )
    other = replace(profile, pressure=pressure, temperature=temperature)
    slope = np.gradient(np.log(other.density / profile.density), profile.range)
    return (slope - other.molecular + profile.molecular) / profile.both_ways
