"""Edge-preserving smoothing: the posterior mean over all ways to cut a profile into parabolic segments.

A segment has a level, and perhaps a slope and a curvature, whose heavy-tailed priors scale with the level. The sum
over segmentations is the product-partition recursion (Barry and Hartigan 1992, Fearnhead 2006), linear in N because
a segment has at most `LONGEST` bins. Sharp edges stay sharp, and doubt about their place shows in the variance.
"""

import numpy as np

from ramanem.methods.kernels import inlined, kernel, loose_kernel
from ramanem.support.arrays import Array

LONGEST = 256
SHAPE_ODDS = 0.7  # prior probability that a segment has a slope; the same for a curvature
SHAPE_SIZE = 0.2  # their usual size, relative to the level
LEVEL_SPAN = 8.0  # e-folds over which levels are equally likely
NEGLIGIBLE = 1e-6
FAINTEST = -45.0  # log odds below which a segment, and any longer one, is dropped
SAMPLED, LONG = 48, 64  # segments of at least so many bins that cover a bin, in the smoothing of changes


@inlined
def _falling(x: float) -> float:
    """exp(x) for `FAINTEST` ≤ x ≤ 0, to a part in 10⁶. Unlike the library's, it goes into SIMD lanes."""
    x = x / 128
    y = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * (1 / 720 + x / 5040))))))
    y = y * y
    y = y * y
    y = y * y
    y = y * y
    y = y * y
    y = y * y
    return y * y


@inlined
def _shape(score: float, level_score: float) -> tuple[float, float, float]:
    """For a slope or curvature of `score` σ: its evidence, the share of it to keep, and its variance in σ²."""
    spread = (SHAPE_SIZE * level_score) ** 2
    square = score * score
    present = SHAPE_ODDS * 0.8 * np.sqrt(spread + 1.0) / (spread + 1.0 + square)
    absent = (1 - SHAPE_ODDS) * _falling(-0.5 * square if square < 60 else FAINTEST)
    chance = present / (present + absent)
    keep = 1 - 1 / (1 + spread + 0.5 * square)
    return present + absent, chance * keep, chance * keep * (1 + (1 - chance) * keep * square)


@inlined
def _basis(sums: Array, back: int) -> tuple[float, float, float, float, float, float]:
    """Polynomials a + b x and c + d x + e x² that are orthonormal under the weights, after 1 / √Σw."""
    unit = 1 / np.sqrt(sums[0, back])
    inverse = unit * unit
    mean, second, third = sums[1, back] * inverse, sums[2, back] * inverse, sums[3, back] * inverse
    variance = second - mean * mean
    narrow = 1 / np.sqrt(variance if variance > 1e-9 else 1e-9)
    slope = unit * narrow if back >= 2 else 0.0
    lean = (third - mean * second) * narrow * narrow
    norm = sums[4, back] * inverse - second * second - lean * lean * variance
    bend = unit / np.sqrt(norm if norm > 1e-6 else 1.0) if (back >= 4) & (norm > 1e-6) else 0.0
    return unit, -mean * slope, slope, (lean * mean - second) * bend, -lean * bend, bend


@inlined
def _scores(
    sums: Array, back: int, basis: tuple[float, float, float, float, float, float]
) -> tuple[float, float, float]:
    unit, a, b, c, d, e = basis
    first, second, third = sums[5, back], sums[6, back], sums[7, back]
    return unit * first, a * first + b * second, c * first + d * second + e * third


@inlined
def _sums(position: Array, values: Array, weights: Array, end: int, reach: int, offset: float, sums: Array) -> None:
    """Σ w xᵏ (k ≤ 4), Σ w v xᵏ (k ≤ 2) and Σ w v² of each segment that ends at `end`, with x counted back from it."""
    w0 = w1 = w2 = w3 = w4 = v0 = v1 = v2 = square = 0.0
    for back in range(reach):
        x, value, weight = position[end] - position[end - back], values[end - back] - offset, weights[end - back]
        wx = weight * x
        wxx = wx * x
        w0, w1, w2, w3, w4 = w0 + weight, w1 + wx, w2 + wxx, w3 + wxx * x, w4 + wxx * x * x
        v0, v1, v2, square = v0 + weight * value, v1 + wx * value, v2 + wxx * value, square + weight * value * value
        sums[0, back], sums[1, back], sums[2, back], sums[3, back], sums[4, back] = w0, w1, w2, w3, w4
        sums[5, back], sums[6, back], sums[7, back], sums[8, back] = v0, v1, v2, square


