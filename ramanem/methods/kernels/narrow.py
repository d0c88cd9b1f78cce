"""Products of tall, narrow matrices. BLAS would start threads for them, which then fight our own for the cores."""

import numpy as np

from ramanem.methods.kernels import kernel, loose_kernel
from ramanem.methods.kernels.simd import LANES, load, registers, splat, store
from ramanem.support.arrays import Array

AT_ONCE = 8  # rows of a product that are summed in registers


def padded(columns: Array) -> Array:
    """As doubles in whole rows of lanes, filled up with zeros."""
    if columns.shape[1] % LANES == 0:
        return np.ascontiguousarray(columns, dtype=float)
    out = np.zeros((len(columns), -(-columns.shape[1] // LANES) * LANES))
    out[:, : columns.shape[1]] = columns
    return out


@kernel
def weighted_across(left: Array, count: int, weights: Array, right: Array) -> Array:
    """The first `count` rows of leftᵀ diag(weights) right, for a `padded` right."""
    blocks, last = right.shape[1] // LANES, left.shape[1] - 1
    out = np.zeros((count, right.shape[1]))
    for block in range(blocks):
        for first in range(0, count, AT_ONCE):
            sums = registers()
            for i in range(len(left)):
                row = weights[i] * load(right, i * blocks + block)
                for a in range(AT_ONCE):
                    store(sums, a, load(sums, a) + left[i, min(first + a, last)] * row)
            for a in range(AT_ONCE):
                if first + a < count:
                    store(out, (first + a) * blocks + block, load(sums, a))
    return out


@kernel
def _times(left: Array, right: Array) -> Array:
    blocks = right.shape[1] // LANES
    out = np.empty((len(left), right.shape[1]))
    for i in range(len(left)):
        for block in range(blocks):
            total = splat(0.0)
            for a in range(len(right)):
                total = total + splat(left[i, a]) * load(right, a * blocks + block)
            store(out, i * blocks + block, total)
    return out


def times(left: Array, right: Array) -> Array:
    """left right, for a tall left."""
    return np.asarray(_times(np.ascontiguousarray(left, dtype=float), padded(right)))[:, : right.shape[1]]


@loose_kernel
def _root(gram: Array) -> Array:
    size = len(gram)
    lower = np.zeros((size, size))
    for a in range(size):
        for b in range(a + 1):
            rest = gram[a, b]
            for c in range(b):
                rest -= lower[a, c] * lower[b, c]
            if b < a:
                lower[a, b] = rest / lower[b, b] if lower[b, b] > 0 else 0.0
            elif rest > 0:
                lower[a, a] = np.sqrt(rest)
    return lower


def fewer_rows(rows: Array) -> Array:
    """No more rows than columns, with the same rowsᵀ rows: its Cholesky factor, kept regular by a part in 10⁹."""
    count = rows.shape[1]
    if len(rows) <= count:
        return rows
    wide = padded(rows)
    gram = weighted_across(wide, count, np.ones(len(rows)), wide)[:, :count]
    return np.asarray(_root(gram * (1 + 1e-9 * np.eye(count)))).T


@loose_kernel
def _along(rows: Array, vector: Array) -> Array:
    out = np.zeros(len(rows))
    for i in range(len(rows)):
        total = 0.0
        for j in range(len(vector)):
            total += rows[i, j] * vector[j]
        out[i] = total
    return out


def along(rows: Array, vector: Array) -> Array:
    """The product with a vector, over the last axis."""
    return np.asarray(_along(np.ascontiguousarray(rows).reshape(-1, len(vector)), vector)).reshape(rows.shape[:-1])
