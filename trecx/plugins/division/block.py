"""One member's part of an equation: a range of rows on each floor axis, with all channels."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np
import scipy.sparse as sp

from trecx.core import ComplexArray, Member, OperatorTree, Part, ProductFloor, Projection, Sector, aligned
from trecx.plugins.compiled.api import Pass
from trecx.plugins.division.grid import Grid, Move, extent
from trecx.plugins.division.links import Link, crossing_passes, full_diagonal, link
from trecx.plugins.division.part import Inflow, PartEquation
from trecx.plugins.division.shares import InPlace


class BlockEquation(PartEquation):
    """Only what crosses the faces of the blocks travels. If only the first axis is cut, the blocks are slabs."""

    def _restricted(self, operator: OperatorTree, sector: Sector) -> tuple[OperatorTree, dict[int, Inflow]]:
        grid, rank, inflows = self._grid, self._member.rank, {}
        self.rows = range(self.box[0].start, self.box[0].stop)
        self._packers: list[tuple[int, Link, ComplexArray]] = []
        self._sent: dict[int, ComplexArray] = {}
        divided = [level for level, count in enumerate(grid.counts) if count > 1]
        for level in divided:
            passes = crossing_passes(self._within(operator, sector, set(divided) - {level}), level)
            matrices, own = [sp.csr_array(one.matrices[level]) for one in passes], self.box[level]
            for other, box in enumerate(grid.boxes):
                if other == rank or any(
                    a != b for n, (a, b) in enumerate(zip(box, self.box, strict=True)) if n != level
                ):
                    continue
                if found := link(matrices, box[level], own):
                    self._sent[other] = aligned(
                        len(found.gather) * self.sector.size // extent(self.box)[level], complex
                    )
                    self._packers.append((level, found, self._sent[other]))
                if found := link(matrices, own, box[level]):
                    inflows[other] = self._inflow(passes, found, level)
        return self._within(operator, sector, set(divided)), inflows

    def _within(self, operator: OperatorTree, sector: Sector, levels: set[int]) -> OperatorTree:
        """Its part within the own ranges of these axes."""
        for level in sorted(levels):
            rows = Part(sector, level, np.arange(self.box[level].start, self.box[level].stop))
            operator, sector = operator.restricted(rows, rows), rows.sector
        return operator

    def _inflow(self, passes: Sequence[Pass], incoming: Link, level: int) -> Inflow:
        """The rows that travel have their axis first."""
        (targets, sources), shape = incoming.spread.shape[1:], self.sector.shape
        rows, length, levels = max(targets, sources), self.sector.size // shape[0], len(shape) - 1
        sector, terms, fits = self.sector.resized(level, shape[0]).resized(0, rows), [], not level and rows <= shape[0]
        begin = min(incoming.target.start, shape[0] - rows) if fits else incoming.target.start
        above = incoming.target.start - begin
        for one, spread in zip(passes, incoming.spread, strict=True):
            factors, diagonal = [one.matrices.get(n) for n in range(levels)], full_diagonal(one, levels)
            factors[level] = factors[0]
            factors[0] = sp.csr_array(np.pad(spread, ((above, rows - above - targets), (0, rows - sources))))
            diagonal = None if diagonal is None else diagonal.swapaxes(0, level)
            terms += [
                (self.operator.factors[part], 1.0 + 0j, ProductFloor(sector, channel, factors, diagonal))
                for part, channel in one.channels.items()
            ]
        operator = OperatorTree.from_terms(sector.size, terms, self.operator.factors)
        if fits:
            return Inflow(operator, sector.shape, slice(sources), None, slice(begin * length, (begin + rows) * length))
        return Inflow(operator, sector.shape, slice(sources), slice(targets), incoming.target, level)

    def _pack(self, array: ComplexArray) -> None:
        for level, one, buffer in self._packers:
            rows = array.swapaxes(0, level)[one.source]
            if len(rows) > len(one.gather):
                np.matmul(one.gather, rows.reshape(len(rows), -1), out=buffer.reshape(len(one.gather), -1))
            else:
                buffer.reshape(rows.shape)[...] = rows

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
    if grid.counts[0] == grid.size and (grid.size == 2 or not on_block):
        return projection.on_rows(range(*grid.cuts[0][member.rank :][:2]), member)
    return on_block and on_block(grid.cuts[:-1], list(map(partial(grid.line, member), range(len(grid.cuts) - 1))))


class WholeChannels:
    """The other way to divide an array: each member has all rows of the `channels` in its range, which may be empty."""

    def __init__(self, grid: Grid, member: Member) -> None:
        shape = grid.shape
        ranges = Grid.even(shape, [*[1] * (len(shape) - 1), min(grid.size, shape[-1])])
        self.channels, self._block = ranges.box(member.rank)[-1], extent(grid.box(member.rank))
        self._collect, self._hand_out = Move(member, grid.boxes, ranges.boxes), Move(member, ranges.boxes, grid.boxes)

    def collect(self, x: ComplexArray, out: ComplexArray) -> None:
        """From the own block, flat, to the array (floor axes..., own channels)."""
        self._collect(x.reshape(self._block), out)

    def hand_out(self, array: ComplexArray, out: ComplexArray) -> None:
        """The inverse of `collect`."""
        self._hand_out(array, out.reshape(self._block))