@inlined
def _odds(sums: Array, reach: int, offset: float, exponents: Array, factors: Array) -> None:
    """The evidence of each segment, as factor × exp(exponent)."""
    for back in range(reach):
        basis = _basis(sums, back)
        flat, slope, bend = _scores(sums, back, basis)
        misfit = sums[8, back] - flat * flat - slope * slope - bend * bend
        level = abs(flat + offset * sums[0, back] * basis[0])
        exponents[back] = -0.5 * misfit if misfit > 0 else 0.0
        sloped, bent = _shape(slope, level)[0], _shape(bend, level)[0]
        factors[back] = (
            1.25 / (LEVEL_SPAN * (level + 1.0)) * (sloped if basis[2] != 0 else 1.0) * (bent if basis[5] != 0 else 1.0)
        )


@inlined
def _shares(exponents: Array, factors: Array, used: int, highest: float, shares: Array) -> float:
    total = 0.0
    for back in range(used):
        below = exponents[back] - highest
        factors[back] *= _falling(below if below > FAINTEST else FAINTEST) * (below > FAINTEST)
        total += factors[back]
    for back in range(used):
        share = factors[back] / total
        shares[back] = share if share > NEGLIGIBLE**2 else 0.0
    return total


@loose_kernel
def weigh(position: Array, values: Array, weights: Array, hazard: Array) -> Array:
    """Posterior probability [j, n] that bins j - n to j are one segment, given the prior `hazard` of each cut."""
    count, used = len(values), 0
    chance, evidence = np.zeros((count, LONGEST), dtype=np.float32), np.zeros(count + 1)
    sums, exponents, factors = np.zeros((9, LONGEST)), np.zeros(LONGEST), np.zeros(LONGEST)
    for end in range(count):
        reach, highest = min(LONGEST, end + 1, used + 8), 0.0
        _sums(position, values, weights, end, reach, values[end], sums)
        _odds(sums, reach, values[end], exponents, factors)
        for back in range(reach):
            exponents[back] += evidence[end - back] - evidence[end]
            if exponents[back] < FAINTEST:
                break
            used, highest = back + 1, max(highest, exponents[back])
        total = _shares(exponents, factors, used, highest, chance[end])
        evidence[end + 1] = evidence[end] + highest + np.log(total * hazard[end])

    ends = np.zeros(count + LONGEST)  # from the top down
    ends[0] = 1.0
    for end in range(count - 1, -1, -1):
        row, above, below = chance[end], ends[count - 1 - end], ends[count - end :]
        for back in range(min(LONGEST, end + 1)):
            share = row[back] * above
            row[back] = share if share > NEGLIGIBLE else 0.0
            below[back] += share
    return chance


@inlined
def _parts(sums: Array, reach: int, chance: Array, parts: Array) -> None:
    """Each segment's mean, a polynomial of degree 2, and its mean square, of degree 4; times its chance."""
    for back in range(reach):
        basis, p = _basis(sums, back), float(chance[back])
        unit, a, b, c, d, e = basis
        flat, slope, bend = _scores(sums, back, basis)
        _, keep_slope, slope_variance = _shape(slope, abs(flat))
        _, keep_bend, bend_variance = _shape(bend, abs(flat))
        slope, bend = slope * keep_slope, bend * keep_bend
        m0, m1, m2 = unit * flat + a * slope + c * bend, b * slope + d * bend, e * bend
        parts[back], parts[LONGEST + back], parts[2 * LONGEST + back] = p * m0, p * m1, p * m2
        parts[3 * LONGEST + back] = p * (m0 * m0 + unit * unit + slope_variance * a * a + bend_variance * c * c)
        parts[4 * LONGEST + back] = 2 * p * (m0 * m1 + slope_variance * a * b + bend_variance * c * d)
        parts[5 * LONGEST + back] = p * (
            m1 * m1 + 2 * m0 * m2 + slope_variance * b * b + bend_variance * (d * d + 2 * c * e)
        )
        parts[6 * LONGEST + back] = 2 * p * (m1 * m2 + bend_variance * d * e)
        parts[7 * LONGEST + back] = p * (m2 * m2 + bend_variance * e * e)


@inlined
def _reach(chance: Array, end: int) -> int:
    reach = min(LONGEST, end + 1)
    while reach > 0 and chance[end, reach - 1] == 0:
        reach -= 1
    return reach


