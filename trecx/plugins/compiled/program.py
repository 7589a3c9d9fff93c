"""Writes the instructions and tables that kernels.py interprets."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from trecx.core import Array, ComplexArray, IntArray, RealArray, Sparse, aligned
from trecx.plugins.compiled import kernels
from trecx.plugins.compiled.kernels import HEADER, INPUT, NO_WEIGHT, OPEN_GATE, OUTPUT, SCRATCH, WORDS
from trecx.plugins.compiled.packing import CHANNELS_PER_VECTOR, Store, channel_slices
from trecx.plugins.compiled.row_loop import ABSENT, BLOCK_ROWS, BLOCK_WORDS, COMPLEX, ONE, REAL
from trecx.plugins.compiled.simd import LANES
from trecx.plugins.compiled.tiles import Tile

_LEAST_FILLING = 0.4


@dataclass(frozen=True)
class Mix:
    """A channel matrix with a scale for each row. `words` describe it to the loops."""

    gate: int
    scales: ComplexArray
    words: list[int]
    pattern: bytes
    has_two_entries: bool  # in every chunk


@dataclass(frozen=True)
class Input:
    """Where a tile finds the input of one of its matrices: in the source, or at `offsets` in the work array."""

    gate: int
    offsets: IntArray | None = None


class Program:
    """Spans count complex coefficients; offsets and strides count real numbers."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._data, self._tables = Store(float, LANES), Store(np.int64)
        self._tables.add([0] * HEADER)
        self._instructions: list[list[int]] = []
        self._mixes: list[Mix] = []
        self._work = 0
        self.allocate(SCRATCH)

    def allocate(self, length: int) -> int:
        start, self._work = self._work, self._work + -(-length // LANES) * LANES
        return start

    def emit(self, opcode: int, span: range, *arguments: int, source: int = INPUT, target: int = OUTPUT,
             weight: int = NO_WEIGHT, gate: int = OPEN_GATE) -> None:  # fmt: skip
        words = [opcode, source, target, 2 * span.start, 2 * span.stop, weight, gate, *arguments]
        self._instructions.append(words + [0] * (WORDS - len(words)))

    def mix(self, channels: dict[int, Sparse], scales: Array, twin: Sequence[Sparse] = ()) -> Mix:
        """It also gets the entries of its `twin`, as zeros."""
        starts, entries, values = channel_slices([*channels.values(), *twin])
        values = list(map(_without_noise, values[: len(channels)]))
        parts = [word for part, table in zip(channels, values, strict=True) for word in (part, self._data.add(table))]
        scales, add, gate = _without_noise(scales), self._tables.add, OPEN_GATE + 1 + len(self._mixes)
        offsets = add(starts), add(entries), self.allocate(2 * LANES * len(entries)), self._data.add(scales)
        words = [gate, *offsets, add([len(channels), *parts]), len(entries)]
        self._mixes.append(
            Mix(gate, scales, words, starts.tobytes() + entries.tobytes(), bool((np.diff(starts) == 2).all()))
        )
        return self._mixes[-1]

    def blocks(self, diagonal: ComplexArray, mixes: Sequence[Mix]) -> IntArray:
        """The table for a `diagonal` of the shape (rows, channels). All mixes are set to add to the result."""
        diagonal, (rows, channels) = _without_noise(diagonal), diagonal.shape
        whole = rows // BLOCK_ROWS * BLOCK_ROWS
        starts = np.append(np.arange(0, whole, BLOCK_ROWS), np.arange(whole, rows))
        table = np.full((len(starts), BLOCK_WORDS + 2 * len(mixes)), -1)
        table[:, 0], table[:, 1], table[:, 2] = starts, np.diff(starts, append=rows), 2 * channels
        table[:, 3] = np.maximum.reduceat(np.where(diagonal.imag.any(1), COMPLEX, REAL * diagonal.any(1)), starts)
        table[(table[:, 1] == 1) & (table[:, 3] == REAL), 3] = COMPLEX
        padded = np.pad(diagonal, ((0, 0), (0, -channels % CHANNELS_PER_VECTOR)))
        for size, kind in ((BLOCK_ROWS, REAL), (BLOCK_ROWS, COMPLEX), (1, COMPLEX)):
            if (chosen := (table[:, 1] == size) & (table[:, 3] == kind)).any():
                values = padded[starts[chosen, None] + np.arange(size)]
                values = values[:, 0::2].real + 1j * values[:, 1::2].real if kind == REAL else values
                values = values.reshape(*values.shape[:2], -1, CHANNELS_PER_VECTOR).swapaxes(1, 2)
                table[chosen, 4] = self._data.add(values) + 2 * values[0].size * np.arange(len(values))
        for number, mix in enumerate(mixes):
            kinds = np.maximum.reduceat(
                np.where(mix.scales.imag != 0, COMPLEX, np.where(mix.scales == 1, ONE, REAL)), starts
            )
            table[:, BLOCK_WORDS + 2 * number] = kinds
            table[np.add.reduceat(np.abs(mix.scales), starts) == 0, BLOCK_WORDS + 2 * number] = ABSENT
        return table

    def rows(
        self, span: range, blocks: IntArray, mixes: Sequence[Mix], strides: tuple[int, int], base: int, **where: int
    ) -> None:
        single: dict[bytes, int] = {}
        twins = []
        for number, mix in enumerate(mixes):
            if single.setdefault(mix.pattern, number) != number:
                twins += [single.pop(mix.pattern), number]
        order, add = np.array([*twins, *single.values()], int), self._tables.add
        columns = [*range(BLOCK_WORDS), *(BLOCK_WORDS + 2 * order[:, None] + [0, 1]).ravel()]
        common = len(twins) == len(mixes) == 2 and strides[1] % LANES == 0 and _suits_neighbour_loop(blocks, mixes)
        tables = add(blocks[:, columns]), len(mixes), add([word for number in order for word in mixes[number].words])
        self.emit(kernels.ROWS, span, len(blocks), *tables, *strides, base, len(twins) // 2, common, **where)

    def tiles(self, tiles: Sequence[Tile], inputs: Sequence[Input], stride: int) -> list[int]:
        """Where each is described."""
        add, offsets = self._tables.add, []
        for tile in tiles:
            words = [len(tile.rows), len(tile.segments), self._data.add(tile.scales), *(stride * tile.rows.ravel())]
            for segment in tile.segments:
                own = inputs[segment.matrix]
                positions = stride * segment.columns if own.offsets is None else own.offsets[segment.columns]
                words += [segment.kind, own.gate, own.offsets is not None, len(positions)]
                words += [add(positions), self._data.add(segment.entries)]
            offsets.append(add(words))
        return offsets

    def apply_tiles(
        self, span: range, tiles: Sequence[int], stride: int, starts: range = range(1), lag: int = 0, **where: int
    ) -> None:
        """In the work array, the `starts` come earlier by `lag`."""
        if len(tiles) and starts:
            arguments = stride, len(tiles), self._tables.add(tiles), starts.start, starts.stop, starts.step, lag
            self.emit(kernels.TILES, span, *arguments, **where)

    def diagonal(self, part: int, values: ComplexArray) -> None:
        if len(present := np.flatnonzero(values)):
            span = range(present[0], present[-1] + 1)
            self.emit(kernels.DIAGONAL, span, self._data.add(values[span.start : span.stop]), weight=part)

    def sparse(self, part: int, matrix: Sparse) -> None:
        """As short diagonals if these are well filled, as they are when neighbouring channels are coupled alike."""
        matrix.eliminate_zeros()
        if not matrix.nnz:
            return
        add, span = self._tables.add, range(matrix.shape[0])
        starts, entries, (values,) = channel_slices([matrix])
        if matrix.nnz >= _LEAST_FILLING * values.size:
            chunks = np.flatnonzero(np.diff(starts))
            table = np.stack([LANES * chunks, starts[chunks], np.diff(starts)[chunks]], 1)
            self.emit(kernels.SLICES, span, len(chunks), add(table), add(entries), self._data.add(values), weight=part)
        else:
            rows = np.flatnonzero(np.diff(matrix.indptr))
            tables = add(np.stack([2 * rows, matrix.indptr[rows + 1]], 1)), add(2 * matrix.indices.astype(int))
            self.emit(kernels.SPARSE, span, len(rows), *tables, self._data.add(matrix.data), weight=part)

    def finished(self) -> tuple[IntArray, RealArray, RealArray]:
        """The code, the data and the work array."""
        add = self._tables.add
        mixes = add(np.array([mix.words for mix in self._mixes], int))
        gates, instructions = add([1] * 2 * (2 + len(self._mixes))), add(np.array(self._instructions))
        code = self._tables.buffer()
        code[:HEADER] = len(self._instructions), len(self._mixes), mixes, gates, instructions, self._size
        return code, self._data.buffer(), aligned(self._work)


def _without_noise(values: Array) -> ComplexArray:
    """A rounding error in the other part of a real or imaginary number would double the work."""
    noise = 1e-15 * np.abs(values)
    real, imag = (np.where(np.abs(part) <= noise, 0, part) for part in (values.real, values.imag))
    return np.asarray(real + 1j * imag)


def _suits_neighbour_loop(blocks: IntArray, mixes: Sequence[Mix]) -> bool:
    stored_at, other_at = blocks[:, BLOCK_WORDS + 1 :: 2].T
    return bool(mixes[0].has_two_entries and (stored_at >= 0).all() and (other_at < 0).all())
