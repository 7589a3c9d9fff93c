"""Records such as the value and slope on a surface, which only the members who have those rows compute."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from trecx.core import Array, ComplexArray, Member
from trecx.plugins.division.grid import Box, Grid
from trecx.plugins.division.home import Home


@dataclass(frozen=True)
class Traces:
    """Stands for a sparse matrix on a whole vector, which would be as large as that.

    For each (level, matrix) the small matrix acts along that floor axis of an array of this `shape`.
    Its result has this axis first, and the results follow each other, flat.
    """

    shape: tuple[int, ...]
    matrices: Sequence[tuple[int, Array]]

    def __matmul__(self, state: Any) -> Any:
        if hasattr(state, "computed"):
            return state.computed(_measured, self)
        array = state.reshape(self.shape)
        return np.concatenate([np.tensordot(matrix, array, (1, level)).ravel() for level, matrix in self.matrices])

    def _touched(self, box: Box) -> Iterator[tuple[int, int, Array]]:
        """The number and level of each matrix that reads this block, and its columns for the block's rows."""
        own = ((number, level, matrix[:, box[level]]) for number, (level, matrix) in enumerate(self.matrices))
        return (one for one in own if one[2].any())

    def of_block(self, box: Box, array: ComplexArray) -> ComplexArray:
        """What one block adds to a record."""
        parts = [np.zeros(0, complex)]
        for _, level, matrix in self._touched(box):
            read = slice(np.flatnonzero(matrix.any(0))[0], np.flatnonzero(matrix.any(0))[-1] + 1)
            parts.append(np.tensordot(matrix[:, read], np.moveaxis(array, level, 0)[read], 1).ravel())
        return np.concatenate(parts)

    def collected(self, grid: Grid, member: Member, own: ComplexArray) -> ComplexArray:
        """From each member's rows `of_block` to the root's records."""
        if member.rank or not len(own):
            member.exchange({0: own} if own.size else {}, {})()
            return np.zeros((0, self.length), complex)
        records = np.zeros((len(own), self.length), complex)
        ends = np.cumsum([math.prod(shape) for shape in self._shapes])
        tables = [
            one.reshape(-1, *shape) for one, shape in zip(np.split(records, ends[:-1], 1), self._shapes, strict=True)
        ]
        for rank in self._holders(grid):
            box = grid.boxes[rank]
            views = [tables[n][:, :, *box[:level], *box[level + 1 :]] for n, level, _ in self._touched(box)]
            sizes = [view[0].size for view in views]
            if rank:
                member.exchange({}, {rank: (own := np.empty((len(own), sum(sizes)), complex))})()
            for view, part in zip(views, np.split(own, np.cumsum(sizes, dtype=int), 1), strict=False):
                view += part.reshape(view.shape)
        return records

    def _holders(self, grid: Grid) -> list[int]:
        """The ranks that add to a record."""
        holds = np.zeros(grid.counts, bool)
        for level, matrix in self.matrices:
            np.moveaxis(holds, level, 0)[np.logical_or.reduceat(matrix.any(0), grid.cuts[level][:-1])] = True
        return list(np.flatnonzero(holds).tolist())

    @property
    def length(self) -> int:
        """That of one record."""
        return sum(map(math.prod, self._shapes))

    @property
    def _shapes(self) -> list[tuple[int, ...]]:
        return [(len(matrix), *self.shape[:level], *self.shape[level + 1 :]) for level, matrix in self.matrices]


def _measured(home: Home, piece: ComplexArray, traces: Traces) -> ComplexArray:
    return traces.collected(home.grid, home.member, traces.of_block(home.box, piece)[None]).ravel()
