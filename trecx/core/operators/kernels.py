"""The compiled loops that apply a flattened operator. flat.py writes the program that `run` interprets.

A program is `code` (integers) and `data` (floats). code[0] is the number of instructions; each has WORDS integers:
its opcode, its source and target buffer, and arguments that the function of its opcode explains.
"""

from __future__ import annotations

import numpy as np
from numba import njit

from trecx.core.arrays import ComplexArray, IntArray, RealArray
from trecx.core.operators import loops
from trecx.core.operators.loops import MIXED_ROWS
from trecx.core.operators.simd import LANES, VECTORS

DIAGONAL, MIX, TILES, SPARSE, CLEAR, TRANSPOSE = range(6)
INPUT, OUTPUT, WORK = 0, 1, 2
WORDS = 12

_OPTIONS = {"cache": True, "nogil": True, "fastmath": {"contract", "reassoc", "nsz"}, "error_model": "numpy"}
# Without reference counting a call costs nothing; these functions never allocate.
compiled = njit(**_OPTIONS, _nrt=False)


@compiled
def _diagonal(values: RealArray, weight: complex, x: RealArray, out: RealArray, assign: bool) -> None:
    whole = len(x) // LANES * LANES
    for at in range(0, whole, LANES):
        if assign:
            loops.multiply((values, x, out, at, LANES, weight.real, weight.imag))
        else:
            loops.add_product((values, x, out, at, LANES, weight.real, weight.imag))
    if assign:
        loops.multiply_rest((values, x, out, whole, len(x) - whole, weight.real, weight.imag))
    else:
        loops.add_product_rest((values, x, out, whole, len(x) - whole, weight.real, weight.imag))


