"""The EM iteration w ← w / Hᵀ1 · Hᵀ(y / H w), where H is a running sum and w is optical depth per bin.

The profile is cut into `LANES` consecutive pieces that lie side by side, one in each column. A running sum is then
the totals of the pieces before, plus a sum down the rows, and all pieces advance in one SIMD instruction.
"""

import numpy as np

from ramanem.methods.kernels import kernel
from ramanem.methods.kernels.simd import LANES, larger, load, splat, store
from ramanem.support.arrays import Array

FLOOR = 1e-100  # keeps a vanishing w out of the denormal numbers, which are slow
_ALIGNMENT = 8  # doubles in a cache line

MET, UNSURE = -1, -2

# The planes of the work array.
DEPTH, DATA, SCALE, RATIO, MEASURED, MODEL, MASK = range(7)


@kernel
def _worst(work: Array, count: int, k: float, exact: bool) -> int:
    """The bin where |Σ residuals| / √i is largest if it reaches k there, else `MET`.

    Unless `exact`, a cubic stands in for the exponential; the answer is `UNSURE` if its error could matter.
    """
    rows = work.shape[1]
    fitted, total, slack, worst, where = 0.0, 0.0, 0.0, k * k, MET
    for lane in range(LANES):
        for row in range(min(rows, count - lane * rows)):
            fitted += work[DEPTH, row, lane]
            gap, model = work[DATA, row, lane] - fitted, work[MODEL, row, lane]
            if exact:
                total += work[MEASURED, row, lane] - model * np.exp(gap)
            else:
                square = gap * gap
                total += work[MEASURED, row, lane] - model * (1 + gap + square * (0.5 + gap * (1 / 6)))
                slack += model * (square * square * (1 + square) * (1 / 16) + 1e-13)
            number = lane * rows + row + 1
            if (abs(total) + slack) ** 2 >= worst * number:
                sure = max(abs(total) - slack, 0.0) ** 2
                if sure >= worst * number:
                    worst, where = sure / number, number - 1
                elif where == MET:
                    where = UNSURE
    return where


@kernel
def _watch(work: Array, witness: int) -> float:
    """Fill the mask with the model up to bin `witness`; return the sum of the residuals where H w = y."""
    rows = work.shape[1]
    total = 0.0
    for lane in range(LANES):
        for row in range(rows):
            inside = lane * rows + row <= witness
            work[MASK, row, lane] = work[MODEL, row, lane] if inside else 0.0
            if inside:
                total += work[MEASURED, row, lane] - work[MODEL, row, lane]
    return total


@kernel
def iterate(work: Array, count: int, iterations: int, k: float, ballast: float) -> tuple[int, bool]:
    """Run up to `iterations` in place; with k > 0 stop at the first iterate that meets the rule.

    Returns the iterations done and whether the rule is met. The exact rule costs an exponential per bin, so it
    runs only when a cheap bound cannot prove that the bin that broke the rule last time still breaks it.
    """
    depth, data, scale, ratio, mask = work[DEPTH], work[DATA], work[SCALE], work[RATIO], work[MASK]
    rows = work.shape[1]
    sums = np.zeros((4, LANES))
    zero, floor = splat(0.0), splat(FLOOR)
    for row in range(rows):
        store(sums, 0, load(sums, 0) + load(depth, row))
    witness, base = -1, 0.0
    for done in range(iterations + 1):
        carried = 0.0
        for lane in range(LANES):
            carried, sums[0, lane] = carried + sums[0, lane], carried
        fitted, total = load(sums, 0), zero
        if witness < 0:
            for row in range(rows):
                fitted = fitted + load(depth, row)
                quotient = load(data, row) / fitted
                store(ratio, row, quotient)
                total = total + quotient
        else:
            series, remainder = zero, zero
            one, half, sixth = splat(1.0), splat(0.5), splat(1 / 6)
            for row in range(rows):
                fitted = fitted + load(depth, row)
                quotient = load(data, row) / fitted
                store(ratio, row, quotient)
                total = total + quotient
                gap = load(data, row) - fitted
                term, square = load(mask, row) * gap, gap * gap
                series = series + term * (one + gap * (half + gap * sixth))
                remainder = remainder + term * gap * square * (one + square)
            store(sums, 2, series)
            store(sums, 3, remainder)
        store(sums, 1, total)

        if k > 0 and done > 0:
            # exp(d) exceeds its cubic by between 0 and d⁴ (1 + d²) / 16, for any d below 8.
            highest, slack = base, 0.0
            for lane in range(LANES):
                highest -= sums[2, lane]
                slack += sums[3, lane] / 16
            bound = k * np.sqrt(witness + 1.0) * (1 + 1e-9)
            if witness < 0 or not (highest < -bound or highest - slack > bound):
                worst = _worst(work, count, k, False)
                if worst == UNSURE:
                    worst = _worst(work, count, k, True)
                if worst == MET:
                    return done, True
                if worst != witness:
                    witness, base = worst, _watch(work, worst)
        if done == iterations:
            break

        carried = ballast
        for lane in range(LANES - 1, -1, -1):
            carried, sums[1, lane] = carried + sums[1, lane], carried
        back, total = load(sums, 1), zero
        for row in range(rows - 1, -1, -1):
            back = back + load(ratio, row)
            updated = larger(load(depth, row) * load(scale, row) * back, floor)
            store(depth, row, updated)
            total = total + updated
        store(sums, 0, total)
    return iterations, False


