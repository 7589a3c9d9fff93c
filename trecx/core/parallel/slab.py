"""One member's part of an equation: a slab of rows along the first floor axis."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy.sparse as sp

from trecx.core.arrays import Array, ComplexArray, Sparse
from trecx.core.evolution.equation import Equation
from trecx.core.operators.floors import OperatorFloor, ProductFloor
from trecx.core.operators.merge import Pass, merged
from trecx.core.operators.operator_tree import OperatorTree
from trecx.core.parallel.team import Member


def is_divisible(equation: Equation) -> bool:
    space = equation.problem.discretization
    floors = [floor for _, _, floor in equation.operator.terms()]
    are_products = all(type(floor) is ProductFloor and floor.sector is space.sector for floor in floors)
    return are_products and space.size == space.sector.size and not space.overlap and bool(space.sector.floor_axes)


def _rows_of(matrix: Sparse, rows: slice, columns: slice) -> Sparse:
    return sp.csr_array(matrix)[rows, columns]


@dataclass(frozen=True)
class Link:
    """What the rows `source` add to the rows `target` of another slab: Σ_passes `spread` · (pass of `gather` · x).

    Across an element boundary the coupling has a rank of one or two, and only that many rows travel.
    """

    source: slice
    target: slice
    gather: ComplexArray
    spread: ComplexArray


def link(passes: Sequence[Pass], target: range, source: range) -> Link | None:
    blocks = [one.matrices[0][target.start : target.stop, source.start : source.stop].tocoo() for one in passes]
    if not any(block.count_nonzero() for block in blocks):
        return None
    rows, columns = (np.concatenate([block.nonzero()[side] for block in blocks]) for side in (0, 1))
    within = slice(rows.min(), rows.max() + 1), slice(columns.min(), columns.max() + 1)
    dense = [block.toarray()[within] for block in blocks]
    _, weights, basis = np.linalg.svd(
        np.vstack([block / (np.abs(block).max() or 1) for block in dense]), full_matrices=False
    )
    gather = basis[weights > 1e-15 * weights[0]]
    return Link(within[1], within[0], gather, np.hstack([block @ gather.conj().T for block in dense]))


def crossing_passes(operator: OperatorTree) -> list[Pass]:
    """The passes that move values along the first floor axis."""
    terms = [
        (part, weight, floor)
        for part, branch in enumerate(operator.children)
        for _, weight, floor in branch.terms()
        if isinstance(floor, ProductFloor)
    ]
    return [one for one in merged(terms)[0] if 0 in one.matrices] if terms else []


def crosses_with_a_diagonal(operator: OperatorTree) -> bool:
    """Then the rows cannot be combined before they travel."""
    return any(one.diagonal is not None and one.diagonal.shape[0] > 1 for one in crossing_passes(operator))


class SlabEquation(Equation):
    """`cuts` are the first rows of all members, and the end. A stepper treats it like any other equation.

    A projector with a method `on_rows(rows, member)` is divided too; any other acts on a gathered copy.
    """

    def __init__(self, whole: Equation, cuts: Sequence[int], member: Member) -> None:
        self.__dict__.update(whole.__dict__)
        sector, slabs = whole.problem.sector, [range(*ends) for ends in pairwise(cuts)]
        own, self._member = slabs[member.rank], member
        self.sector, self._width = sector.resized(0, len(own)), sector.size // sector.shape[0]
        self.size, self.span = self.sector.size, slice(own.start * self._width, own.stop * self._width)
        rows = slice(own.start, own.stop)
        self.operator = whole.operator.mapped(self.size, lambda floor: self._restricted(floor, rows))
        self.sources = tuple((factor, vector[self.span]) for factor, vector in whole.sources)
        passes, others = crossing_passes(whole.operator), [rank for rank in range(member.size) if rank != member.rank]
        self._outgoing = {rank: found for rank in others if (found := link(passes, slabs[rank], own))}
        self._incoming = {rank: found for rank in others if (found := link(passes, own, slabs[rank]))}
        self._received = {
            rank: np.zeros((len(one.gather), self._width), complex) for rank, one in self._incoming.items()
        }
        self._rest = {rank: [self._rest_of(one, len(rows)) for one in passes] for rank, rows in self._received.items()}
        self.projector = whole.projector and self._divided(whole.projector, own, whole.size)
        self._on_states = whole._on_states and self._divided(whole._on_states, own, whole.size)
        self._apply = self._with_links
        self.operator(self.vector())  # flattening and loading the loops must not count as busy

    def _restricted(self, floor: OperatorFloor, rows: slice) -> ProductFloor:
        assert isinstance(floor, ProductFloor)
        first, diagonal = floor.factors[0], floor.diagonal
        if diagonal is not None and diagonal.ndim == len(floor.factors) and diagonal.shape[0] > 1:
            diagonal = diagonal[rows]
        factors = (None if first is None else _rows_of(first, rows, rows), *floor.factors[1:])
        return ProductFloor(self.sector, floor.channel, factors, diagonal)

    def _rest_of(self, one: Pass, count: int) -> OperatorTree:
        """A pass without its matrix on the first axis."""
        sector = self.sector.resized(0, count)
        factors = [one.matrices.get(level) if level else None for level in range(len(sector.floor_axes))]
        terms = [
            (self.operator.factors[part], 1.0 + 0j, ProductFloor(sector, channel, factors, one.diagonal))
            for part, channel in one.channels.items()
        ]
        return OperatorTree.from_terms(sector.size, terms, self.operator.factors)

    def _divided(
        self, projector: Callable[[ComplexArray], None], own: range, size: int
    ) -> Callable[[ComplexArray], None]:
        if hasattr(projector, "on_rows") and (part := projector.on_rows(own, self._member)):
            return part

        def on_a_copy(x: ComplexArray) -> None:
            whole = np.zeros(size, complex)
            whole[self.span] = x
            self._member.sum(whole)
            projector(whole)
            x[:] = whole[self.span]

        return on_a_copy

    def _with_links(self, rates: ComplexArray, x: ComplexArray, out: ComplexArray, scale: float, *start: Array) -> None:
        rows, result = x.reshape(-1, self._width), out.reshape(-1, self._width)
        sent = {rank: one.gather @ rows[one.source] for rank, one in self._outgoing.items()}
        arrived = self._member.exchange(sent, self._received)
        self.operator.flat.update(rates, x, out, scale, *start)
        arrived()
        for rank, one in self._incoming.items():
            acted = np.empty((len(self._rest[rank]), self._received[rank].size), complex)
            for rest, target in zip(self._rest[rank], acted, strict=True):
                rest.flat.apply(scale * rates, self._received[rank].ravel(), target)
            result[one.target] += one.spread @ acted.reshape(-1, self._width)
