"""An operator tree flattened into a short program for the compiled loops."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
import scipy.sparse as sp

from trecx.core.arrays import Array, ComplexArray, Sparse
from trecx.core.operators import kernels
from trecx.core.operators.floors import OperatorFloor, ProductFloor, SparseFloor, cancelling_sum
from trecx.core.operators.kernels import CLEAR, DIAGONAL, INPUT, MIX, OUTPUT, SPARSE, TILES, TRANSPOSE, WORDS, WORK
from trecx.core.operators.merge import Pass, merged, ratio
from trecx.core.operators.packing import Store, aligned, channel_slices, tiles
from trecx.core.operators.simd import LANES, ROWS
from trecx.core.space.index import Sector

if TYPE_CHECKING:
    from trecx.core.operators.operator_tree import OperatorTree


class FlatOperator:
    """Product and sparse floors run as one compiled call; any other floor is called from Python."""

    def __init__(self, tree: OperatorTree) -> None:
        self.size = tree.size
        self._foreign: list[tuple[int, complex, OperatorFloor]] = []
        products: dict[Sector, list[tuple[int, complex, ProductFloor]]] = {}
        explicit: dict[int, list[Sparse]] = {}
        for part, branch in enumerate(tree.children):
            for _, weight, floor in branch.terms():
                if type(floor) is ProductFloor and min(floor.sector.shape[:-1], default=ROWS) >= ROWS:
                    products.setdefault(floor.sector, []).append((part, weight, floor))
                elif type(floor) in (ProductFloor, SparseFloor):
                    explicit.setdefault(part, []).append(weight * floor.matrix())
                else:
                    self._foreign.append((part, weight, floor))
        summed = {part: cancelling_sum(matrices, self.size) for part, matrices in explicit.items()}
        self._program = _compiled(self.size, products, summed)

    def apply(self, weights: ComplexArray, x: ComplexArray, out: ComplexArray) -> None:
        """out = Σ_parts weight · part x. Both vectors are contiguous and distinct."""
        if len(x) != self.size or len(out) != self.size:
            raise ValueError(f"the operator acts on vectors of {self.size} coefficients")
        kernels.run(*self._program, weights, x, out)
        for part, weight, floor in self._foreign:
            if weights[part]:
                floor.apply(weights[part] * weight, x, out)


def _compiled(
    size: int, products: dict[Sector, list[tuple[int, complex, ProductFloor]]], explicit: dict[int, Sparse]
) -> tuple[Array, Array, Array]:
    diagonals = {0: np.zeros(size, complex)}
    passes: list[tuple[Sector, Pass]] = []
    for sector, terms in products.items():
        own, arrays = merged(terms)
        passes += [(sector, one) for one in own]
        for part, array in arrays.items():
            sector.view(diagonals.setdefault(part, np.zeros(size, complex)))[...] += array
    for part, matrix in explicit.items():
        if part in diagonals:
            diagonals[part] += matrix.diagonal()
            explicit[part] = matrix - sp.diags_array(matrix.diagonal())
    writer = _Writer(size)
    for part, values in diagonals.items():
        writer.diagonal(part, values)
    for sector, one in passes:
        writer.product(sector, one)
    for part, matrix in explicit.items():
        writer.sparse(part, sp.csr_array(matrix))
    return writer.finished()


def _extent(values: Array) -> range:
    present = np.flatnonzero(values)
    return range(present[0], present[-1] + 1) if len(present) else range(0)


class _Writer:
    def __init__(self, size: int) -> None:
        self.size = size
        self.data = Store(float, LANES)
        self.tables = Store(np.int64)
        self.instructions: list[list[int]] = []
        self.table_words: list[tuple[int, int]] = []  # (instruction, word) that point into the tables
        self.values_length = 0

    def emit(self, opcode: int, source: int, target: int, span: Sector | range, part: int, *arguments: int) -> None:
        span = range(span.offset, span.offset + span.size) if isinstance(span, Sector) else span
        words = [opcode, source, target, 2 * span.start, 2 * span.stop, part, *arguments]
        pointers = {MIX: (5, 7, 8), TILES: (9,), SPARSE: (7, 8)}.get(opcode, ())
        self.table_words += [(len(self.instructions), word) for word in pointers]
        self.instructions.append(words + [0] * (WORDS - len(words)))

    def diagonal(self, part: int, values: Array) -> None:
        """The static part comes first, and initialises the output."""
        if part == 0 and not values.any():
            self.emit(CLEAR, INPUT, OUTPUT, range(self.size), -1)
        elif span := range(self.size) if part == 0 else _extent(values):
            self.emit(DIAGONAL, INPUT, OUTPUT, span, part, self.data.add(values[span.start : span.stop]), part == 0)

    def product(self, sector: Sector, one: Pass) -> None:
        if not one.matrices:
            self._mix(sector, one.channels, OUTPUT, one.diagonal)
            return
        part, channel = next(iter(one.channels.items()))
        scale = ratio(channel, sp.eye_array(sector.shape[-1], format="csr")) if len(one.channels) == 1 else None
        source, mix = INPUT, None
        if scale is None or one.diagonal is not None:
            if one.diagonal is not None:
                self.emit(CLEAR, INPUT, WORK, sector, -1)
            self._mix(sector, one.channels, WORK, one.diagonal)
            source, part, scale, mix = WORK, -1, 1.0, len(self.instructions) - 1
        for number, (level, matrix) in enumerate(one.matrices.items(), 1):
            target = OUTPUT if number == len(one.matrices) else WORK + (source == WORK)
            if target != OUTPUT:
                self.emit(CLEAR, INPUT, target, sector, -1)
            self._tiles(sector, level, scale * matrix, source, target, part)
            source, part, scale = target, -1, 1.0
        if mix is not None:
            self.instructions[mix][11] = len(self.instructions) - 1 - mix

    def _mix(self, sector: Sector, channels: dict[int, Sparse], target: int, diagonal: Array | None) -> None:
        starts, entries, values = channel_slices(list(channels.values()))
        offsets = [word for part, table in zip(channels, values, strict=True) for word in (part, self.data.add(table))]
        rows, scales = range(sector.size // sector.shape[-1]), -1
        if diagonal is not None:
            flat = np.broadcast_to(diagonal, sector.shape[:-1]).astype(complex).ravel()
            rows = _extent(flat)
            scales = self.data.add(flat[rows.start : rows.stop])
        span = range(*(sector.offset + row * sector.shape[-1] for row in (rows.start, rows.stop)))
        length = 2 * values[0].size
        self.values_length = max(self.values_length, length)
        add = self.tables.add
        arguments = (2 * sector.shape[-1], add(starts), add(entries), scales, length)
        self.emit(MIX, INPUT, target, span, add([len(channels), *offsets]), *arguments)

    def _tiles(self, sector: Sector, level: int, matrix: Sparse, source: int, target: int, part: int) -> None:
        table = [
            (row, column, block.shape[1], self.data.add(np.concatenate([phases.view(float), block.T.ravel()])))
            for row, column, phases, block in tiles(sp.csr_array(matrix))
        ]
        size, stride, tables = sector.shape[level], 2 * math.prod(sector.shape[level + 1 :]), np.array(table, int)
        others = sector.size // size
        if stride > 2 or others < LANES:
            self.emit(TILES, source, target, sector, part, size, stride, len(table), self.tables.add(tables))
            return
        # Along the last axis of a single channel there is nothing to fill a vector with, so turn the array.
        self.emit(TRANSPOSE, source, WORK + 2, sector, -1, others, size, False)
        self.emit(CLEAR, INPUT, WORK + 3, sector, -1)
        self.emit(TILES, WORK + 2, WORK + 3, sector, part, size, 2 * others, len(table), self.tables.add(tables))
        self.emit(TRANSPOSE, WORK + 3, target, sector, -1, size, others, True)

    def sparse(self, part: int, matrix: Sparse) -> None:
        matrix.eliminate_zeros()
        rows = np.flatnonzero(np.diff(matrix.indptr))
        if len(rows):
            ends = self.tables.add(np.stack([2 * rows, matrix.indptr[rows + 1]], 1))
            columns = self.tables.add(2 * matrix.indices.astype(int))
            self.emit(
                SPARSE, INPUT, OUTPUT, range(self.size), part, len(rows), ends, columns, self.data.add(matrix.data)
            )

    def finished(self) -> tuple[Array, Array, Array]:
        instructions = np.array(self.instructions, np.int64)
        for number, word in self.table_words:
            instructions[number, word] += 2 + instructions.size
        buffers = max(instructions[:, 2].max() - OUTPUT, 0)
        code = np.concatenate([[len(instructions), buffers], instructions.ravel(), self.tables.buffer()])
        return code, self.data.buffer(), aligned(buffers * -(-2 * self.size // LANES) * LANES + self.values_length)