@kernel
def _put(plane: Array, values: Array) -> None:
    rows = plane.shape[0]
    for lane in range(LANES):
        for row in range(rows):
            i = lane * rows + row
            plane[row, lane] = max(values[i], 0.0) if i < len(values) else 0.0


@kernel
def _take(plane: Array, values: Array) -> None:
    rows = plane.shape[0]
    for i in range(len(values)):
        values[i] = plane[i % rows, i // rows]


@kernel
def _run_each(work: Array, data: Array, start: Array, iterations: int, ballast: float, out: Array) -> None:
    for index in range(len(data)):
        _put(work[DATA], data[index])
        _put(work[DEPTH], start)
        iterate(work, len(start), iterations, 0.0, ballast)
        _take(work[DEPTH], out[index])


class Iteration:
    """EM on one profile, from the positive first guess `start`. Negative data count as zero.

    `ballast` is added to both Hᵀ(y / H w) and Hᵀ1, like so many further bins that are fitted exactly. That slows the
    last bins, and moves no fixed point.
    """

    def __init__(self, data: Array, start: Array, ballast: float = 0.0) -> None:
        self._ballast = float(ballast)
        self.count = len(data)
        self.done = 0
        self._start = np.array(start, dtype=float)
        rows = -(-self.count // LANES)
        size = (MASK + 1) * rows * LANES
        memory = np.zeros(size + _ALIGNMENT)
        offset = -(memory.ctypes.data // 8) % _ALIGNMENT
        self._work = memory[offset : offset + size].reshape(MASK + 1, rows, LANES)
        self._set(DEPTH, start)
        self._set(DATA, data)
        self._set(SCALE, 1 / (np.arange(self.count, 0, -1) + ballast))

    def _set(self, plane: int, values: Array) -> None:
        _put(self._work[plane], np.array(values, dtype=float))

    def judge_by(self, measured: Array, model: Array) -> None:
        """Define the rule's residuals as measured - model × exp(data - H w); both are positive."""
        self._set(MEASURED, measured)
        self._set(MODEL, model)

    def advance(self, until: int, k: float = 0.0) -> bool:
        """Iterate up to iteration `until`, or with k > 0 until the rule is met; return whether it is."""
        done, met = iterate(self._work, self.count, until - self.done, float(k), self._ballast)
        self.done += done
        return bool(met)

    @property
    def depth(self) -> Array:
        """The current iterate."""
        values = np.empty(self.count)
        _take(self._work[DEPTH], values)
        return values

    def run_each(self, data: Array, iterations: int) -> Array:
        """The iterate that each row of `data` reaches from the first guess. This uses up the object."""
        out = np.empty(data.shape)
        _run_each(self._work, np.ascontiguousarray(data, dtype=float), self._start, iterations, self._ballast, out)
        return out
