"""Find the layers in a backscatter profile, and their bases and tops with errors.

The profile is cut into steps of constant backscatter. A layer is a peak of those steps that stands clear of the minimum
on each side. Its base and top are where the backscatter passes `EDGE_LEVEL` of the way from that minimum to the peak.
"""

from dataclasses import dataclass

import numpy as np

from ramanem.measurement import Curve
from ramanem.prepare import noise as scatter
from ramanem.prepare.span import merged
from ramanem.support.arrays import Array, bin_width, running_mean

EDGE_LEVEL = 0.2  # so that a layer holds over 90 % of a bell's optical depth, and its weaker parts too
STEP_COST = 14.0  # the χ² that a step must save: 2 ln N for a thousand bins
PEAK_SIGMAS = 5.0  # over a minimum; the steps were placed where the noise favours them
DIP = 0.7  # of a peak, below which a minimum must lie; anything shallower is structure inside a layer
OFFSET_SIGMAS = 2.5  # of the calibration's error, by which a peak must be above zero
FAINTEST = 1e-7  # 1/(m sr) over a minimum: 5 Mm⁻¹ at 50 sr
FINEST = 15.0  # m; finer bins are taken in groups
THINNEST = 2.5  # of those; a spike of the detector is thinner
PLATEAU = 300.0  # m over which a level must last to be more than a layer's flank
DRAWS = 200
DOUBLED_NOISE = 1.3  # by which copies overstate an edge's scatter, holding the old noise too; from simulated scenes


@dataclass(frozen=True)
class Edge:
    """A range and its 1 σ in m. One that is `cut` is only the end of the profile, and has no error."""

    range: float
    error: float = np.nan
    cut: bool = False


@dataclass(frozen=True)
class Extent:
    base: Edge
    top: Edge
    peak: float  # backscatter in 1/(m sr)


@dataclass(frozen=True)
class _Step:
    first: int
    last: int  # one beyond
    level: float
    error: float

    def above(self, other: "_Step") -> bool:
        least = max(PEAK_SIGMAS * float(np.hypot(self.error, other.error)), FAINTEST)
        return self.level - other.level > least and other.level < DIP * self.level


def _steps(values: Array, weights: Array) -> list[_Step]:
    """The partition with the least χ² + `STEP_COST` × steps (Jackson et al. 2005)."""
    mass, total = (np.append(0, np.cumsum(item[::-1]))[::-1] for item in (weights, weights * values))
    cost, starts = np.zeros(len(values) + 1), np.zeros(len(values) + 1, dtype=int)
    for end in range(1, len(cost)):
        tried = cost[:end] - (total[:end] - total[end]) ** 2 / np.maximum(mass[:end] - mass[end], weights[end - 1])
        starts[end] = np.argmin(tried)
        cost[end] = tried[starts[end]] + STEP_COST
    steps, end = [], len(values)
    while end:
        part = slice(first := int(starts[end]), end)
        level = float(np.average(values[part], weights=weights[part]))
        steps.append(_Step(first, end, level, float(weights[part].sum() ** -0.5)))
        end = first
    return steps[::-1]


def _peaks(steps: list[_Step]) -> list[_Step]:
    """Those with a significant minimum between them. Beyond the ends, the air is taken to be clean."""
    clean = _Step(0, 0, 0.0, 0.0)
    peaks, low, high = [], clean, None
    for step in steps:
        if high is None:
            high = step if step.above(low) and step.above(clean) else None
            low = min(low, step, key=lambda item: item.level + item.error)
        elif high.above(step):
            peaks.append(high)
            low, high = step, None
        elif step.level - step.error > high.level - high.error:
            high = step
    return peaks + ([high] if high else [])


