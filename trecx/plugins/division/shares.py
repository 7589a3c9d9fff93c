"""Lets floors and projections that were made for a whole vector act on the members' pieces of it.

All members must apply what is made here together, and in the same order.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from trecx.core import ComplexArray, IntArray, Member, OperatorFloor, Sector, Sparse, SparseFloor, cancelling_sum
from trecx.plugins.hybrid.api import LowRank

InPlace = Callable[[ComplexArray], None]


class Shares:
    """`find_slots` gives for each member the places of its coefficients in the vector that begins with `sector`."""

    def __init__(self, member: Member, sector: Sector, size: int, find_slots: Callable[[], list[IntArray]]) -> None:
        self.member, self.sector, self.size, self._find_slots = member, sector, size, find_slots
        self.others = [rank for rank in range(member.size) if rank != member.rank]

    @cached_property
    def slots(self) -> list[IntArray]:
        return self._find_slots()

    def block(self, matrix: Sparse, target: int, source: int) -> Sparse:
        """The part of a matrix between the pieces of two members."""
        return matrix[self.slots[target]][:, self.slots[source]]

    def floors(self, floor: OperatorFloor) -> list[OperatorFloor]:
        """Their sum gives this member its piece of the floor's product."""
        rank = self.member.rank
        if factors := floor.as_low_rank():
            columns, rows = sp.csr_array(factors[0]), sp.csr_array(factors[1])
            own = self.slots[rank]
            return [_Summed(self.member, LowRank(columns[own], rows[:, own]))] if rows.shape[0] else []
        if (matrix := floor.as_sparse()) is None:
            return [_OnRoot(self, floor)]
        matrix = cancelling_sum([matrix], self.size)
        return [SparseFloor(self.block(matrix, rank, rank)), _FromOthers(self, matrix)]

    def plus(self, floor: OperatorFloor, first: InPlace | None = None) -> InPlace:
        """x → first(x) + floor x."""
        floors = self.floors(floor)

        def act(x: ComplexArray) -> None:
            given = x.copy()
            if first:
                first(x)
            for one in floors:
                one.apply(1.0, given, x)

        return act

    def on_root(self, act: InPlace) -> InPlace:
        """The root collects the vector, acts on it and hands it out again, so `act` need not be safe for threads."""

        def as_root(x: ComplexArray) -> None:
            pieces = {rank: np.empty(len(self.slots[rank]), complex) for rank in self.others}
            self.member.exchange({}, pieces)()
            whole = np.empty(self.size, complex)
            for slots, piece in zip(self.slots, [x, *pieces.values()], strict=True):
                whole[slots] = piece
            act(whole)
            x[:] = whole[self.slots[0]]
            self.member.exchange({rank: whole[self.slots[rank]] for rank in self.others}, {})()

        def as_other(x: ComplexArray) -> None:
            self.member.exchange({0: x}, {})()
            self.member.exchange({}, {0: x})()

        return as_other if self.member.rank else as_root


class _Summed(OperatorFloor):
    """U V, with the own rows of U and columns of V. Only the numbers V x travel."""

    def __init__(self, member: Member, own: LowRank) -> None:
        self._member, self._own = member, own

    def apply(self, weight: complex, x: ComplexArray, out: ComplexArray) -> None:
        self._own.read(x)
        self._member.sum(self._own.amplitudes)
        self._own.add(weight, out)

    def as_low_rank(self) -> tuple[Sparse, Sparse]:
        return self._own.as_low_rank()


class _FromOthers(OperatorFloor):
    """What a sparse matrix takes from the other members. Only the coefficients that it reads travel."""

    def __init__(self, shares: Shares, matrix: Sparse) -> None:
        self._member, self._sent, self._received, self._blocks = shares.member, {}, {}, []
        for other in shares.others:
            if len(read := np.unique(shares.block(matrix, other, self._member.rank).indices)):
                self._sent[other] = read
            if (block := shares.block(matrix, self._member.rank, other)).nnz:
                rows, columns = np.flatnonzero(np.diff(block.indptr)), np.unique(block.indices)
                self._received[other] = np.zeros(len(columns), complex)
                self._blocks.append((rows, block[rows][:, columns], self._received[other]))

    def apply(self, weight: complex, x: ComplexArray, out: ComplexArray) -> None:
        self._member.exchange({rank: x[read] for rank, read in self._sent.items()}, self._received)()
        for rows, block, received in self._blocks:
            out[rows] += weight * (block @ received)


class _OnRoot(OperatorFloor):
    """Any floor, linear or not."""

    def __init__(self, shares: Shares, floor: OperatorFloor) -> None:
        self._shares, self._floor, self.linear = shares, floor, floor.linear

    def apply(self, weight: complex, x: ComplexArray, out: ComplexArray) -> None:
        def act(whole: ComplexArray) -> None:
            self._floor.apply(weight, whole, product := np.zeros_like(whole))
            whole[:] = product

        self._shares.on_root(act)(piece := x.copy())
        out += piece

    def split_within_channels(self, sector: Sector) -> tuple[OperatorFloor | None, OperatorFloor | None]:
        """As the whole floor is split, so that a range of channels takes the same steps as the whole."""
        shares, rank = self._shares, self._shares.member.rank
        inside, across = self._floor.split_within_channels(shares.sector)
        if inside is None or sector.shape[:-1] != shares.sector.shape[:-1]:
            return None, self
        own = shares.block(cancelling_sum([inside.matrix()], shares.size), rank, rank)
        return SparseFloor(own), across and _OnRoot(shares, across)
