"""The interpreter that applies an operator: it runs a program in the format of instructions.py."""

from __future__ import annotations

import numpy as np

from trecx.core import Array, ComplexArray, IntArray, RealArray
from trecx.plugins.compiled import instructions as ins
from trecx.plugins.compiled.instructions import Arrays, Coupling, Header, Instruction, Matrix, Rows, Tiles
from trecx.plugins.compiled.neighbour_loop import act_on_neighbours
from trecx.plugins.compiled.row_loop import Start, act_on_rows, add_diagonal, add_slices, sum_parts
from trecx.plugins.compiled.tile_loop import add_tile
from trecx.simd import after, as_written, compiled, inlined, internal, read

_CACHED = 20_000  # coefficients of which a few vectors fit in the second-level cache


@as_written
def run(arrays: tuple[Array, ...], weights: ComplexArray, x: ComplexArray, out: ComplexArray, scale: float,
        y: ComplexArray, vectors: ComplexArray, shares: RealArray) -> None:  # fmt: skip
    """out = y + Σ shares · (vectors − y) + scale · Σ weight · part x; the last sum alone if y is empty."""
    code, data, work = program = Arrays(*arrays)  # a named tuple would take longer to pass from Python
    header, count = read(Header, code, 0), len(shares) if len(y) else -1
    if len(x) != header.size or len(out) != len(x) or (len(y) and len(y) != len(x)):
        raise ValueError("the operator acts on vectors of another length")
    if count > len(vectors) or (count > 0 and vectors.shape[1] < len(x)):
        raise ValueError("each share needs a vector")
    switches, common = after(code, header.switches), weights[0] if weights[0] != 0 else 1.0 + 0.0j
    switches[ins.STATIC_SWITCH] = weights[0] != 0
    inverse = 1 / common
    for number in range(header.coupling_count):
        coupling = read(Coupling, code, header.couplings + number * ins.COUPLING_WORDS)
        sum_parts(program, switches, coupling, weights, inverse)
    for number in range(header.instruction_count):
        at = header.instructions + number * ins.INSTRUCTION_WORDS
        opcode, source, target, begin, end, part, switch = read(Instruction, code, at)
        weight = scale * weights[part] if part >= 0 else scale * common if part == ins.COMMON_WEIGHT else 1.0 + 0.0j
        if not switches[switch] or (weight == 0 and opcode != ins.ROWS):
            continue
        reads = after(x, begin) if source == ins.INPUT else after(work, source)
        writes = after(out, begin) if target == ins.OUTPUT else after(work, target)
        at += ins.ARGUMENTS
        if opcode == ins.ROWS:
            rows = read(Rows, code, at)
            base = after(y, begin) if rows.base == ins.FROM_START else writes
            summands = count if rows.base == ins.FROM_START else 0 if rows.base == ins.FROM_TARGET else -1
            start = Start(base, after(vectors, begin), 2 * vectors.shape[1], shares, summands)
            _rows(program, switches, rows, weight, reads, writes, start, len(x) > _CACHED)
        elif opcode == ins.TILES:
            _tiles(program, switches, read(Tiles, code, at), weight, reads, writes)
        elif opcode == ins.DIAGONAL:
            add_diagonal(after(data, code[at]), weight, reads, writes, end - begin)
        elif opcode == ins.SLICES:
            add_slices(program, read(Matrix, code, at), weight, reads, writes, end - begin)
        elif opcode == ins.SPARSE:
            _add_sparse(program, read(Matrix, code, at), weight, reads, writes)
        elif opcode == ins.CLEAR:
            for place in range(end - begin):
                writes[place] = 0.0
        else:
            _transpose(code[at], code[at + 1], code[at + 2], reads, writes)


@inlined
def _rows(program: Arrays, switches: IntArray, rows: Rows, weight: complex, x: RealArray, out: RealArray,
          start: Start, prefetch: bool) -> None:  # fmt: skip
    """The formula of row_loop.py, block by block."""
    has_own_loop = rows.suits_neighbour_loop != 0 and weight.real == 0 and switches[ins.STATIC_SWITCH] != 0
    for number in range(2 if has_own_loop else 0):
        coupling = read(Coupling, program.code, rows.couplings + number * ins.COUPLING_WORDS)
        has_own_loop &= switches[coupling.switch] == ins.HAS_IMAG
    for number in range(rows.block_count):
        block = rows.blocks + number * (ins.BLOCK_WORDS + 2 * rows.coupling_count)
        if has_own_loop:
            act_on_neighbours(program, rows, block, weight.imag, x, out, start)
        else:
            act_on_rows(program, switches, rows, block, weight, (x, out), start, int(prefetch))


@inlined
def _tiles(program: Arrays, switches: IntArray, tiles: Tiles, weight: complex, x: RealArray, out: RealArray) -> None:
    """out += weight · (matrices on one floor axis) x. The work array begins with room for the scales of a tile."""
    code, data, work = program
    for number in range(tiles.tile_count):
        tile = code[tiles.tiles + number]
        pairs, scales = code[tile], after(data, code[tile + 2])
        for row in range(2 * pairs):
            scale = weight * complex(scales[2 * row], scales[2 * row + 1])
            work[4 * row], work[4 * row + 2], work[4 * row + 3] = scale.real, -scale.imag, scale.imag
        for place in range(tiles.start, tiles.stop, tiles.step):
            add_tile(program, switches, tiles, tile, place, x, out)


@internal
def _transpose(rows: int, columns: int, accumulate: int, x: RealArray, out: RealArray) -> None:
    """out = xᵀ, or out += xᵀ, for a complex matrix."""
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


@internal
def _add_sparse(program: Arrays, matrix: Matrix, weight: complex, x: RealArray, out: RealArray) -> None:
    """out += weight · matrix x. Each row that has entries is listed with the end of these."""
    rows, columns = after(program.code, matrix.rows), after(program.code, matrix.columns)
    values, begin = after(program.data, matrix.values), np.uint64(0)
    one, two = np.uint64(1), np.uint64(2)  # unsigned indices spare the test for negative ones
    for number in range(matrix.row_count):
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
def sparse_product(
    starts: IntArray, columns: IntArray, values: ComplexArray, x: ComplexArray, out: ComplexArray
) -> None:
    """out = matrix x, for a CSR matrix. SciPy's own takes longer to call than to compute a small one."""
    for row in range(len(out)):
        total = 0j
        for entry in range(starts[row], starts[row + 1]):
            total += values[entry] * x[columns[entry]]
        out[row] = total
