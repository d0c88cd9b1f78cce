"""Edge-preserving smoothing: the posterior mean over all ways to cut a profile into parabolic segments.

A segment has a level, and perhaps a slope and a curvature, whose heavy-tailed priors scale with the level. The sum
over segmentations is the product-partition recursion (Barry and Hartigan 1992, Fearnhead 2006), linear in N because
a segment has at most `LONGEST` bins. Sharp edges stay sharp, and doubt about their place shows in the variance.

Segments of one length that end at `LANES` neighbouring bins go through the kernels side by side.
"""

import numpy as np

from ramanem.methods.kernels import inlined, kernel, loose_kernel
from ramanem.methods.kernels.simd import LANES, Row, if_above, larger, load, load_at, root, splat, store, store_at
from ramanem.support.arrays import Array

LONGEST = 256
SHAPE_ODDS = 0.7  # prior probability that a segment has a slope; the same for a curvature
SHAPE_SIZE = 0.2  # their usual size, relative to the level
LEVEL_SPAN = 8.0  # e-folds over which levels are equally likely
NEGLIGIBLE = 1e-6
FAINTEST = -45.0  # log odds below which a segment, and any longer one, is dropped
SAMPLED, LONG = 48, 64  # segments of at least so many bins that cover a bin, in the smoothing of changes

Sums = tuple[Row, Row, Row, Row, Row, Row, Row, Row]  # Σ w xᵏ (k ≤ 4) and Σ w v xᵏ (k ≤ 2), with x back from the end
Basis = tuple[Row, Row, Row, Row, Row, Row]


@inlined
def _falling(x: Row) -> Row:
    """exp(x) for `FAINTEST` ≤ x ≤ 0, to a part in 10⁶. Unlike the library's, it goes into SIMD lanes."""
    x = x * (1 / 128)
    y = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * (1 / 720 + x * (1 / 5040)))))))
    y = y * y
    y = y * y
    y = y * y
    y = y * y
    y = y * y
    y = y * y
    return y * y


@inlined
def _shape(score: Row, level_score: Row) -> tuple[Row, Row, Row]:
    """For a slope or curvature of `score` σ: its evidence, the share of it to keep, and its variance in σ²."""
    spread, square = 1.0 + SHAPE_SIZE**2 * level_score * level_score, score * score
    present, width = SHAPE_ODDS * 0.8 * root(spread), spread + square
    both = present + (1 - SHAPE_ODDS) * _falling(if_above(60.0, square, -0.5 * square, FAINTEST)) * width
    strength = spread + 0.5 * square
    inverse = 1.0 / (both * strength)  # divisions are what takes the time here
    chance, keep = present * strength * inverse, 1.0 - both * inverse
    return both / width, chance * keep, chance * keep * (1.0 + (1.0 - chance) * keep * square)


@inlined
def _basis(sums: Sums, back: int) -> Basis:
    """Polynomials a + b x and c + d x + e x² that are orthonormal under the weights, after 1 / √Σw."""
    unit = 1.0 / root(sums[0])
    inverse = unit * unit
    mean, second, third = sums[1] * inverse, sums[2] * inverse, sums[3] * inverse
    variance = second - mean * mean
    narrow = 1.0 / root(larger(variance, 1e-9))
    slope = unit * narrow * (1.0 if back >= 2 else 0.0)
    lean = (third - mean * second) * narrow * narrow
    norm = sums[4] * inverse - second * second - lean * lean * variance
    bend = if_above(norm, 1e-6, unit / root(larger(norm, 1e-6)), 0.0) * (1.0 if back >= 4 else 0.0)
    return unit, -1.0 * mean * slope, slope, (lean * mean - second) * bend, -1.0 * lean * bend, bend


@inlined
def _scores(first: Row, second: Row, third: Row, basis: Basis) -> tuple[Row, Row, Row]:
    unit, a, b, c, d, e = basis
    return unit * first, a * first + b * second, c * first + d * second + e * third


@inlined
def _longer(sums: Sums, x: Row, value: Row, weight: Row) -> Sums:
    w0, w1, w2, w3, w4, v0, v1, v2 = sums
    wx = weight * x
    wxx = wx * x
    return (
        w0 + weight,
        w1 + wx,
        w2 + wxx,
        w3 + wxx * x,
        w4 + wxx * x * x,
        v0 + weight * value,
        v1 + wx * value,
        v2 + wxx * value,
    )


@inlined
def _framed(values: Array, above: float) -> Array:
    """With room for the segments that start below the first bin, and for the lanes beyond the last."""
    return np.concatenate((np.zeros(LONGEST), values, np.full(LANES, above)))


