"""One member's part of an equation: a range of rows on each floor axis, with all channels."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from trecx.core import ComplexArray, Member, OperatorTree, Part, Projection, Sector
from trecx.plugins.division.faces import Faces
from trecx.plugins.division.grid import Grid, Move, extent
from trecx.plugins.division.links import crossing_passes
from trecx.plugins.division.part import PartEquation
from trecx.plugins.division.shares import InPlace


class BlockEquation(PartEquation):
    """Only what crosses the faces of the blocks travels. If only the first axis is cut, the blocks are slabs."""

    def _restricted(self, operator: OperatorTree, sector: Sector) -> OperatorTree:
        self.rows = range(self.box[0].start, self.box[0].stop)
        divided = [level for level, count in enumerate(self._grid.counts) if count > 1]
        passes = {n: crossing_passes(self._within(operator, sector, set(divided) - {n}), n) for n in divided}
        self._faces = Faces(self._grid, self._member.rank, self.sector, passes, self.operator.factors)
        self._sent, self._received = self._faces.sent, self._faces.received
        return self._within(operator, sector, set(divided))

    def _within(self, operator: OperatorTree, sector: Sector, levels: set[int]) -> OperatorTree:
        """Its part within the own ranges of these axes."""
        for level in sorted(levels):
            rows = Part(sector, level, np.arange(self.box[level].start, self.box[level].stop))
            operator, sector = operator.restricted(rows, rows), rows.sector
        return operator

    def _pack(self, x: ComplexArray) -> None:
        self._faces.pack(x)

    def _add_received(self, rates: ComplexArray, out: ComplexArray, scale: float) -> None:
        self._faces.add_received(rates, out, scale)

    def gather(self, array: ComplexArray) -> None:
        pieces = {rank: array[box[0]] for rank, box in enumerate(self._grid.boxes)}
        own = pieces.pop(self._member.rank)
        self._member.exchange(dict.fromkeys(pieces, own), pieces)()

    @cached_property
    def whole_channels(self) -> WholeChannels | None:
        """For work that needs all rows, but one channel at a time. None if slabs `gather` their rows instead."""
        is_slab = self._grid.counts[0] == self._grid.size
        return None if is_slab and self._grid.shape[-1] < self._grid.size else WholeChannels(self._grid, self._member)

    def _own_part(self, projection: Projection) -> InPlace | None:
        return projection_on_block(projection, self._grid, self._member)


def projection_on_block(projection: Projection, grid: Grid, member: Member) -> InPlace | None:
    """None if it needs the whole vector."""
    on_block: Callable[..., InPlace | None] | None = getattr(projection, "on_block", None)
    if own := on_block and on_block(grid.cuts[:-1], [grid.line(member, n) for n in range(len(grid.cuts) - 1)]):
        return own
    is_slab = grid.counts[0] == grid.size
    return projection.on_rows(range(*grid.cuts[0][member.rank :][:2]), member) if is_slab else None


class WholeChannels:
    """The other way to divide an array: each member has all rows of the `channels` in its range, which may be empty."""

    def __init__(self, grid: Grid, member: Member) -> None:
        shape = grid.shape
        ranges = Grid.even(shape, [*[1] * (len(shape) - 1), min(grid.size, shape[-1])])
        self.channels, self._block = ranges.box(member.rank)[-1], extent(grid.box(member.rank))
        self._move = Move(member, grid.boxes, ranges.boxes)

    def collect(self, x: ComplexArray, out: ComplexArray) -> None:
        """From the own block, flat, to the array (floor axes..., own channels)."""
        self._move.forth(x.reshape(self._block), out)

    def hand_out(self, array: ComplexArray, out: ComplexArray) -> None:
        """The inverse of `collect`."""
        self._move.back(array, out.reshape(self._block))