@loose_kernel
def average(position: Array, values: Array, weights: Array, chance: Array) -> tuple[Array, Array, Array]:
    """Posterior mean, variance and mean segment length in bins."""
    count = len(values)
    mass, first, second, length = np.zeros(count), np.zeros(count), np.zeros(count), np.zeros(count)
    sums, parts = np.zeros((9, LONGEST)), np.zeros(8 * LONGEST)
    for end in range(count):
        reach = _reach(chance, end)
        _sums(position, values, weights, end, reach, 0.0, sums)
        _parts(sums, reach, chance[end], parts)
        # A bin belongs to every segment that ends here and starts at or below it.
        p = n = m0 = m1 = m2 = s0 = s1 = s2 = s3 = s4 = 0.0
        for back in range(reach - 1, -1, -1):
            i, own = end - back, float(chance[end, back])
            x, p, n = position[end] - position[i], p + own, n + own * (back + 1)
            m0, m1, m2 = m0 + parts[back], m1 + parts[LONGEST + back], m2 + parts[2 * LONGEST + back]
            s0, s1, s2 = s0 + parts[3 * LONGEST + back], s1 + parts[4 * LONGEST + back], s2 + parts[5 * LONGEST + back]
            s3, s4 = s3 + parts[6 * LONGEST + back], s4 + parts[7 * LONGEST + back]
            mass[i] += p
            length[i] += n
            first[i] += m0 + x * (m1 + x * m2)
            second[i] += s0 + x * (s1 + x * (s2 + x * (s3 + x * s4)))
    for i in range(count):
        first[i] /= mass[i]
        second[i] = max(second[i] / mass[i] - first[i] ** 2, 0.0)
        length[i] /= mass[i]
    return first, second, length


@kernel
def sample(chance: Array) -> tuple[Array, Array]:
    """Segments (end, back) that stand for all, and their weights: the likely ones, and evenly drawn ones of the rest.

    The drawing is systematic within each octave of lengths. A drawn segment stands for 1 / `SAMPLED` of all, and a
    short one for less, since its peak would else stand out of the response to a thin layer.
    """
    most = np.count_nonzero(chance)
    picked, shares = np.empty((most, 2), np.int32), np.empty(most)
    owed, count = np.full(16, 0.5), 0
    for end in range(len(chance)):
        octave = 0
        for back in range(_reach(chance, end)):
            octave += back + 1 >= 2 << octave
            p, least = float(chance[end, back]), min((1 << octave) / LONG, 1.0) / SAMPLED
            if p < least:
                owed[octave] += p / least
                if owed[octave] < 1:
                    continue
                owed[octave] -= 1
            picked[count, 0], picked[count, 1], shares[count] = end, back, max(p, least)
            count += 1
    return picked[:count].copy(), shares[:count].copy()


@loose_kernel
def smooth_changes(
    position: Array, values: Array, weights: Array, picked: Array, shares: Array, changes: Array
) -> Array:
    """What the smoothing of `values` does to `changes` (bin, case) of them, over the segments of a `sample`."""
    count, cases = changes.shape
    out, mass = np.zeros((count, cases)), np.zeros(count)
    sums, m0, m1, m2 = np.zeros((9, LONGEST)), np.zeros(cases), np.zeros(cases), np.zeros(cases)
    for number in range(len(shares)):
        end, back, p = picked[number, 0], picked[number, 1], shares[number]
        _sums(position, values, weights, end, back + 1, 0.0, sums)
        basis = _basis(sums, back)
        unit, a, b, c, d, e = basis
        flat, slope, bend = _scores(sums, back, basis)
        keep_slope, keep_bend = _shape(slope, abs(flat))[1], _shape(bend, abs(flat))[1]
        m0[:], m1[:], m2[:] = 0.0, 0.0, 0.0
        for i in range(end - back, end + 1):
            x, weight = position[end] - position[i], weights[i]
            for case in range(cases):
                term = weight * changes[i, case]
                m0[case] += term
                m1[case] += term * x
                m2[case] += term * x * x
        for case in range(cases):
            slope = p * keep_slope * (a * m0[case] + b * m1[case])
            bend = p * keep_bend * (c * m0[case] + d * m1[case] + e * m2[case])
            m0[case], m1[case], m2[case] = (
                p * unit * unit * m0[case] + a * slope + c * bend,
                b * slope + d * bend,
                e * bend,
            )
        for i in range(end - back, end + 1):
            x = position[end] - position[i]
            mass[i] += p
            for case in range(cases):
                out[i, case] += m0[case] + x * (m1[case] + x * m2[case])
    for i in range(count):
        for case in range(cases):
            out[i, case] = out[i, case] / mass[i] if mass[i] > 0 else changes[i, case]
    return out