@inlined
def _odds(
    position: Array, values: Array, weights: Array, at: int, reach: int, exponents: Array, factors: Array
) -> None:
    """The evidence (back, lane) of the segments that end from `at` on in framed arrays, as factor × exp(exponent)."""
    end, offset, zero = load_at(position, at), load_at(values, at), splat(0.0)
    sums, square = (zero, zero, zero, zero, zero, zero, zero, zero), zero
    for back in range(reach):
        value, weight = load_at(values, at - back) - offset, load_at(weights, at - back)
        sums, square = _longer(sums, end - load_at(position, at - back), value, weight), square + weight * value * value
        basis = _basis(sums, back)
        flat, slope, bend = _scores(sums[5], sums[6], sums[7], basis)
        level = flat + offset * sums[0] * basis[0]
        level = larger(level, -1.0 * level)
        sloped = if_above(basis[2], 0.0, _shape(slope, level)[0], 1.0)
        bent = if_above(basis[5], 0.0, _shape(bend, level)[0], 1.0)
        store(exponents, back, -0.5 * larger(square - flat * flat - slope * slope - bend * bend, 0.0))
        store(factors, back, 1.25 / LEVEL_SPAN / (level + 1.0) * sloped * bent)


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
    position, values, weights = _framed(position, 0.0), _framed(values, 0.0), _framed(weights, 1.0)
    all_exponents, all_factors = np.zeros((LONGEST, LANES)), np.zeros((LONGEST, LANES))
    exponents, factors, known = np.zeros(LONGEST), np.zeros(LONGEST), 0
    for end in range(count):
        reach, highest, lane = min(LONGEST, end + 1, used + 8), 0.0, end % LANES
        if lane == 0 or reach > known:
            known = min(LONGEST, reach + LANES)
            _odds(position, values, weights, LONGEST + end - lane, known, all_exponents, all_factors)
        for back in range(reach):
            exponent = all_exponents[back, lane] + evidence[end - back] - evidence[end]
            if exponent < FAINTEST:
                break
            exponents[back], factors[back] = exponent, all_factors[back, lane]
            used, highest = back + 1, max(highest, exponent)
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
def _parts(sums: Sums, back: int) -> Sums:
    """A segment's mean, a polynomial of degree 2, and its mean square, of degree 4."""
    basis = _basis(sums, back)
    unit, a, b, c, d, e = basis
    flat, slope, bend = _scores(sums[5], sums[6], sums[7], basis)
    _, keep_slope, slope_variance = _shape(slope, flat)
    _, keep_bend, bend_variance = _shape(bend, flat)
    slope, bend = slope * keep_slope, bend * keep_bend
    m0, m1, m2 = unit * flat + a * slope + c * bend, b * slope + d * bend, e * bend
    return (
        m0,
        m1,
        m2,
        m0 * m0 + unit * unit + slope_variance * a * a + bend_variance * c * c,
        2.0 * (m0 * m1 + slope_variance * a * b + bend_variance * c * d),
        m1 * m1 + 2.0 * m0 * m2 + slope_variance * b * b + bend_variance * (d * d + 2.0 * c * e),
        2.0 * (m1 * m2 + bend_variance * d * e),
        m2 * m2 + bend_variance * e * e,
    )


@inlined
def _reach(chance: Array, end: int) -> int:
    reach = min(LONGEST, end + 1)
    while reach > 0 and chance[end, reach - 1] == 0:
        reach -= 1
    return reach


@kernel
def average(position: Array, values: Array, weights: Array, chance: Array) -> tuple[Array, Array, Array]:
    """Posterior mean, variance and mean segment length in bins."""
    count, zero = len(values), splat(0.0)
    position, values, weights = _framed(position, 0.0), _framed(values, 0.0), _framed(weights, 1.0)
    size = len(values)
    totals, chances, parts = np.zeros((4, size)), np.zeros((LONGEST, LANES)), np.zeros((8 * LONGEST, LANES))
    for lowest in range(0, count, LANES):
        at, reach = LONGEST + lowest, 0
        for lane in range(min(LANES, count - lowest)):
            reach = max(reach, _reach(chance, lowest + lane))
        for lane in range(LANES):
            for back in range(reach):
                chances[back, lane] = chance[lowest + lane, back] if lowest + lane < count else 0.0
        end, sums = load_at(position, at), (zero, zero, zero, zero, zero, zero, zero, zero)
        for back in range(reach):
            sums = _longer(
                sums, end - load_at(position, at - back), load_at(values, at - back), load_at(weights, at - back)
            )
            found = _parts(sums, back)
            for part in range(8):
                store(parts, 8 * back + part, found[part] * load(chances, back))
        # A bin belongs to every segment that ends here and starts at or below it.
        p = n = m0 = m1 = m2 = s0 = s1 = s2 = s3 = s4 = zero
        for back in range(reach - 1, -1, -1):
            i, row, own = at - back, 8 * back, load(chances, back)
            x, p, n = end - load_at(position, i), p + own, n + own * (back + 1.0)
            m0, m1, m2 = m0 + load(parts, row), m1 + load(parts, row + 1), m2 + load(parts, row + 2)
            s0, s1, s2 = s0 + load(parts, row + 3), s1 + load(parts, row + 4), s2 + load(parts, row + 5)
            s3, s4 = s3 + load(parts, row + 6), s4 + load(parts, row + 7)
            added = p, m0 + x * (m1 + x * m2), s0 + x * (s1 + x * (s2 + x * (s3 + x * s4))), n
            for part in range(4):
                store_at(totals, part * size + i, load_at(totals, part * size + i) + added[part])
    inside = totals[:, LONGEST : LONGEST + count]
    mean, variance, length = np.empty(count), np.empty(count), np.empty(count)
    for i in range(count):
        mean[i], length[i] = inside[1, i] / inside[0, i], inside[3, i] / inside[0, i]
        variance[i] = max(inside[2, i] / inside[0, i] - mean[i] ** 2, 0.0)
    return mean, variance, length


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


