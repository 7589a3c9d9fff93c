"""Solves L D Lᵀ x = b for a banded symmetric matrix in each channel, side by side.

    forward: z_i = b_i − Σ_{j<i} L_ij z_j,    backward: x_i = z_i / D_i − Σ_{j>i} L_ji x_j

Neighbouring rows that need the same x_j form a batch, which loads each of these once.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from trecx import jit
from trecx.core import ComplexArray, IntArray, RealArray
from trecx.plugins.compiled.simd import INT64, LANES, VECTORS, Emitter, compiled, vector_function

MOST_ROWS = 2  # of a batch; three are no faster


def _batch(e: Emitter, height: int, masks: list[Any], words: Any, factors: Any, given: Any, x: Any) -> None:
    """`words` are the number of the x_j, the places of the rows, and for each x_j its place and its factor in each row.
    Then each row has the factors for the earlier rows of the batch, and for its diagonal.

    The forward sweep adds `given`, and the backward sweep the diagonal's product.
    """
    b, count = e.builder, e.word(words)
    sums = [[e.accumulators(2) for _ in masks] for _ in range(height)]

    def add(row: int, at: Any, vector: int, value: Any) -> None:
        factor = e.load(e.at(factors, at, vector * LANES))
        for slot, operand in zip(sums[row][vector], (value, e.swapped(value)), strict=True):
            e.accumulate(slot, factor, operand)

    with e.walk(count, (e.at(words, 1 + height), 1 + height)) as (entry,):
        source, *ats = e.words(entry, 1 + height)
        for vector, mask in enumerate(masks):
            value = e.load(e.at(x, source, vector * LANES), mask)
            for row, at in enumerate(ats):
                add(row, at, vector, value)
    triangle = e.at(words, 1 + height, (count, 1 + height))
    for row in range(height):
        target = e.word(words, 1 + row)
        for vector, mask in enumerate(masks):
            own = e.load(e.at(x if given is None else given, target, vector * LANES), mask)
            if given is None:
                add(row, e.word(triangle, row * (row + 3) // 2), vector, own)
            value = e.products(*map(b.load, sums[row][vector]))
            value = value if given is None else b.fadd(value, own)
            e.store(value, e.at(x, target, vector * LANES), mask)
            for later in range(row + 1, height):
                add(later, e.word(triangle, later * (later + 1) // 2 + row), vector, value)


@vector_function
def _sweeps(e: Emitter, code: Any, factors: Any, given: Any, x: Any, lane: Any, width: Any) -> None:
    """`code` begins with the count and the offset of the batches of each sweep. A batch is its height and offset."""
    for vectors in e.cases(e.builder.sdiv(e.sum(width, LANES - 1), INT64(LANES)), range(1, VECTORS + 1)):
        masks = e.masks(vectors, width, True)
        for sweep, added in enumerate((e.at(given, lane), None)):
            count, first = e.words(e.at(code, 2 * sweep), 2)
            with e.walk(count, (e.at(code, first), 2)) as (batch,):
                for height in e.cases(e.word(batch), range(1, MOST_ROWS + 1)):
                    _batch(e, height, masks, e.at(code, e.word(batch, 1)), factors, added, e.at(x, lane))


@compiled
def substitute(code: IntArray, factors: RealArray, stride: int, given: ComplexArray, x: ComplexArray) -> None:
    """x = (L D Lᵀ)⁻¹ given, in all channels."""
    for group in range(len(factors)):
        lane = group * VECTORS * LANES
        _sweeps(code, factors[group], given, x, lane, min(stride - lane, VECTORS * LANES))


@jit.compiled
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
