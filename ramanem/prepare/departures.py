"""The profiles of a period that are not like the rest: in shape, in strength, or in the light of the sky."""

from dataclasses import dataclass, field

import numpy as np

from ramanem.measurement import blocks
from ramanem.prepare.detector import channel_range, quiet_bins
from ramanem.prepare.signal import NEAR_FIELD, Signal
from ramanem.settings import Settings
from ramanem.support.arrays import Array, bins_in, running_mean

FEWEST_PROFILES = 2
PAST_PEAK = 2.5  # times the range at which the raw signal peaks; the overlap is nearly complete from there
SLABS = 5
SIGMAS = 4.0
SHAPE = 0.2  # change of ln P between two slabs; aerosol would have to add an optical depth of 0.1 in a few km
STRENGTH = 1.4  # factor; a laser's energy wanders by less
BRIGHTER = 3.0  # factor on the noise of the far range that tells day from night
COSTLY_SKY = 1.5  # factor on the noise of the highest slab from which the sky matters
MOST_SCREENED = 0.4  # share of the profiles; of more, it is not clear which are the odd ones


@dataclass(frozen=True, eq=False)
class Departures:
    """Rows of the measurement, and by how much they depart."""

    misshapen: Array = field(default_factory=lambda: np.zeros(0, dtype=int))
    shape: float = 0.0  # their usual change of ln P across `between`
    between: tuple[float, float] = (0.0, 0.0)
    other_strength: Array = field(default_factory=lambda: np.zeros(0, dtype=int))
    strength: float = 1.0  # of those, over the usual one
    dark: Array = field(default_factory=lambda: np.zeros(0, dtype=int))  # the longest run, if others are in daylight
    sky_noise: float = 1.0  # of a profile in daylight, over one of those


def _slab_edges(raman: Signal, z: Array, ceiling: float) -> Array:
    """From near full overlap to the cloud ceiling, since what passes above that is the sky's and not the lidar's."""
    beyond = raman.range > NEAR_FIELD
    peak = raman.range[beyond][np.argmax(running_mean(raman.values[beyond], bins_in(45, z)))] if beyond.any() else z[-1]
    top = min(ceiling, raman.top)
    return np.unique(np.searchsorted(z, np.geomspace(min(PAST_PEAK * peak, top / 2), top, SLABS + 1)))


def _slabs(raman: Signal, rows: Array, z: Array, edges: Array) -> tuple[Array, Array, Array]:
    """For each profile and slab the signal per shot and its noise; and the noise of the far range."""
    channel, sizes = raman.channel, np.diff(edges)
    quiet = quiet_bins(z)
    levels, noises, skies = [], [], []
    for chosen, block in blocks(channel, rows):
        shots = np.nan_to_num(channel.shots[chosen], nan=1.0)[:, None]
        block = block / shots if channel.mode == "counting" else block
        far = np.nan_to_num(block[:, quiet])
        inside = block[:, edges[0] : edges[-1]] - (0.0 if channel.corrected else far.mean(axis=1, keepdims=True))
        # Second differences over two bins, as the neighbours of an analog signal are correlated.
        jitter = np.pad(inside[:, 4:] - 2 * inside[:, 2:-2] + inside[:, :-4], ((0, 0), (2, 2)), "edge")
        levels.append(np.add.reduceat(inside, edges[:-1] - edges[0], axis=1) / sizes)
        noises.append(np.sqrt(np.add.reduceat(jitter**2 / 4, edges[:-1] - edges[0], axis=1)) / sizes)
        skies.append(np.diff(far, axis=1).std(axis=1) * np.sqrt(shots[:, 0]))
    return np.concatenate(levels), np.concatenate(noises), np.concatenate(skies)


def _darkest_run(rows: Array, sky: Array, noise: Array) -> tuple[Array, float]:
    bright = (sky > BRIGHTER * sky.min()) & (noise > COSTLY_SKY * np.median(noise[sky <= BRIGHTER * sky.min()]))
    if not bright.any():
        return rows[:0], 1.0
    runs = np.flatnonzero(np.diff(~bright, prepend=False, append=False)).reshape(-1, 2)
    first, last = runs[np.argmax(runs[:, 1] - runs[:, 0])]
    return rows[first:last], float(np.median(noise[bright]) / max(np.median(noise[first:last]), 1e-300))


def find_departures(raman: Signal, rows: Array, settings: Settings) -> Departures:
    """Compare each profile's Raman signal in a few slabs with the median profile's."""
    rows, z = rows[~(raman.channel.shots[rows] <= 0)], channel_range(raman.channel, settings)
    edges = _slab_edges(raman, z, settings.cloud_ceiling)
    if len(rows) < FEWEST_PROFILES or len(edges) < 3 or np.diff(edges).min() < 3:
        return Departures()
    level, noise, sky = _slabs(raman, rows, z, edges)
    whole = np.isfinite(level + noise).all(axis=1)
    rows, level, noise, sky = rows[whole], level[whole], noise[whole], sky[whole]
    usual = np.median(level, axis=0) if len(rows) >= FEWEST_PROFILES else np.zeros(1)
    if not (usual > 0).all():
        return Departures()
    shots = np.nan_to_num(raman.channel.shots[rows], nan=1.0)
    dark, sky_noise = _darkest_run(rows, sky, noise[:, -1] * np.sqrt(shots))
    share, doubt = level / usual, SIGMAS * np.hypot(noise, np.median(noise, axis=0) / np.sqrt(len(rows))) / usual
    misshapen = (share - doubt).max(axis=1) > np.exp(SHAPE) * (share + doubt).min(axis=1).clip(1e-3)
    stronger = ~misshapen & ((share - doubt).max(axis=1) > STRENGTH)
    weaker = ~misshapen & ((share + doubt).min(axis=1) < 1 / STRENGTH)
    commoner = weaker if weaker.sum() >= stronger.sum() else stronger
    return Departures(
        misshapen=rows[misshapen],
        shape=float(np.median(np.ptp(np.log(share[misshapen].clip(0.01)), axis=1))) if misshapen.any() else 0.0,
        between=(float(z[edges[0]]), float(z[edges[-1] - 1])),
        other_strength=rows[commoner],
        strength=float(np.median(share[commoner])) if commoner.any() else 1.0,
        dark=dark,
        sky_noise=sky_noise,
    )