class _Profile:
    """The backscatter in steps, and copies of it with fresh noise."""

    def __init__(self, z: Array, values: Array, noise: Array) -> None:
        self.z, self._weights = z, noise**-2
        self.steps = _steps(values, self._weights)
        self._drawn = values + noise * np.random.default_rng(0).standard_normal((DRAWS, len(z)))

    def lowest(self, first: int, last: int) -> _Step | None:
        between = (step for step in self.steps if first <= step.first and step.last <= last)
        return min(between, key=lambda step: step.level + step.error, default=None)

    def depth(self, first: int, last: int) -> float:
        return float(self.z[last - 1] - self.z[first])

    def _level(self, step: _Step) -> Array:
        part = slice(step.first, step.last)
        return np.average(self._drawn[:, part], axis=1, weights=self._weights[part])

    def edge(self, low: _Step, peak: _Step) -> Edge:
        """The crossing is where the running sum of the excess over the level is least, which needs no smoothing.

        Its error is the scatter over the copies, and the grid's.
        """
        floor = np.maximum(self._level(low), 0)
        level = floor + EDGE_LEVEL * (self._level(peak) - floor)
        outer, inner = ((step.first + step.last - 1) // 2 for step in (low, peak))
        way = 1 if inner > outer else -1
        bins = np.arange(outer, inner + way, way)
        sums = np.cumsum((self._drawn[:, bins] - level[:, None]) * self._weights[bins], axis=1)
        outside = bins[np.argmin(sums[:, :-1], axis=1)]
        found = 0.5 * (self.z[outside] + self.z[outside + way])
        middle, width = float(np.median(found)), np.median(abs(self.z[outside + way] - self.z[outside]))
        return Edge(middle, float(np.sqrt(np.mean((found - middle) ** 2) / DOUBLED_NOISE**2 + width**2 / 12)))


def find_layers(backscatter: Curve, offset: Array) -> list[Extent]:
    """From the lowest up. `backscatter` is unsmoothed, with its noise; `offset` is the 1 σ of clean air's by bin."""
    assert backscatter.error is not None
    size = max(1, round(FINEST / bin_width(backscatter.range)))
    groups = np.append(np.arange(0, len(offset), size), len(offset))
    z, values, offset = (merged(item, groups) for item in (backscatter.range, backscatter.values, offset))
    if len(z) < 2 * THINNEST:
        return []
    # Smoothed, so that a bin's weight does not follow its own noise.
    variance = running_mean(merged(backscatter.error**2, groups) / np.diff(groups), 5)
    noise = np.sqrt(np.maximum(variance, (1e-3 * FAINTEST) ** 2))
    profile = _Profile(z, values, noise * max(scatter.compare(np.zeros(len(z)), values, noise).ratio, 1))

    def real(step: _Step) -> bool:
        return bool(step.level > max(FAINTEST, OFFSET_SIGMAS * np.median(offset[step.first : step.last])))

    start, end = (Edge(float(backscatter.range[index]), cut=True) for index in (0, -1))
    peaks, layers = _peaks(profile.steps), []
    bounds = zip([0, *(peak.last for peak in peaks)], [*(peak.first for peak in peaks), len(z)], strict=True)
    minima = [profile.lowest(*between) for between in bounds]
    for peak, below, above in zip(peaks, minima, minima[1:], strict=False):
        lowest, highest = peak is peaks[0], peak is peaks[-1]
        if lowest and below and not (peak.above(below) and below.level < EDGE_LEVEL * peak.level):
            below = None
        if highest and above:
            falling = above.level > EDGE_LEVEL * peak.level and profile.depth(above.first, len(z)) < PLATEAU
            above = None if falling or not peak.above(above) else above
        base = profile.edge(below, peak) if below else start
        top = profile.edge(above, peak) if above else end
        if lowest and below and real(below) and base.range - start.range > PLATEAU:  # as haze under a cloud
            beneath = float(np.median(values[z < base.range]))
            layers += [Extent(start, base, beneath)] if below.level > PEAK_SIGMAS * below.error else []
        if real(peak) and top.range - base.range >= THINNEST * np.gradient(z)[peak.first]:
            layers.append(Extent(base, top, peak.level))
    return layers
