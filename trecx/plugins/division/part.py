"""What the two kinds of one member's part of an equation have in common."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np
import scipy.sparse as sp

from trecx.core import (
    NO_START,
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
    aligned,
    cancelling_sum,
)
from trecx.plugins.division.shares import InPlace, Shares


@dataclass(frozen=True)
class Inflow:
    """`operator` takes what another member sends, padded to `shape`, to what is added to the own array at `target`.

    `sent` and `added` select from that shape; the first must leave it contiguous. Without `added`, the target is a
    slice of the flat array that takes the whole result.
    """

    operator: OperatorTree
    shape: tuple[int, ...]
    sent: Any
    added: Any
    target: Any


class PartEquation(Equation, ABC):
    """A range of one `dimension` of the array. `cuts` are the starts of all members' ranges, and the end.

    The last member also has all that follows the first sector. A stepper treats it like any other equation.
    `with_operator` replaces only the terms that `operator` has.
    """

    dimension: ClassVar[int]
    thinnest: ClassVar[int] = 1  # below which more members no longer help

    def __init__(self, whole: Equation, cuts: Sequence[int], member: Member) -> None:
        self.__dict__.update(whole.with_operator(whole.operator).__dict__)
        self._member, self._ranges = member, [range(*ends) for ends in pairwise(cuts)]
        self._own, self._others = self._ranges[member.rank], [n for n in range(member.size) if n != member.rank]
        self.sector, is_last = whole.sector.resized(self.dimension, len(self._own)), member.rank == member.size - 1
        shift, pieces = self.sector.size - whole.sector.size, partial(self.pieces, shape=whole.sector.shape, cuts=cuts)
        self.size = whole.size + shift if is_last else self.sector.size
        self.further_sectors = tuple(one.moved(one.offset + shift) for one in whole.further_sectors if is_last)
        self.sources = tuple((factor, pieces(vector)[member.rank]) for factor, vector in whole.sources)
        self._shares = Shares(member, whole.sector, whole.size, lambda: pieces(np.arange(whole.size)))
        tree = partial(OperatorTree.from_terms, factors=whole.operator.factors, engine=whole.operator.engine)
        regular = [term for term in whole.operator.terms() if self._can_restrict(term[2], whole)]
        within, inflows = self._restricted(tree(whole.sector.size, regular), whole.sector)
        shared = [term for part in whole.operator.children for term in self._shared_terms(part, whole)]
        self.operator, self._has_shared_terms = tree(self.size, within.terms() + shared), bool(shared)
        self.overlap = whole.overlap and _SharedOverlap(whole.overlap, self._shares)
        self._divide_projector(whole)
        self._inflows = {
            rank: (inflow, aligned(inflow.operator.size, complex), aligned(inflow.operator.size, complex))
            for rank, inflow in inflows.items()
        }
        self._received = {rank: x.reshape(one.shape)[one.sent] for rank, (one, x, _) in self._inflows.items()}

    @classmethod
    def views(cls, vector: Array, shape: tuple[int, ...], cuts: Sequence[int]) -> list[Array]:
        """Each member's range of the array, and then the rest of the vector."""
        array, rest = np.split(vector, [math.prod(shape)])
        return [*np.split(array.reshape(shape), list(cuts[1:-1]), cls.dimension), rest]

    @classmethod
    def pieces(cls, vector: Array, shape: tuple[int, ...], cuts: Sequence[int]) -> list[Array]:
        """Each member's piece of a whole vector."""
        *pieces, last, rest = (view.ravel() for view in cls.views(vector, shape, cuts))
        return [*pieces, np.concatenate([last, rest]) if len(rest) else last]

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
        self.on_states = whole.on_states and self._divided(whole.on_states)

    def _divided(self, projector: InPlace) -> InPlace:
        projection = Projection.of(projector)
        if own := self._own_part(projection):
            return own
        if summands := projection.as_sum():
            return self._shares.plus(summands[1], self._divided(summands[0]))
        return self._shares.on_root(projector)

    @abstractmethod
    def _own_part(self, projection: Projection) -> InPlace | None:
        """The projection's own form for this range, if it has one."""

    @abstractmethod
    def _restricted(self, operator: OperatorTree, sector: Sector) -> tuple[OperatorTree, dict[int, Inflow]]:
        """What an operator on the whole `sector` does within the range, and by rank what the others contribute."""

    @abstractmethod
    def _outflows(self, array: ComplexArray) -> dict[int, ComplexArray]:
        """By rank, what the others need of the own array."""

    def add_up(self, array: Array) -> None:
        self._member.sum(array)

    def apply_operator(
        self, rates: ComplexArray, x: ComplexArray, out: ComplexArray, scale: float, *start: Array
    ) -> None:
        arrived = self._member.exchange(self._outflows(self.sector.view(x)), self._received)
        update = partial(self.operator.flat.update, rates, x, out, scale, *start)
        # Shared terms send messages of their own, which must not overtake these.
        for work in (arrived, update) if self._has_shared_terms else (update, arrived):
            work()
        for inflow, given, acted in self._inflows.values():
            if inflow.added is None:
                target = out[inflow.target]
                inflow.operator.flat.update(rates, given, target, scale, target, *NO_START[1:])
                continue
            inflow.operator.flat.update(rates, given, acted, scale, *NO_START)
            self.sector.view(out)[inflow.target] += acted.reshape(inflow.shape)[inflow.added]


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
