"""(1 + c H) x = b for a symmetric H that couples no channels: lays it out for banded_loops.py."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache, partial
from itertools import pairwise

import numpy as np

from trecx.core import ComplexArray, IntArray, Sparse, aligned
from trecx.plugins.compiled.banded_loops import TILE, Front, factorise, substitute, substitute_shared
from trecx.plugins.compiled.packing import CHANNELS_PER_VECTOR, Store
from trecx.simd import LANES

_SHORTEST_RUN = 4  # channels of one kind, on average, for which sharing pays


class BandedSolves:
    """Each row is stored from its first column on, for a vector of channels at a time.

    Neighbouring channels of one kind share their factors, which then stay in the cache.
    """

    def __init__(self, matrix: Sparse, kinds: IntArray) -> None:
        entries, count = matrix.tocoo(), int(kinds.max()) + 1
        is_lower = entries.row >= entries.col
        (row, kind), column = np.divmod(entries.row[is_lower], count), entries.col[is_lower] // count
        first = np.arange(matrix.shape[0] // count, dtype=row.dtype)  # with another type `at` is ten times as slow
        np.minimum.at(first, row, column)
        self._code, places, starts = _layout(tuple(first.tolist()))
        size, runs = int(self._code[2]), np.flatnonzero(np.diff(kinds, prepend=-1, append=-1))
        self._shares = len(kinds) >= _SHORTEST_RUN * (len(runs) - 1)
        by_kind = np.zeros((size, count), complex)
        by_kind[places[starts[row] + column], kind] = entries.data[is_lower]
        lanes = by_kind if self._shares else by_kind[:, kinds]
        lanes = np.pad(lanes, ((0, 0), (0, -lanes.shape[1] % CHANNELS_PER_VECTOR)))
        self._matrix = np.ascontiguousarray(lanes.reshape(size, -1, CHANNELS_PER_VECTOR).swapaxes(0, 1))
        groups = [
            (at, min(CHANNELS_PER_VECTOR, end - at), len(kinds), size * (kinds[at] if self._shares else at))
            for begin, end in pairwise(runs.tolist() if self._shares else [0, len(kinds)])
            for at in range(begin, end, CHANNELS_PER_VECTOR)
        ]
        self._groups, self._work = 2 * np.array(groups, np.int64), aligned(3 * (len(first) + 1) * LANES)

    def __call__(self, scale: complex) -> Callable[[ComplexArray, ComplexArray], None]:
        factors = aligned(self._matrix.size, complex, zeros=False).reshape(self._matrix.shape)
        factorise(self._code, complex(scale), self._matrix, factors, self._work)
        if self._shares:
            factors = np.ascontiguousarray(factors.transpose(0, 2, 1))
        solve = substitute_shared if self._shares else substitute
        return partial(solve, self._code, self._groups, factors.view(float).ravel(), self._work)


@lru_cache(4)
def _layout(firsts: tuple[int, ...]) -> tuple[IntArray, IntArray, IntArray]:
    """The code for rows that begin at these columns. The entry (i, j ≤ i) is stored at `places[starts[i] + j]`.

    A front begins wherever a further row comes into play. One without joints gets a spare row of zeros as its joint.
    """
    first, spare = np.array([*firsts, 0]), len(firsts)
    starts = np.cumsum(np.arange(len(first)) + 1 - first) - np.arange(len(first)) - 1
    places, fronts, count = np.zeros(starts[-1] + len(first), np.int64), [], 0
    for begin, end in pairwise([*np.unique(first), spare]):
        joints = end + np.flatnonzero(first[end:spare] <= begin)
        members = np.concatenate([joints if len(joints) else [spare], np.arange(begin, end)])
        square = starts[np.maximum.outer(members, members)] + np.minimum.outer(members, members)
        stored = square[_order_of_use(end - begin, len(members) - (end - begin))]
        places[stored], count = count + np.arange(len(stored)), count + len(stored)
        fronts.append((begin, end, members[: begin - end], square))
    places[-1] = count
    code, records, needed = Store(np.int64), list[int](), 0
    code.add([0] * (3 + len(fronts) * len(Front._fields)))
    for begin, end, joints, square in fronts:
        needed = joints[joints < spare].max(initial=max(needed, end) - 1) + 1
        records += Front(begin, end - begin, len(joints), needed, code.add(np.append(joints, places[square])))
    words = code.buffer()
    words[: 3 + len(records)] = [len(fronts), spare, count + 1, *records]
    return words, places, starts


@lru_cache(64)
def _order_of_use(own: int, joints: int) -> tuple[IntArray, IntArray]:
    """The rows and columns of a front's entries, with the joints first, as `Front` describes it."""
    rows, columns = (side[joints * (joints + 1) // 2 :] for side in np.tril_indices(joints + own))
    tile = (rows - joints - own) // TILE
    in_triangle = (columns >= joints) & ((columns - joints - own) // TILE == tile)
    order = np.lexsort((np.where(in_triangle, columns, rows), np.where(in_triangle, rows, columns), in_triangle, tile))
    return rows[order], columns[order]
