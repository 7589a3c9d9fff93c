"""What the two kinds of one member's part of an equation have in common."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from functools import partial

import numpy as np
import scipy.sparse as sp

from trecx.core import (
    Array,
    ComplexArray,
    Equation,
    Member,
    OperatorFloor,
    OperatorTree,
    Overlap,
    Projection,
    Sector,
    SparseFloor,
    TimeFactor,
    cancelling_sum,
)
from trecx.plugins.division.grid import Grid, extent
from trecx.plugins.division.shares import InPlace, Shares


class PartEquation(Equation, ABC):
    """The `box` that the member has in a grid on the array.

    The last member also has all that follows the first sector. A stepper treats it like any other equation.
    `with_operator` replaces only the terms that `operator` has.
    """

    _sent: dict[int, ComplexArray]  # by rank, where `_pack` leaves what the others need
    _received: dict[int, ComplexArray]

    def __init__(self, whole: Equation, grid: Grid, member: Member) -> None:
        self.__dict__.update(whole.with_operator(whole.operator).__dict__)
        self._member, self._grid, self.box = member, grid, grid.box(member.rank)
        for dimension, count in enumerate(extent(self.box)):
            self.sector = self.sector.resized(dimension, count)
        is_last = member.rank == member.size - 1
        shift, pieces = self.sector.size - whole.sector.size, partial(pieces_of, grid=grid)
        self.size = whole.size + shift if is_last else self.sector.size
        self.further_sectors = tuple(one.moved(one.offset + shift) for one in whole.further_sectors if is_last)
        self.sources = tuple((factor, pieces(vector)[member.rank]) for factor, vector in whole.sources)
        self._shares = Shares(member, whole.sector, whole.size, lambda: pieces(np.arange(whole.size)))
        tree = partial(OperatorTree.from_terms, factors=whole.operator.factors, engine=whole.operator.engine)
        regular = [term for term in whole.operator.terms() if self._can_restrict(term[2], whole)]
        within = self._restricted(tree(whole.sector.size, regular), whole.sector)
        shared = [term for part in whole.operator.children for term in self._shared_terms(part, whole)]
        self.operator, self._has_shared_terms = tree(self.size, within.terms() + shared), bool(shared)
        self.overlap = whole.overlap and _SharedOverlap(whole.overlap, self._shares)
        self._divide_projector(whole)
        sent, received = ({rank: one.reshape(-1) for rank, one in own.items()} for own in (self._sent, self._received))
        self._start_messages = member.prepared(sent, received)

    def _can_restrict(self, floor: OperatorFloor, whole: Equation) -> bool:
        """Whether `_restricted` takes this floor."""
        return any(product.sector.offset == 0 for product in floor.as_products() or ())

    def _shared_terms(self, part: OperatorTree, whole: Equation) -> list[tuple[TimeFactor, complex, OperatorFloor]]:
        """For the other floors of one time factor. Those with a sparse matrix travel as one."""
        floors, matrices = [], []
        for _, weight, floor in part.terms():
            if self._can_restrict(floor, whole):
                continue
            if floor.as_products() or floor.as_sparse() is not None:
                matrices.append(weight * floor.matrix())
            else:
                floors.append((weight, floor))
        floors += [(1.0, SparseFloor(cancelling_sum(matrices, whole.size)))] if matrices else []
        return [(part.factor, weight, own) for weight, floor in floors for own in self._shares.floors(floor)]

    def _divide_projector(self, whole: Equation) -> None:
        self.projector = whole.projector and self._divided(whole.projector)
        is_same = whole.on_states is whole.projector
        self.on_states = self.projector if is_same else whole.on_states and self._divided(whole.on_states)

    def _divided(self, projector: InPlace) -> InPlace:
        projection = Projection.of(projector)
        if own := self._own_part(projection):
            return own
        if summands := projection.as_sum():
            return self._shares.plus(summands[1], self._divided(summands[0]))
        return self._shares.on_root(projector)

    @abstractmethod
    def _own_part(self, projection: Projection) -> InPlace | None:
        """The projection's own form for this box, if it has one."""

    @abstractmethod
    def _restricted(self, operator: OperatorTree, sector: Sector) -> OperatorTree:
        """What an operator on the whole `sector` does within the box. It also sets `_sent` and `_received`."""

    @abstractmethod
    def _pack(self, x: ComplexArray) -> None:
        """Copies what the others need of the own vector to `_sent`."""

    @abstractmethod
    def _add_received(self, rates: ComplexArray, out: ComplexArray, scale: float) -> None:
        """Adds what the operator makes of `_received`."""

    def add_up(self, array: Array) -> None:
        self._member.sum(array)

    def apply_operator(
        self, rates: ComplexArray, x: ComplexArray, out: ComplexArray, scale: float, *start: Array
    ) -> None:
        self._pack(x)
        arrived = self._start_messages()
        if self._has_shared_terms:  # these send messages of their own, which must not overtake the others
            arrived()
        self.operator.flat.update(rates, x, out, scale, *start)
        if not self._has_shared_terms:
            arrived()
        self._add_received(rates, out, scale)


def views_of(vector: Array, grid: Grid) -> list[Array]:
    """Each member's box of the array, and then the rest of the vector."""
    array, rest = np.split(vector, [math.prod(grid.shape)])
    return [*(array.reshape(grid.shape)[box] for box in grid.boxes), rest]


def pieces_of(vector: Array, grid: Grid) -> list[Array]:
    """Each member's piece of a whole vector."""
    *pieces, last, rest = (view.ravel() for view in views_of(vector, grid))
    return [*pieces, np.concatenate([last, rest]) if len(rest) else last]


class _SharedOverlap(Overlap):
    def __init__(self, whole: Overlap, shares: Shares) -> None:
        self._apply = shares.on_root(lambda x: np.copyto(x, whole.apply(x)))
        changes = [SparseFloor(factor - sp.eye_array(shares.size)) for factor in whole.orthonormal() or ()]
        self._solves = [shares.plus(change) for change in changes] or [shares.on_root(whole.solve)]

    def apply(self, x: ComplexArray) -> ComplexArray:
        self._apply(product := x.copy())
        return product

    def solve(self, x: ComplexArray) -> None:
        for solve in self._solves:
            solve(x)
