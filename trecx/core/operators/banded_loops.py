"""Compiled factorisation and solution of a banded symmetric matrix in each channel, side by side."""

from __future__ import annotations

from typing import Any

import numpy as np

from trecx.core.arrays import ComplexArray, IntArray, RealArray
from trecx.core.operators.simd import INT64, LANES, VECTORS, Emitter, allocating, compiled, vector_function


@vector_function
def _sweeps(
    e: Emitter, rows: Any, size: Any, table: Any, factors: Any, given: Any, x: Any, lane: Any, width: Any
) -> None:
    """Row by row, x[target] = Σ_entries factor · x[source], plus `given` in the first `size` rows."""
    b = e.builder
    for vectors in e.cases(b.sdiv(e.sum(width, LANES - 1), INT64(LANES)), range(1, VECTORS + 1)):
        masks = e.masks(vectors, width, True)
        for is_forward in (True, False):
            with e.loop(size) as row:
                target, first, count = e.words(e.at(rows, (row, 3), (size, 0 if is_forward else 3)), 3)
                straight, crossed = e.accumulators(vectors), e.accumulators(vectors)
                with e.loop(count) as entry:
                    source, at = e.words(e.at(table, (first, 2), (entry, 2)), 2)
                    for v, mask in enumerate(masks):
                        value, factor = (
                            e.load(e.at(x, lane, source, v * LANES), mask),
                            e.load(e.at(factors, at, v * LANES)),
                        )
                        e.accumulate(straight[v], factor, value)
                        e.accumulate(crossed[v], factor, e.swapped(value))
                for v, mask in enumerate(masks):
                    value = e.products(b.load(straight[v]), b.load(crossed[v]))
                    if is_forward:
                        value = b.fadd(value, e.load(e.at(given, lane, target, v * LANES), mask))
                    e.store(value, e.at(x, lane, target, v * LANES), mask)


@compiled
def substitute(
    rows: IntArray, table: IntArray, factors: RealArray, stride: int, given: ComplexArray, x: ComplexArray
) -> None:
    """Triangular solves in all channels. `rows` lists (target, first entry, count), `table` the (source, factor)."""
    for group in range(len(factors)):
        lane = group * VECTORS * LANES
        _sweeps((rows, len(rows) // 2, table, factors[group], given, x, lane, min(stride - lane, VECTORS * LANES)))


@allocating
def factorise(first: IntArray, starts: IntArray, scale: complex, matrix: ComplexArray, out: ComplexArray) -> None:
    """1 + scale · matrix = L D Lᵀ, stored as −L and 1/D. The arrays have the shape (groups, entries, channels).

    Row i holds its columns from first[i] to i, at starts[i].
    """
    lanes, pivot = matrix.shape[2], np.empty(matrix.shape[2], np.complex128)
    for group in range(len(matrix)):
        given, done = matrix[group], out[group]
        for i in range(len(first)):
            row = starts[i] - first[i]
            for j in range(first[i], i):  # first L D ...
                other = starts[j] - first[j]
                for lane in range(lanes):
                    done[row + j, lane] = scale * given[row + j, lane]
                for k in range(max(first[i], first[j]), j):
                    for lane in range(lanes):
                        done[row + j, lane] += done[row + k, lane] * done[other + k, lane]
            for lane in range(lanes):
                pivot[lane] = 1 + scale * given[row + i, lane]
            for j in range(first[i], i):  # ... then −L
                for lane in range(lanes):
                    factor = -done[row + j, lane] * done[starts[j] - first[j] + j, lane]
                    pivot[lane] += factor * done[row + j, lane]
                    done[row + j, lane] = factor
            for lane in range(lanes):
                done[row + i, lane] = pivot[lane].conjugate() * (1 / (pivot[lane].real ** 2 + pivot[lane].imag ** 2))