@compiled
def _combine(
    code: IntArray, data: RealArray, parts: int, length: int, weights: ComplexArray, values: RealArray
) -> bool:
    """values = Σ weight · stored values, over the pairs (part, offset) at code[parts + 1:]. False if all vanish."""
    values[:length] = 0.0
    active = False
    for number in range(code[parts]):
        weight, stored = weights[code[parts + 1 + 2 * number]], data[code[parts + 2 + 2 * number] :]
        if weight != 0:
            active = True
            for n in range(length // 2):
                values[2 * n] += weight.real * stored[2 * n] - weight.imag * stored[2 * n + 1]
                values[2 * n + 1] += weight.real * stored[2 * n + 1] + weight.imag * stored[2 * n]
    return active


@compiled
def _mix(code: IntArray, data: RealArray, at: int, values: RealArray, x: RealArray, out: RealArray) -> None:
    """Channel matrix. Arguments: lanes per row, starts of the chunks, entries, row scales (-1: assign, unscaled)."""
    stride, starts, entries, scales = code[at], code[at + 1], code[at + 2], code[at + 3]
    chunks, rows, row, is_real = (stride + LANES - 1) // LANES, len(x) // stride, 0, True
    for n in range(code[starts + chunks] * LANES // 2):
        is_real &= values[2 * n + 1] == 0
    while row < rows:
        if scales < 0 and MIXED_ROWS <= rows < row + MIXED_ROWS:
            row = rows - MIXED_ROWS  # assigning some rows twice does no harm
        several = row + MIXED_ROWS <= rows
        for chunk in range(chunks):
            first, count = code[starts + chunk], code[starts + chunk + 1] - code[starts + chunk]
            arguments = (code, entries + 2 * first, count, values, first * LANES, x, out, row * stride + chunk * LANES,
                         stride, stride - chunk * LANES, data, scales + 2 * row)  # fmt: skip
            if scales < 0:
                if not several:
                    loops.mix_row(arguments)
                elif is_real:
                    loops.mix_real_rows(arguments)
                else:
                    loops.mix_rows(arguments)
            elif count:
                if not several:
                    loops.add_mixed_row(arguments)
                elif is_real:
                    loops.add_real_mixed_rows(arguments)
                else:
                    loops.add_mixed_rows(arguments)
        row += MIXED_ROWS if several else 1


@compiled
def _tiles(code: IntArray, data: RealArray, at: int, weight: complex, x: RealArray, out: RealArray) -> None:
    """Matrix on a floor axis. Arguments: its size, lanes per row, number of tiles, their (row, column, width, data)."""
    size, stride, count, tiles = code[at], code[at + 1], code[at + 2], code[at + 3]
    for base in range(0, len(x), size * stride):
        for lane in range(0, stride, VECTORS * LANES):
            width = min(stride - lane, VECTORS * LANES)
            for tile in range(tiles, tiles + 4 * count, 4):
                arguments = (data, code[tile + 3], code[tile + 2], x, base + code[tile + 1] * stride + lane, out,
                             base + code[tile] * stride + lane, stride, width, weight.real, weight.imag)  # fmt: skip
                if width == VECTORS * LANES:
                    loops.full_tile(arguments)
                elif width <= LANES:
                    loops.tile_of_1(arguments)
                elif width <= 2 * LANES:
                    loops.tile_of_2(arguments)
                elif width <= 3 * LANES:
                    loops.tile_of_3(arguments)
                else:
                    loops.tile_of_4(arguments)


@compiled
def _transpose(rows: int, columns: int, accumulate: int, x: RealArray, out: RealArray) -> None:
    """Of a complex matrix."""
    one, step = np.uint64(1), np.uint64(2 * columns)
    target = np.uint64(0)
    for column in range(columns):
        source = np.uint64(2 * column)
        for _ in range(rows):
            real, imag = x[source], x[source + one]
            if accumulate:
                real, imag = real + out[target], imag + out[target + one]
            out[target], out[target + one] = real, imag
            source, target = source + step, target + one + one


@compiled
def _sparse(code: IntArray, data: RealArray, at: int, weight: complex, x: RealArray, out: RealArray) -> None:
    """Explicit entries. Arguments: number of non-empty rows, their (row, end), the columns, the values."""
    count, rows, columns, values = code[at], code[code[at + 1] :], code[code[at + 2] :], data[code[at + 3] :]
    begin = np.uint64(0)
    one, two = np.uint64(1), np.uint64(2)  # unsigned indices spare the test for negative ones
    for number in range(count):
        row, end = np.uint64(rows[2 * number]), np.uint64(rows[2 * number + 1])
        real = imag = 0.0
        while begin < end:
            column = np.uint64(columns[begin])
            real += values[two * begin] * x[column] - values[two * begin + one] * x[column + one]
            imag += values[two * begin] * x[column + one] + values[two * begin + one] * x[column]
            begin += one
        out[row] += weight.real * real - weight.imag * imag
        out[row + one] += weight.real * imag + weight.imag * real


@njit(**_OPTIONS)
def run(
    code: IntArray, data: RealArray, work: RealArray, weights: ComplexArray, x: ComplexArray, out: ComplexArray
) -> None:
    """Words 3 to 5 of an instruction: its range in the vectors and its part (-1: weight 1); for MIX, its parts."""
    source_floats, target_floats = x.view(np.float64), out.view(np.float64)
    length = (len(source_floats) + LANES - 1) // LANES * LANES
    values = work[code[1] * length :]
    at, stop = 2, 2 + code[0] * WORDS
    while at < stop:
        opcode, source, target, begin, end, part = (
            code[at],
            code[at + 1],
            code[at + 2],
            code[at + 3],
            code[at + 4],
            code[at + 5],
        )
        reads = (source_floats if source == INPUT else work[(source - WORK) * length :])[begin:end]
        writes = (target_floats if target == OUTPUT else work[(target - WORK) * length :])[begin:end]
        if opcode == CLEAR:
            writes[:] = 0.0
        elif opcode == TRANSPOSE:
            _transpose(code[at + 6], code[at + 7], code[at + 8], reads, writes)
        elif opcode == MIX:
            if _combine(code, data, part, code[at + 10], weights, values):
                _mix(code, data, at + 6, values, reads, writes)
            else:
                at += code[at + 11] * WORDS  # skip the instructions that would read the result
        else:
            weight = weights[part] if part >= 0 else 1.0 + 0.0j
            if opcode == DIAGONAL and (weight != 0 or code[at + 7]):
                _diagonal(data[code[at + 6] :], weight, reads, writes, code[at + 7] != 0)
            elif opcode == TILES and weight != 0:
                _tiles(code, data, at + 6, weight, reads, writes)
            elif opcode == SPARSE and weight != 0:
                _sparse(code, data, at + 6, weight, reads, writes)
        at += WORDS


@njit(**_OPTIONS)
def remove_components(groups: IntArray, data: RealArray, stride: int, x: ComplexArray) -> None:
    """Each row of `groups` is (start in x, rows, lanes, offset of the left vectors, of the right ones, is real)."""
    floats = x.view(np.float64)
    for n in range(len(groups)):
        arguments = (data, groups[n, 3], groups[n, 4], groups[n, 1], floats, groups[n, 0], stride, groups[n, 2])
        if groups[n, 5]:
            loops.remove_real_vectors(arguments)
        else:
            loops.remove_vectors(arguments)


@njit(**_OPTIONS)
def substitute(rows: IntArray, table: IntArray, factors: RealArray, stride: int, x: ComplexArray) -> None:
    """Triangular solves in all channels. `rows` lists (target, first entry, count), `table` the (source, factor)."""
    floats, length = x.view(np.float64), len(factors) // ((stride + VECTORS * LANES - 1) // (VECTORS * LANES))
    for lane in range(0, stride, VECTORS * LANES):
        width, base = min(stride - lane, VECTORS * LANES), lane // (VECTORS * LANES) * length
        for n in range(len(rows)):
            arguments = (table, rows[n, 1], rows[n, 2], factors, base, floats, lane, rows[n, 0], width)
            if width <= LANES:
                loops.substitute_1(arguments)
            elif width <= 2 * LANES:
                loops.substitute_2(arguments)
            elif width <= 3 * LANES:
                loops.substitute_3(arguments)
            else:
                loops.substitute_4(arguments)


@njit(**_OPTIONS)
def factorise(first: IntArray, starts: IntArray, scale: complex, matrix: ComplexArray, out: ComplexArray) -> None:
    """1 + scale · matrix = L D Lᵀ, stored as −L and 1/D. The arrays have the shape (groups, entries, channels).

    Row i holds its columns from first[i] to i, at starts[i]. One more entry at the end is set to 1.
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
        done[-1] = 1
