"""Lays matrices out in the forms that the compiled loops read."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from trecx.core import Array, ComplexArray, IntArray, Sparse, aligned
from trecx.simd import LANES

CHANNELS_PER_VECTOR = LANES // 2


class Store:
    """Collects arrays in one buffer and tells where each begins."""

    def __init__(self, dtype: type, alignment: int = 1) -> None:
        self._dtype, self._alignment = dtype, alignment
        self._arrays: list[tuple[int, Array]] = []
        self._length = 0

    def add(self, values: Array | Sequence[int]) -> int:
        """The offset at which the values will lie. A complex number becomes two real ones."""
        array = np.ascontiguousarray(values).ravel()
        start = self._length
        self._arrays.append((start, array.view(float) if array.dtype == complex else array))
        self._length += -(-len(self._arrays[-1][1]) // self._alignment) * self._alignment
        return start

    def buffer(self) -> Array:
        """All that was added."""
        result = aligned(self._length, self._dtype)
        for start, array in self._arrays:
            result[start : start + len(array)] = array
        return result


def channel_slices(matrices: Sequence[Sparse]) -> tuple[IntArray, IntArray, list[ComplexArray]]:
    """Matrices as slices of their diagonals, each one chunk long: (C x)[chunk] = Σ_entries values · x[chunk + shift].

    Returns where the entries of each chunk start, each entry's shift and its mask of the lanes that stay within x,
    and the values of each matrix. All matrices get the same entries.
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
