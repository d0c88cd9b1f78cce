"""Edge-preserving smoothing: the posterior mean over all ways to cut a profile into parabolic segments.

A segment has a level, and perhaps a slope and a curvature, whose heavy-tailed priors scale with the level. The sum
over segmentations is the product-partition recursion (Barry and Hartigan 1992, Fearnhead 2006), linear in N because
a segment has at most `LONGEST` bins. Sharp edges stay sharp, and doubt about their place shows in the variance.
"""

import numpy as np

from ramanem.methods.kernels import kernel
from ramanem.support.arrays import Array

LONGEST = 256
SHAPE_ODDS = 0.7  # prior probability that a segment has a slope; the same for a curvature
SHAPE_SIZE = 0.2  # their usual size, relative to the level
LEVEL_SPAN = 8.0  # e-folds over which levels are equally likely
NEGLIGIBLE = 1e-6


@kernel
def _shape(score: float, level_score: float) -> tuple[float, float, float]:
    """For a slope or curvature of `score` σ: its evidence, the share of it to keep, and its variance in σ²."""
    spread = (SHAPE_SIZE * level_score) ** 2
    square = score * score
    present = SHAPE_ODDS * 0.8 * np.sqrt(spread + 1.0) / (spread + 1.0 + square)
    absent = (1 - SHAPE_ODDS) * np.exp(-0.5 * square) if square < 60 else 0.0
    chance = present / (present + absent)
    keep = 1 - 1 / (1 + spread + 0.5 * square)
    return present + absent, chance * keep, chance * keep * (1 + (1 - chance) * keep * square)


@kernel
def _basis(sums: Array, bins: int) -> tuple[float, float, float, float, float, float]:
    """Polynomials a + b x and c + d x + e x² that are orthonormal under the weights, after 1 / √Σw."""
    unit = 1 / np.sqrt(sums[0])
    if bins < 3:
        return unit, 0.0, 0.0, 0.0, 0.0, 0.0
    inverse = unit * unit
    mean, second, third = sums[1] * inverse, sums[2] * inverse, sums[3] * inverse
    variance = max(second - mean * mean, 1e-9)
    slope = unit / np.sqrt(variance)
    lean = (third - mean * second) / variance
    norm = sums[4] * inverse - second * second - lean * lean * variance
    bend = unit / np.sqrt(norm) if bins >= 5 and norm > 1e-6 else 0.0
    return unit, -mean * slope, slope, (lean * mean - second) * bend, -lean * bend, bend


@kernel
def _add(sums: Array, x: float, value: float, weight: float) -> None:
    """Extend Σ w xᵏ (k ≤ 4), Σ w v xᵏ (k ≤ 2) and Σ w v² by one bin."""
    wx = weight * x
    wxx = wx * x
    sums[0] += weight
    sums[1] += wx
    sums[2] += wxx
    sums[3] += wxx * x
    sums[4] += wxx * x * x
    sums[5] += weight * value
    sums[6] += wx * value
    sums[7] += wxx * value
    sums[8] += weight * value * value


@kernel
def weigh(position: Array, values: Array, weights: Array, hazard: Array) -> Array:
    """Posterior probability [j, n] that bins j - n to j are one segment, given the prior `hazard` of each cut."""
    count = len(values)
    chance = np.zeros((count, LONGEST), dtype=np.float32)
    evidence = np.zeros(count + 1)
    terms = np.zeros(LONGEST)
    sums = np.zeros(9)
    for end in range(count):
        sums[:] = 0.0
        total, used = 0.0, 0
        for back in range(min(LONGEST, end + 1)):
            first = end - back
            _add(sums, position[end] - position[first], values[first] - values[end], weights[first])
            unit, a, b, c, d, e = _basis(sums, back + 1)
            flat, slope, bend = (
                unit * sums[5],
                a * sums[5] + b * sums[6],
                c * sums[5] + d * sums[6] + e * sums[7],
            )
            misfit = max(sums[8] - flat * flat - slope * slope - bend * bend, 0.0)
            exponent = evidence[first] - evidence[end] - 0.5 * misfit
            if exponent < -45:
                break
            level = abs(flat + values[end] / unit)
            term = np.exp(min(exponent, 600.0)) * 1.25 / (LEVEL_SPAN * (level + 1.0))
            if b != 0:
                term *= _shape(slope, level)[0]
            if e != 0:
                term *= _shape(bend, level)[0]
            terms[back] = term
            total += term
            used = back + 1
        for back in range(used):
            share = terms[back] / total
            chance[end, back] = share if share > NEGLIGIBLE**2 else 0.0
        evidence[end + 1] = evidence[end] + np.log(total * hazard[end])

    ends = np.zeros(count)
    ends[-1] = 1.0
    for end in range(count - 1, -1, -1):
        for back in range(min(LONGEST, end + 1)):
            share = chance[end, back] * ends[end]
            chance[end, back] = share if share > NEGLIGIBLE else 0.0
            if back < end:
                ends[end - back - 1] += share
    return chance


