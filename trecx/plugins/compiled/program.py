"""Writes a program for kernels.py, in the format of instructions.py."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from trecx.core import Array, ComplexArray, IntArray, Sparse, aligned
from trecx.plugins.compiled import instructions as ins
from trecx.plugins.compiled.instructions import ABSENT, ALWAYS_ON, COMPLEX, INPUT, NO_WEIGHT, ONE, OUTPUT, REAL
from trecx.plugins.compiled.packing import CHANNELS_PER_VECTOR, Store, channel_slices
from trecx.plugins.compiled.row_loop import BLOCK_ROWS
from trecx.plugins.compiled.tile_loop import MOST_PAIRS, SCRATCH, SegmentWords, tile_loop
from trecx.plugins.compiled.tiles import Tile
from trecx.simd import LANES

_LEAST_FILLING = 0.4


@dataclass(frozen=True, eq=False)
class Coupling:
    """A channel matrix with a scale for each row. Equal `pattern`s mean entries in the same places."""

    words: ins.Coupling
    scales: ComplexArray
    pattern: bytes
    has_two_entries: bool  # in every chunk


class Blocks(NamedTuple):
    """For each block of rows its `instructions.Block`, and for each coupling its kind of scales and its target."""

    words: IntArray
    kinds: IntArray
    targets: IntArray

    @property
    def columns(self) -> Any:
        """The `instructions.Block` whose fields are arrays over all blocks."""
        return ins.Block(*self.words.T)

    def chosen(self, which: Array | slice) -> Blocks:
        """Some of the blocks."""
        return Blocks(self.words[which], self.kinds[which], self.targets[which])


@dataclass(frozen=True)
class Input:
    """Where a tile finds the input of one of its matrices: in the source, or at `offsets` in the work array."""

    switch: int
    offsets: IntArray | None = None


class Program:
    """Spans count complex coefficients; offsets and strides count real numbers. `where` are keywords of `emit`."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._data, self._code = Store(float, LANES), Store(np.int64)
        self._code.add([0] * (ins.HEADER_WORDS + MOST_PAIRS + 1))
        self._heights: set[int] = set()
        self._instructions: list[list[int]] = []
        self._couplings: list[ins.Coupling] = []
        self._work = 0
        self.allocate(SCRATCH)

    def allocate(self, length: int) -> int:
        """The offset of a fresh piece of the work array."""
        start, self._work = self._work, self._work + -(-length // LANES) * LANES
        return start

    def emit(self, opcode: int, span: range, *arguments: int, source: int = INPUT, target: int = OUTPUT,
             weight: int = NO_WEIGHT, switch: int = ALWAYS_ON) -> None:  # fmt: skip
        """Appends an instruction."""
        words = [*ins.Instruction(opcode, source, target, 2 * span.start, 2 * span.stop, weight, switch), *arguments]
        self._instructions.append(words + [0] * (ins.INSTRUCTION_WORDS - len(words)))

    def coupling(self, channels: dict[int, Sparse], scales: Array, partner: Sequence[Sparse] = ()) -> Coupling:
        """Stores a channel matrix for each part. They get zeros for the entries of the `partner`, to pair up."""
        starts, entries, values = channel_slices([*channels.values(), *partner])
        values, scales = list(map(_without_noise, values[: len(channels)])), _without_noise(scales)
        parts = [word for part, table in zip(channels, values, strict=True) for word in (part, self._data.add(table))]
        words = ins.Coupling(
            switch=ALWAYS_ON + 1 + len(self._couplings),
            starts=self._code.add(starts),
            entry_count=len(entries),
            entries=self._code.add(entries),
            part_count=len(channels),
            parts=self._code.add(parts),
            values=self.allocate(2 * LANES * len(entries)),
            scales=self._data.add(scales),
        )
        self._couplings.append(words)
        return Coupling(words, scales, starts.tobytes() + entries.tobytes(), bool((np.diff(starts) == 2).all()))

    def blocks(self, diagonal: ComplexArray, couplings: Sequence[Coupling]) -> Blocks:
        """Stores a `diagonal` of the shape (rows, channels). All couplings are set to add to the result."""
        diagonal, (rows, channels) = _without_noise(diagonal), diagonal.shape
        whole = rows // BLOCK_ROWS * BLOCK_ROWS
        starts = np.append(np.arange(0, whole, BLOCK_ROWS), np.arange(whole, rows))
        heights, offsets = np.diff(starts, append=rows), np.full(len(starts), -1)
        kinds = np.maximum.reduceat(np.where(diagonal.imag.any(1), COMPLEX, REAL * diagonal.any(1)), starts)
        kinds[(heights == 1) & (kinds == REAL)] = COMPLEX
        padded = np.pad(diagonal, ((0, 0), (0, -channels % CHANNELS_PER_VECTOR)))
        for height, kind in ((BLOCK_ROWS, REAL), (BLOCK_ROWS, COMPLEX), (1, COMPLEX)):
            if (chosen := (heights == height) & (kinds == kind)).any():
                values = padded[starts[chosen, None] + np.arange(height)]
                values = values[:, 0::2].real + 1j * values[:, 1::2].real if kind == REAL else values
                values = values.reshape(*values.shape[:2], -1, CHANNELS_PER_VECTOR).swapaxes(1, 2)
                offsets[chosen] = self._data.add(values) + 2 * values[0].size * np.arange(len(values))
        scale_kinds = np.empty((len(starts), len(couplings)), int)
        for own, scales in zip(scale_kinds.T, (coupling.scales for coupling in couplings), strict=True):
            own[:] = np.maximum.reduceat(np.where(scales.imag != 0, COMPLEX, np.where(scales == 1, ONE, REAL)), starts)
            own[np.add.reduceat(np.abs(scales), starts) == 0] = ABSENT
        words = np.stack([starts, heights, np.full(len(starts), 2 * channels), kinds, offsets], 1)
        return Blocks(words, scale_kinds, np.full_like(scale_kinds, -1))

    def rows(self, span: range, blocks: Blocks, couplings: Sequence[Coupling], strides: tuple[int, int], base: int,
             **where: int) -> None:  # fmt: skip
        """The formula of row_loop.py. The `strides` of the rows are those in the vectors and in the work array."""
        single: dict[bytes, int] = {}
        paired = []
        for number, coupling in enumerate(couplings):
            if single.setdefault(coupling.pattern, number) != number:
                paired += [single.pop(coupling.pattern), number]
        order, count = [*paired, *single.values()], len(blocks.words)
        uses = np.stack([blocks.kinds, blocks.targets], 2)[:, order].reshape(count, -1)
        table = self._code.add(np.hstack([blocks.words, uses]))
        listed = self._code.add([word for number in order for word in couplings[number].words])
        suits = len(paired) == len(couplings) == 2 and couplings[0].has_two_entries and strides[1] % LANES == 0
        suits = suits and bool(((blocks.targets >= 0) == [True, False]).all())
        arguments = ins.Rows(count, table, len(order), listed, len(paired) // 2, *strides, base, suits)
        self.emit(ins.ROWS, span, *arguments, **where)

    def tiles(self, tiles: Sequence[Tile], inputs: Sequence[Input], stride: int) -> list[int]:
        """Stores the tiles, with an input for each of their matrices, and returns where each is described."""
        add, offsets = self._code.add, []
        self._heights |= {len(tile.rows) for tile in tiles}
        for tile in tiles:
            words = [len(tile.rows), len(tile.segments), self._data.add(tile.scales), *(stride * tile.rows.ravel())]
            for segment in tile.segments:
                own, entries = inputs[segment.matrix], self._data.add(segment.entries)
                reads_work = own.offsets is not None
                places = stride * segment.columns if own.offsets is None else own.offsets[segment.columns]
                words += SegmentWords(segment.kind, own.switch, reads_work, len(places), add(places), entries)
            offsets.append(add(words))
        return offsets

    def apply_tiles(
        self, span: range, tiles: Sequence[int], stride: int, starts: range = range(1), lag: int = 0, **where: int
    ) -> None:
        """Applies stored tiles at each of the `starts`, which in the work array come earlier by `lag`."""
        if len(tiles) and starts:
            listed = self._code.add(tiles)
            arguments = ins.Tiles(len(tiles), listed, stride, starts.start, starts.stop, starts.step, lag)
            self.emit(ins.TILES, span, *arguments, **where)

    def diagonal(self, part: int, values: ComplexArray) -> None:
        """out += weight of the part · values · x."""
        if len(present := np.flatnonzero(values)):
            span = range(present[0], present[-1] + 1)
            self.emit(ins.DIAGONAL, span, self._data.add(values[span.start : span.stop]), weight=part)

    def sparse(self, part: int, matrix: Sparse) -> None:
        """out += weight of the part · matrix x: by slices if these are well filled, and else entry by entry."""
        matrix.eliminate_zeros()
        if not matrix.nnz:
            return
        add, span = self._code.add, range(matrix.shape[0])
        starts, entries, (values,) = channel_slices([matrix])
        if matrix.nnz >= _LEAST_FILLING * values.size:
            chunks = np.flatnonzero(np.diff(starts))
            table = np.stack([LANES * chunks, starts[chunks], np.diff(starts)[chunks]], 1)
            self.emit(ins.SLICES, span, len(chunks), add(table), add(entries), self._data.add(values), weight=part)
        else:
            rows = np.flatnonzero(np.diff(matrix.indptr))
            tables = add(np.stack([2 * rows, matrix.indptr[rows + 1]], 1)), add(2 * matrix.indices.astype(int))
            self.emit(ins.SPARSE, span, len(rows), *tables, self._data.add(matrix.data), weight=part)

    def finished(self) -> ins.Arrays:
        """The arrays for `kernels.run`."""
        add, listed, couplings = self._code.add, self._instructions, self._couplings
        tables = len(listed), add(np.array(listed)), len(couplings), add(np.array(couplings, int))
        header = ins.Header(self._size, *tables, switches=add([1] * (ALWAYS_ON + 1 + len(couplings))))
        code = self._code.buffer()
        code[: ins.HEADER_WORDS] = header
        link(code, self._heights)
        return ins.Arrays(code, self._data.buffer(), aligned(self._work))


def link(code: IntArray, heights: Iterable[int] | None = None) -> None:
    """Enters this process's addresses of the loops for tiles; by default in place of those of another process."""
    addresses = code[ins.HEADER_WORDS :][: MOST_PAIRS + 1]
    for pairs in np.flatnonzero(addresses).tolist() if heights is None else heights:
        addresses[pairs] = tile_loop(pairs)


def _without_noise(values: Array) -> ComplexArray:
    """A rounding error in the other part of a real or imaginary number would double the work."""
    noise = 1e-15 * np.abs(values)
    real, imag = (np.where(np.abs(part) <= noise, 0, part) for part in (values.real, values.imag))
    return np.asarray(real + 1j * imag)
