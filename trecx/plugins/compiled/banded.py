"""(1 + c H) x = b for a symmetric H that couples no channels: L D Lᵀ in all channels side by side."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, lru_cache, partial
from itertools import pairwise

import numpy as np
import scipy.sparse as sp

from trecx.core import Array, ComplexArray, IntArray, Sparse, aligned
from trecx.plugins.compiled.banded_loops import MOST_ROWS, factorise, substitute, substitute_shared
from trecx.plugins.compiled.packing import Store
from trecx.simd import LANES, VECTORS

_GROUP = VECTORS * LANES // 2
_UNIT = 1 << 48  # above any count
_SHORTEST_RUN = 4  # channels of one kind, on average, for which sharing pays


class BandedSolves:
    """Each row of L is stored from its `_first` column on, for a group of channels at a time.

    Neighbouring channels of one kind share their factors, which then stay in the cache.
    """

    def __init__(self, matrix: Sparse, kinds: IntArray) -> None:
        self._kinds, self._count, self._lower = kinds, int(kinds.max()) + 1, sp.tril(matrix, format="coo")
        self._first = np.arange(matrix.shape[0] // self._count)
        np.minimum.at(self._first, self._lower.row // self._count, self._lower.col // self._count)
        self._starts = np.append(0, np.cumsum(np.arange(len(self._first)) + 1 - self._first))
        self.entries = int(self._starts[-1])
        self._runs = np.flatnonzero(np.diff(kinds, prepend=-1, append=-1))  # where the kind changes
        self._shares = len(kinds) >= _SHORTEST_RUN * (len(self._runs) - 1)

    def __call__(self, scale: complex) -> Callable[[ComplexArray, ComplexArray], None]:
        factors = aligned(self._banded.size, complex).reshape(self._banded.shape)
        factorise(self._first, self._starts, complex(scale), self._banded, factors)
        if self._shares:
            factors = np.ascontiguousarray(factors.transpose(0, 2, 1))
        solve = substitute_shared if self._shares else substitute
        return partial(solve, self._sweeps, self._groups, factors.view(float).ravel())

    @cached_property
    def _banded(self) -> Array:
        """The entries of the matrix, of shape (groups, entries, channels or kinds)."""
        (row, kind), column = np.divmod(self._lower.row, self._count), self._lower.col // self._count
        by_kind = np.zeros((self.entries, self._count), complex)
        by_kind[self._starts[row] + column - self._first[row], kind] = self._lower.data
        lanes = by_kind if self._shares else by_kind[:, self._kinds]
        lanes = np.pad(lanes, ((0, 0), (0, -lanes.shape[1] % _GROUP)))
        return np.ascontiguousarray(lanes.reshape(self.entries, -1, _GROUP).swapaxes(0, 1))

    @cached_property
    def _groups(self) -> IntArray:
        """For each group its first lane, its width, and the offset of its factors."""
        runs = pairwise(self._runs) if self._shares else [(0, len(self._kinds))]
        spans = [(first, min(_GROUP, end - first)) for begin, end in runs for first in range(begin, end, _GROUP)]
        return 2 * np.array([(at, n, self.entries * (self._kinds[at] if self._shares else at)) for at, n in spans])

    @cached_property
    def _sweeps(self) -> IntArray:
        """Forward with L, then backward with D and Lᵀ."""
        units, numbers = _sweeps_in_units(tuple(self._first.tolist()))
        return np.asarray(np.array([1, 2 * len(self._kinds), 2 * (1 if self._shares else _GROUP)])[units] * numbers)


@lru_cache(4)
def _sweeps_in_units(firsts: tuple[int, ...]) -> tuple[IntArray, IntArray]:
    """The code for any number of channels: for each word whether it counts words, rows or factors, and how many."""
    first, code = np.array(firsts), Store(np.int64)
    row = np.repeat(np.arange(len(first)), np.arange(len(first)) + 1 - first)
    column = np.arange(len(row)) - np.searchsorted(row, row) + first[row]
    rows, columns, factors = row + _UNIT, column + _UNIT, np.arange(len(row)) + 2 * _UNIT
    back = np.lexsort((-row, -column))
    code.add([0] * 4)
    sweeps = _batches(rows, columns, factors, code), _batches(columns[back], rows[back], factors[back], code)
    header = [word for batches in sweeps for word in (len(batches), code.add(np.array(batches)))]
    words = code.buffer()
    words[:4] = header
    return np.divmod(words, _UNIT)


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
