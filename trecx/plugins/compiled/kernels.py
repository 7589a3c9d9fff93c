"""The interpreter that applies a flattened operator. program.py writes what it runs.

A program is `code` (integers) and `data` (floats). The code begins with a header of HEADER words. Each instruction has
WORDS integers: its opcode, source and target buffer, its range in the vectors, its weight (a part, UNIT or NO_WEIGHT),
its gate, and arguments that the function of its opcode explains.

Mixes are combined with their time factors once per call, relative to that of the static part: the unit. Each has a
gate, which closes when all its factors vanish. Gate 0 is that of the static part, and gate 1 is always open.
"""

from __future__ import annotations

import numpy as np

from trecx.core import ComplexArray, IntArray, RealArray
from trecx.plugins.compiled.neighbour_loop import act_on_neighbours
from trecx.plugins.compiled.row_loop import (
    BLOCK_WORDS,
    HAS_IMAG,
    HAS_REAL,
    MIX_WORDS,
    act_on_rows,
    add_diagonal,
    add_slices,
)
from trecx.plugins.compiled.simd import LANES, compiled, inlined
from trecx.plugins.compiled.tile_loop import MOST_PAIRS, add_tile

ROWS, TILES, DIAGONAL, SLICES, SPARSE, CLEAR, TRANSPOSE = range(7)
INPUT, OUTPUT = -1, -2  # other buffers are offsets in the work array
UNIT, NO_WEIGHT = -1, -2
FROM_NOTHING, FROM_START, FROM_TARGET = range(3)
STATIC_GATE, OPEN_GATE = 0, 1
# The header: instructions, mixes, the offsets of the mixes, the gates and the instructions, the length of a vector.
HEADER, WORDS = 6, 16
_CACHED = 20_000  # coefficients of which a few vectors fit in the second-level cache
SCRATCH = 8 * MOST_PAIRS  # at the start of the work array


@compiled
def _combine(
    code: IntArray, data: RealArray, mix: int, weights: ComplexArray, inverse: complex, work: RealArray
) -> int:
    """The values of a mix, from the pairs (part, offset) that follow the number of its parts."""
    parts, values, present = code[mix + 5], work[code[mix + 3] :], 0
    values[: 2 * LANES * code[mix + 6]] = 0.0
    for number in range(code[parts]):
        weight, stored = weights[code[parts + 1 + 2 * number]] * inverse, data[code[parts + 2 + 2 * number] :]
        if weight == 0:
            continue
        for entry in range(code[mix + 6]):
            for lane in range(0, LANES, 2):
                value = weight * complex(stored[LANES * entry + lane], stored[LANES * entry + lane + 1])
                at = 2 * LANES * entry + lane
                values[at] += value.real
                values[at + 1] += value.real
                values[at + LANES] += value.imag
                values[at + LANES + 1] -= value.imag
                present |= HAS_REAL * (value.real != 0) | HAS_IMAG * (value.imag != 0)
    return present


@inlined
def _tiles(
    code: IntArray, data: RealArray, at: int, weight: complex, work: RealArray, x: RealArray, out: RealArray
) -> None:
    """Arguments: lanes per row, the number of tiles, the offset of their offsets, the range of starts, their lag."""
    stride, count, tiles, gates = code[at], code[at + 1], code[at + 2], code[code[3] :]
    for number in range(count):
        tile = code[tiles + number]
        scales = data[code[tile + 2] :]
        for row in range(2 * code[tile]):
            scale = weight * complex(scales[2 * row], scales[2 * row + 1])
            work[4 * row], work[4 * row + 2], work[4 * row + 3] = scale.real, -scale.imag, scale.imag
        for place in range(code[at + 3], code[at + 4], code[at + 5]):
            add_tile((code, tile, data, gates, work, x, work, out, place, code[at + 6], stride))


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


