"""One member's part of an equation: a range of rows on each floor axis, with all channels."""

from __future__ import annotations

import math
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
        self._packers: list[tuple[Callable[[ComplexArray, ComplexArray], None], ComplexArray]] = []
        self._sent: dict[int, ComplexArray] = {}
        divided = [level for level, count in enumerate(grid.counts) if count > 1]
        for level in divided:
            passes = crossing_passes(self._within(operator, sector, set(divided) - {level}), level)
            matrices, own = [sp.csr_array(one.matrices[level]) for one in passes], self.box[level]
            for other in (other for other in grid.in_line(rank, level) if other != rank):
                box = grid.box(other)
                if found := link(matrices, box[level], own):
                    length = len(found.gather) * self.sector.size // self.sector.shape[level]
                    buffer = self._sent[other] = aligned(length, complex)
                    self._packers.append((self._adder(found.gather, level, found.source.start, is_read=True), buffer))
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
        """The rows that travel have their axis first. If few reach many, each pass acts before they are spread."""
        (count, targets, sources), shape = incoming.spread.shape, self.sector.shape
        firsts, last = incoming.spread, np.eye(targets, dtype=complex)
        if count * sources < targets:
            firsts, last = (
                np.eye(count * sources, dtype=complex).reshape(count, sources, -1).swapaxes(1, 2),
                np.hstack([*firsts]),
            )
        rows, others = max(last.shape[1], sources), [n for n in range(len(shape) - 1) if n != level]
        sector, terms = self.sector.resized(0, rows), []
        for place, other in enumerate(others, 1):
            sector = sector.resized(place, shape[other])
        for one, first in zip(passes, firsts, strict=True):
            padded = sp.csr_array(np.pad(first, ((0, rows - len(first)), (0, rows - sources))))
            factors, diagonal = [padded, *map(one.matrices.get, others)], full_diagonal(one, len(shape) - 1)
            diagonal = None if diagonal is None else np.moveaxis(diagonal, level, 0)
            terms += [
                (self.operator.factors[part], 1.0 + 0j, ProductFloor(sector, channel, factors, diagonal))
                for part, channel in one.channels.items()
            ]
        operator, length = OperatorTree.from_terms(sector.size, terms, self.operator.factors), sector.size // rows
        if not level and rows == targets:
            return Inflow(
                operator, sources * length, slice(incoming.target.start * length, incoming.target.stop * length)
            )
        return Inflow(operator, sources * length, self._adder(last, level, incoming.target.start, is_read=False))

    def _adder(self, matrix: ComplexArray, level: int, first: int, is_read: bool) -> Callable[..., None]:
        """(source, target) → target += matrix source, between a buffer and the own rows from the `first` on."""
        from trecx.plugins.division.loops import add_rows  # loads numba

        shape = self.sector.shape
        lines, length = math.prod(shape[:level]), math.prod(shape[level + 1 :])
        own, buffer = [first * length, length, shape[level] * length], [0, lines * length, length]
        steps = np.array([lines, length, *(own + buffer if is_read else buffer + own)])
        return partial(add_rows, np.ascontiguousarray(matrix, complex), steps)

    def _pack(self, x: ComplexArray) -> None:
        for add, buffer in self._packers:
            buffer.fill(0)
            add(x, buffer)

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
        self._move = Move(member, grid.boxes, ranges.boxes)

    def collect(self, x: ComplexArray, out: ComplexArray) -> None:
        """From the own block, flat, to the array (floor axes..., own channels)."""
        self._move.forth(x.reshape(self._block), out)

    def hand_out(self, array: ComplexArray, out: ComplexArray) -> None:
        """The inverse of `collect`."""
        self._move.back(array, out.reshape(self._block))
