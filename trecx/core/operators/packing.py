"""Lays matrices out in the forms that the compiled loops read."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from trecx.core.arrays import Array, ComplexArray, IntArray, RealArray, Sparse
from trecx.core.operators.simd import LANES, ROWS

CHANNELS_PER_VECTOR = LANES // 2


def aligned(count: int, dtype: type = float) -> Array:
    """Zeros that start on a cache line."""
    size = count * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype)


class Store:
    """Collects arrays in one buffer and tells where each begins."""

    def __init__(self, dtype: type, alignment: int = 1) -> None:
        self._dtype, self._alignment = dtype, alignment
        self._chunks: list[tuple[int, Array]] = []
        self._length = 0

    def add(self, values: Array | Sequence[int]) -> int:
        array = np.ascontiguousarray(values).ravel()
        start = self._length
        self._chunks.append((start, array.view(float) if array.dtype == complex else array))
        self._length += -(-len(self._chunks[-1][1]) // self._alignment) * self._alignment
        return start

    def buffer(self) -> Array:
        result = aligned(self._length, self._dtype)
        for start, chunk in self._chunks:
            result[start : start + len(chunk)] = chunk
        return result


def tiles(matrix: Sparse) -> Iterator[tuple[int, int, ComplexArray, RealArray]]:
    """(row, column, phases, real block of ROWS rows) that add up to the matrix.

    Complex scaling multiplies an element's rows by a phase, so it adds almost no tiles.
    """
    size, covered = matrix.shape[0], 0
    for begin, end in _elements(matrix):
        dense = matrix[begin:end, begin:end].toarray()
        dense[0, 0] *= begin >= covered  # the corner shared with the element before
        covered = end
        for top in range(begin, end, ROWS):
            row = min(top, size - ROWS)
            block = np.zeros((ROWS, end - begin), complex)
            block[top - row : min(top + ROWS, end) - row] = dense[top - begin : top - begin + ROWS]
            phases = np.array([_typical_phase(values) for values in block])
            turned = block / phases[:, None]
            for scales, part in ((phases, turned.real), (1j * phases, turned.imag)):
                used = np.flatnonzero((np.abs(part) > 4e-15 * np.abs(block)).any(0))
                if len(used):
                    yield row, begin + used[0], scales, part[:, used[0] : used[-1] + 1]


def _typical_phase(values: ComplexArray) -> complex:
    present = values[values != 0]
    return complex(present[len(present) // 2] / abs(present[len(present) // 2])) if len(present) else 1.0


def _elements(matrix: Sparse) -> list[tuple[int, int]]:
    """The ranges of the smallest diagonal blocks that cover the matrix and share at most a corner."""
    size, entries = matrix.shape[0], matrix.tocoo()
    reach = np.arange(size)
    np.maximum.at(reach, np.minimum(entries.row, entries.col), np.maximum(entries.row, entries.col))
    reach = np.maximum.accumulate(reach)
    cuts = [0, *(point for point in range(1, size - 1) if reach[point - 1] <= point), size - 1]
    return [(begin, end + 1) for begin, end in pairwise(cuts)]


def channel_slices(matrices: Sequence[Sparse]) -> tuple[IntArray, IntArray, list[ComplexArray]]:
    """Channel matrices as short diagonals, one vector long, on their common pattern.

    Returns where the entries of each vector of channels start, each entry's shift and mask of lanes within the row,
    and the values of each matrix.
    """
    size = matrices[0].shape[0]
    listed = [matrix.tocoo() for matrix in matrices]
    keys = [e.row.astype(int) // CHANNELS_PER_VECTOR * 2 * size + e.col - e.row + size for e in listed]
    pattern = np.unique(np.concatenate(keys))
    chunk, shift = pattern // (2 * size), pattern % (2 * size) - size
    values = []
    for entries, key in zip(listed, keys, strict=True):
        table = np.zeros((len(pattern), CHANNELS_PER_VECTOR), complex)
        np.add.at(table, (np.searchsorted(pattern, key), entries.row % CHANNELS_PER_VECTOR), entries.data)
        values.append(table)
    sources = (chunk * CHANNELS_PER_VECTOR + shift)[:, None] + np.arange(CHANNELS_PER_VECTOR)
    masks = ((sources >= 0) & (sources < size)) @ (3 << 2 * np.arange(CHANNELS_PER_VECTOR))
    starts = np.searchsorted(chunk, np.arange(-(-size // CHANNELS_PER_VECTOR) + 1))
    return starts, np.stack([2 * shift, masks], 1), values