@compiled
def run(code: IntArray, data: RealArray, work: RealArray, weights: ComplexArray, x: ComplexArray, out: ComplexArray,
        scale: float, y: ComplexArray, vectors: ComplexArray, shares: RealArray) -> None:  # fmt: skip
    """out = y + Σ shares · (vectors − y) + scale · Σ weight · part x; the last sum alone if y is empty."""
    count = len(shares) if len(y) else -1
    if len(x) != code[5] or len(out) != len(x) or (len(y) and len(y) != len(x)):
        raise ValueError("the operator acts on vectors of another length")
    if count > len(vectors) or (count > 0 and vectors.shape[1] < len(x)):
        raise ValueError("each share needs a vector")
    source_floats, target_floats, y_floats = x.view(np.float64), out.view(np.float64), y.view(np.float64)
    others, length = vectors.reshape(-1).view(np.float64), 2 * vectors.shape[1]
    gates, parts = code[code[3] :], code[code[3] + 2 + code[1] :]
    unit = weights[0] if weights[0] != 0 else 1.0 + 0.0j
    gates[STATIC_GATE] = weights[0] != 0
    for number in range(code[1]):
        mix = code[2] + number * MIX_WORDS
        parts[code[mix]] = _combine(code, data, mix, weights, 1 / unit, work)
        gates[code[mix]] = parts[code[mix]] != 0
    for instruction in range(code[4], code[4] + code[0] * WORDS, WORDS):
        opcode, source, target = code[instruction], code[instruction + 1], code[instruction + 2]
        begin, end, part, at = code[instruction + 3], code[instruction + 4], code[instruction + 5], instruction + 7
        weight = scale * weights[part] if part >= 0 else scale * unit if part == UNIT else 1.0 + 0.0j
        if not gates[code[instruction + 6]] or (weight == 0 and opcode != ROWS):
            continue
        reads = source_floats[begin:end] if source == INPUT else work[source : source + end - begin]
        writes = target_floats[begin:end] if target == OUTPUT else work[target : target + end - begin]
        if opcode == ROWS:
            # Arguments: the blocks' count and offset, the mixes' count and offset, the lanes per row here and in
            # the work array, what to add to, the number of twins, and whether it is the commonest case.
            mixes, base = code[at + 2], code[at + 6]
            start = y_floats[begin:] if base == FROM_START else writes
            summands = count if base == FROM_START else 0 if base == FROM_TARGET else -1
            is_common = code[at + 8] and weight.real == 0 and gates[STATIC_GATE]
            is_common = is_common and parts[code[code[at + 3]]] == parts[code[code[at + 3] + MIX_WORDS]] == HAS_IMAG
            for number in range(code[at]):
                block = code[at + 1] + number * (BLOCK_WORDS + 2 * mixes)
                if is_common:
                    act_on_neighbours((code, block, code[at + 3], data, work, code[at + 4], code[at + 5], reads, writes,
                                       weight.imag, start, others[begin:], length, shares, summands))  # fmt: skip
                    continue
                act_on_rows((code, block, code[at + 3], mixes, code[at + 7], data, gates, parts, work,
                             code[at + 4], code[at + 5], reads, writes, weight.real, weight.imag,
                             start, others[begin:], length, shares, summands, int(len(x) > _CACHED)))  # fmt: skip
        elif opcode == TILES:
            _tiles(code, data, at, weight, work, reads, writes)
        elif opcode == DIAGONAL:
            add_diagonal((data[code[at] :], reads, writes, end - begin, weight.real, weight.imag))
        elif opcode == SLICES:
            add_slices((code[code[at + 1] :], code[at], code[code[at + 2] :], data[code[at + 3] :], reads, writes,
                        end - begin, weight.real, weight.imag))  # fmt: skip
        elif opcode == SPARSE:
            _sparse(code, data, at, weight, reads, writes)
        elif opcode == CLEAR:
            writes[:] = 0.0
        else:
            _transpose(code[at], code[at + 1], code[at + 2], reads, writes)


@compiled
def sparse_product(
    starts: IntArray, columns: IntArray, values: ComplexArray, x: ComplexArray, out: ComplexArray
) -> None:
    """SciPy's own takes longer to call than to compute a small one."""
    for row in range(len(out)):
        total = 0j
        for entry in range(starts[row], starts[row + 1]):
            total += values[entry] * x[columns[entry]]
        out[row] = total