@kernel
def linearise(position: Array, values: Array, weights: Array, picked: Array, shares: Array) -> Array:
    """For each segment of a `sample`: its basis, and the shares of level, slope and curvature that it keeps."""
    fits = np.empty((len(shares), 9))
    sums, last_end, reach = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0), -1, 0
    for number in range(len(shares)):
        end, back, p = picked[number, 0], picked[number, 1], shares[number]
        if end != last_end:
            sums, last_end, reach = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0), end, 0
        for i in range(end - reach, end - back - 1, -1):
            sums = _longer(sums, position[end] - position[i], values[i], weights[i])
        basis, reach = _basis(sums, back), back + 1
        flat, slope, bend = _scores(sums[5], sums[6], sums[7], basis)
        for index, value in enumerate((*basis, p, p * _shape(slope, flat)[1], p * _shape(bend, flat)[1])):
            fits[number, index] = value
    return fits


@inlined
def _add_polynomial(steps: Array, row: int, c0: Row, c1: Row, c2: Row, sign: float) -> None:
    store(steps, 3 * row, load(steps, 3 * row) + sign * c0)
    store(steps, 3 * row + 1, load(steps, 3 * row + 1) + sign * c1)
    store(steps, 3 * row + 2, load(steps, 3 * row + 2) + sign * c2)


@kernel
def smooth_changes(position: Array, weights: Array, picked: Array, fits: Array, changes: Array) -> Array:
    """What the smoothing does to `padded` changes (bin, case) of its values, over the `linearise`d segments.

    A segment's moments are differences of running sums, and its polynomial is added where it starts and taken away
    where it ends. Both are about an origin near it, which keeps the rounding small.
    """
    count, blocks, zero = len(changes), changes.shape[1] // LANES, splat(0.0)
    out, mass = np.zeros(changes.shape), np.zeros(count)
    for number in range(len(picked)):
        mass[picked[number, 0] - picked[number, 1] : picked[number, 0] + 1] += fits[number, 6]
    sums, steps = np.zeros((3 * (2 * LONGEST + 1), LANES)), np.zeros((3 * (2 * LONGEST + 1), LANES))
    for lowest in range(0, count, LONGEST):
        first, last = np.searchsorted(picked[:, 0], lowest), np.searchsorted(picked[:, 0], lowest + LONGEST)
        low, high, origin = max(lowest - LONGEST, 0), min(lowest + LONGEST, count), position[lowest]
        for block in range(blocks):
            s0 = s1 = s2 = zero
            for i in range(low, high):
                u, term, row = position[i] - origin, weights[i] * load(changes, i * blocks + block), 3 * (i - low + 1)
                s0, s1, s2 = s0 + term, s1 + u * term, s2 + u * u * term
                store(sums, row, s0)
                store(sums, row + 1, s1)
                store(sums, row + 2, s2)
            steps[: 3 * (high - low + 1)] = 0.0
            for number in range(first, last):
                end, fit = picked[number, 0], fits[number]
                u, stop, start = position[end] - origin, end + 1 - low, end - picked[number, 1] - low
                s0 = load(sums, 3 * stop) - load(sums, 3 * start)
                s1 = load(sums, 3 * stop + 1) - load(sums, 3 * start + 1)
                s2 = load(sums, 3 * stop + 2) - load(sums, 3 * start + 2)
                unit, a, b, c, d, e = fit[0], fit[1], fit[2], fit[3], fit[4], fit[5]
                flat, slope, bend = _scores(s0, u * s0 - s1, u * u * s0 - 2 * u * s1 + s2, (unit, a, b, c, d, e))
                slope, bend = fit[7] * slope, fit[8] * bend
                m0, m1, m2 = fit[6] * unit * flat + a * slope + c * bend, b * slope + d * bend, e * bend
                c0, c1 = m0 + u * (m1 + u * m2), -2 * u * m2 - m1
                _add_polynomial(steps, start, c0, c1, m2, 1.0)
                _add_polynomial(steps, stop, c0, c1, m2, -1.0)
            s0 = s1 = s2 = zero
            for i in range(low, high):
                u, row = position[i] - origin, 3 * (i - low)
                s0, s1, s2 = s0 + load(steps, row), s1 + load(steps, row + 1), s2 + load(steps, row + 2)
                store(out, i * blocks + block, load(out, i * blocks + block) + s0 + u * (s1 + u * s2))
    for i in range(count):
        for at in range(i * blocks, (i + 1) * blocks):
            store(out, at, load(out, at) * (1 / mass[i]) if mass[i] > 0 else load(changes, at))
    return out