@kernel
def average(
    position: Array, values: Array, weights: Array, chance: Array, changes: Array
) -> tuple[Array, Array, Array, Array]:
    """Posterior mean, variance and mean segment length in bins; and the same smoothing of `changes` (bin, draw)."""
    count, draws = changes.shape
    mass, first_moment, second_moment, length = (
        np.zeros(count),
        np.zeros(count),
        np.zeros(count),
        np.zeros(count),
    )
    smoothed = np.zeros((count, draws))
    sums, running = np.zeros(9), np.zeros(10)
    parts = np.zeros((LONGEST, 10))
    moments, curve = np.zeros((3, draws)), np.zeros((3, draws))
    curves = np.zeros((LONGEST, 3, draws))
    for end in range(count):
        reach = min(LONGEST, end + 1)
        while reach > 0 and chance[end, reach - 1] == 0:
            reach -= 1
        sums[:] = 0.0
        moments[:] = 0.0
        for back in range(reach):
            i = end - back
            x, weight, p = position[end] - position[i], weights[i], float(chance[end, back])
            _add(sums, x, values[i], weight)
            for draw in range(draws):
                term = weight * changes[i, draw]
                moments[0, draw] += term
                moments[1, draw] += term * x
                moments[2, draw] += term * x * x
            if p == 0:
                continue
            unit, a, b, c, d, e = _basis(sums, back + 1)
            flat, slope, bend = (
                unit * sums[5],
                a * sums[5] + b * sums[6],
                c * sums[5] + d * sums[6] + e * sums[7],
            )
            _, keep_slope, slope_variance = _shape(slope, abs(flat))
            _, keep_bend, bend_variance = _shape(bend, abs(flat))
            slope, bend = slope * keep_slope, bend * keep_bend
            m0, m1, m2 = unit * flat + a * slope + c * bend, b * slope + d * bend, e * bend
            part = parts[back]
            part[0], part[1], part[2], part[3], part[4] = p, p * (back + 1), p * m0, p * m1, p * m2
            part[5] = p * (m0 * m0 + unit * unit + slope_variance * a * a + bend_variance * c * c)
            part[6] = 2 * p * (m0 * m1 + slope_variance * a * b + bend_variance * c * d)
            part[7] = p * (m1 * m1 + 2 * m0 * m2 + slope_variance * b * b + bend_variance * (d * d + 2 * c * e))
            part[8] = 2 * p * (m1 * m2 + bend_variance * d * e)
            part[9] = p * (m2 * m2 + bend_variance * e * e)
            for draw in range(draws):
                slope = p * keep_slope * (a * moments[0, draw] + b * moments[1, draw])
                bend = p * keep_bend * (c * moments[0, draw] + d * moments[1, draw] + e * moments[2, draw])
                curves[back, 0, draw] = p * unit * unit * moments[0, draw] + a * slope + c * bend
                curves[back, 1, draw] = b * slope + d * bend
                curves[back, 2, draw] = e * bend

        # A bin belongs to every segment that ends here and starts at or below it.
        running[:] = 0.0
        curve[:] = 0.0
        for back in range(reach - 1, -1, -1):
            i = end - back
            x = position[end] - position[i]
            if chance[end, back] > 0:
                for index in range(10):
                    running[index] += parts[back, index]
                for power in range(3):
                    for draw in range(draws):
                        curve[power, draw] += curves[back, power, draw]
            mass[i] += running[0]
            length[i] += running[1]
            first_moment[i] += running[2] + x * (running[3] + x * running[4])
            second_moment[i] += running[5] + x * (running[6] + x * (running[7] + x * (running[8] + x * running[9])))
            for draw in range(draws):
                smoothed[i, draw] += curve[0, draw] + x * (curve[1, draw] + x * curve[2, draw])

    for i in range(count):
        first_moment[i] /= mass[i]
        second_moment[i] = max(second_moment[i] / mass[i] - first_moment[i] ** 2, 0.0)
        length[i] /= mass[i]
        for draw in range(draws):
            smoothed[i, draw] /= mass[i]
    return first_moment, second_moment, length, smoothed
