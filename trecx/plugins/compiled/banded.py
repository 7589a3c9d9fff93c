"""(1 + c H) x = b for a symmetric H that couples no channels: L D Lᵀ in all channels side by side."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from itertools import pairwise

import numpy as np
import scipy.sparse as sp

from trecx.core import Array, ComplexArray, IntArray, Sparse, aligned
from trecx.plugins.compiled.banded_loops import MOST_ROWS, factorise, substitute
from trecx.plugins.compiled.packing import Store
from trecx.plugins.compiled.simd import LANES, VECTORS

_GROUP = VECTORS * LANES // 2


class BandedSolves:
    """Each row of L is stored from its `_first` column on, for a group of channels at a time."""

    def __init__(self, matrix: Sparse, channels: int) -> None:
        self._channels, self._lower = channels, sp.tril(matrix, format="coo")
        self._first = np.arange(matrix.shape[0] // channels)
        np.minimum.at(self._first, self._lower.row // channels, self._lower.col // channels)
        self._starts = np.append(0, np.cumsum(np.arange(len(self._first)) + 1 - self._first))
        self.entries = int(self._starts[-1])
        self._shape = (-(-channels // _GROUP), self.entries, _GROUP)

    def __call__(self, scale: complex) -> Callable[[ComplexArray, ComplexArray], None]:
        factors = aligned(self._banded.size, complex)
        factorise(self._first, self._starts, complex(scale), self._banded, factors.reshape(self._shape))
        return partial(substitute, self._sweeps, factors.view(float).reshape(self._shape[0], -1), 2 * self._channels)

    @cached_property
    def _banded(self) -> Array:
        (row, channel), column = np.divmod(self._lower.row, self._channels), self._lower.col // self._channels
        banded = np.zeros(self._shape, complex)
        banded[channel // _GROUP, self._starts[row] + column - self._first[row], channel % _GROUP] = self._lower.data
        return banded

    @cached_property
    def _sweeps(self) -> IntArray:
        """Forward with L, then backward with D and Lᵀ."""
        size, code = len(self._first), Store(np.int64)
        row = np.repeat(np.arange(size), np.diff(self._starts))
        column = np.arange(self.entries) - self._starts[row] + self._first[row]
        rows, columns = 2 * self._channels * row, 2 * self._channels * column
        factors, back = 2 * _GROUP * np.arange(self.entries), np.lexsort((-row, -column))
        code.add([0] * 4)
        sweeps = _batches(rows, columns, factors, code), _batches(columns[back], rows[back], factors[back], code)
        header = [word for batches in sweeps for word in (len(batches), code.add(np.array(batches)))]
        words = code.buffer()
        words[:4] = header
        return words


def _batches(targets: IntArray, sources: IntArray, factors: IntArray, code: Store) -> list[tuple[int, int]]:
    """Describes the entries of a triangular matrix to the loops. They are in the order of use, diagonals last."""
    batches: list[list[slice]] = []
    for begin, end in pairwise([0, *(np.flatnonzero(targets == sources) + 1)]):
        if (
            batches
            and len(batches[-1]) < MOST_ROWS
            and np.array_equal(sources[batches[-1][-1]], sources[begin : end - 1])
        ):
            batches[-1].append(slice(begin, end))
        else:
            batches.append([slice(begin, end)])
    described = []
    for rows in batches:
        shared = sources[rows[0]][:-1]
        table = np.stack([shared, *(factors[row][: len(shared)] for row in rows)], 1).ravel()
        head, triangle = (
            [len(shared), *(targets[row.start] for row in rows)],
            (factors[row][len(shared) :] for row in rows),
        )
        described.append((len(rows), code.add(np.concatenate([head, table, *triangle]))))
    return described
