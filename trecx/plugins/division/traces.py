"""Records such as the value and slope on a surface, which only the members who have those rows compute."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from trecx.core import Array, ComplexArray, Member
from trecx.plugins.compiled import api as compiled
from trecx.plugins.division.grid import Box, Grid, extent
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

    def _touched(self, box: Box) -> list[tuple[int, int, Array]]:
        """The number and level of each matrix that reads this block, and its columns for the block's rows."""
        own = ((number, level, matrix[:, box[level]]) for number, (level, matrix) in enumerate(self.matrices))
        return [one for one in own if one[2].any()]

    def recorder(self, box: Box, count: int) -> tuple[Callable[[ComplexArray, int], None], ComplexArray]:
        """A function of (flat block, n) that puts what the block adds to a record into row n of `count` rows."""
        if self._latest.get("box") != box:
            self._latest.update(box=box, reading=self._reading(box))
        read, values = self._latest["reading"]
        rows = np.empty((count, len(values)), complex)

        def record(x: ComplexArray, number: int) -> None:
            if len(values):
                read(x)
                rows[number] = values

        return record, rows

    def _reading(self, box: Box) -> tuple[Callable[[ComplexArray], None] | None, ComplexArray]:
        """The function of the flat block that fills the array."""
        shape, filled = extent(box), 0
        if not (touched := self._touched(box)):
            return None, np.zeros(0, complex)
        mixer = compiled.Mixer(shape)
        for _, level, matrix in touched:
            length = math.prod(shape) // shape[level]
            target = compiled.Rows.of_buffer(range(filled, filled := filled + len(matrix) * length, length))
            mixer.add(level, [compiled.Mix(target, matrix, compiled.Rows.of_state(range(shape[level])))])
        return mixer.finished(values := np.zeros(filled, complex)), values

    def collected(self, grid: Grid, member: Member, own: ComplexArray) -> ComplexArray:
        """From each member's rows of the `recorder` to the root's records."""
        if member.rank or not len(own):
            member.exchange({0: own} if own.size else {}, {})()
            return np.zeros((0, self.length), complex)
        if self._latest.get("grid") != grid:
            self._latest.update(grid=grid, places={n: self._places(grid.boxes[n]) for n in self._holders(grid)})
        places, records = self._latest["places"], np.zeros((len(own), self.length), complex)
        ends = np.cumsum([0, *map(math.prod, self._shapes)]).tolist()
        tables = [records[:, ends[n] : ends[n + 1]].reshape(-1, *shape) for n, shape in enumerate(self._shapes)]
        arriving = np.empty(len(own) * max((parts[-1][2].stop for parts in places.values()), default=0), complex)
        for rank, parts in places.items():
            if rank:
                own = arriving[: len(own) * parts[-1][2].stop].reshape(len(own), -1)
                member.exchange({}, {rank: own})()
            for number, where, span in parts:
                view = tables[number][where]
                view += own[:, span].reshape(view.shape)
        return records

    def _places(self, box: Box) -> list[tuple[int, Box, slice]]:
        """For each matrix that reads the block: its number, the place in its table, and that in the block's rows."""
        found, filled = [], 0
        for number, level, matrix in self._touched(box):
            others = *box[:level], *box[level + 1 :]
            span = slice(filled, filled := filled + len(matrix) * math.prod(extent(others)))
            found.append((number, (slice(None), slice(None), *others), span))
        return found

    @cached_property
    def _latest(self) -> dict[str, Any]:
        """What holds as long as the cuts stay."""
        return {}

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
    record, rows = traces.recorder(home.box, 1)
    record(np.ascontiguousarray(piece, complex).ravel(), 0)
    return traces.collected(home.grid, home.member, rows).ravel()
