"""The space in which a problem lives, and how operator terms act on it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from trecx.core.arrays import ComplexArray, IntArray, Sparse
from trecx.core.language.algebra import Node
from trecx.core.language.operator_grammar import Term
from trecx.core.operators.assemble import OperatorRequest, assemble, build_product
from trecx.core.operators.eigen import Eigenpairs, Eigensolver
from trecx.core.operators.engine import engine_of
from trecx.core.operators.floors import OperatorFloor
from trecx.core.operators.operator_tree import STATIC, OperatorTree
from trecx.core.operators.prefactors import prefactor
from trecx.core.operators.products import Products
from trecx.core.space.axes import Axis
from trecx.core.space.index import Coefficients, Sector, build_index, read_constraints

if TYPE_CHECKING:
    from trecx.core.problem import Parameters, Problem


class Overlap(ABC):
    """An overlap matrix S that is not the identity."""

    @abstractmethod
    def apply(self, x: ComplexArray) -> ComplexArray:
        """S x."""

    @abstractmethod
    def solve(self, x: ComplexArray) -> None:
        """Replace x by S⁻¹ x."""

    def orthonormal(self) -> tuple[Sparse, Sparse] | None:
        """Bras B and kets K with B S K = 1, if they differ from 1 only in the rows and columns of extra functions."""
        return None


class Discretization:
    """The orthonormal basis on a list of axes. A plugin derives from it to add branches or change the overlap.

    Coefficient vectors have `size` entries, in blocks: `sector`, any `further_sectors`, and the `extra` functions.
    """

    overlap: Overlap | None = None
    further_sectors: tuple[Sector, ...] = ()

    def __init__(self, problem: Problem, axes: Sequence[Axis]) -> None:
        self.problem = problem
        self.index = build_index(axes, read_constraints(axes, problem.settings), problem.team.nodes)
        self.sector = Sector(axes, self.index)
        self.size = self.sector.size
        self._products = {unscaled: Products(problem, self.sector, unscaled) for unscaled in (False, True)}

    @property
    def extra(self) -> range:
        """The places of the functions that are in no sector."""
        return range(sum(sector.size for sector in (self.sector, *self.further_sectors)), self.size)

    @property
    def is_one_sector(self) -> bool:
        """Whether a state is the array of `sector` and nothing else, in an orthonormal basis."""
        return not (self.further_sectors or self.extra or self.overlap)

    def products(self, unscaled: bool = False) -> Products:
        """What makes floors from factors; with `unscaled`, integrated over the unscaled region alone."""
        return self._products[unscaled]

    def slots(self) -> IntArray:
        """The entries of a coefficient vector that are not padding."""
        filled = (sector.offset + np.flatnonzero(sector.occupied) for sector in (self.sector, *self.further_sectors))
        return np.concatenate([*filled, np.array(self.extra, int)])

    def operator(self, terms: Sequence[Term], unscaled: bool, parameters: Parameters) -> OperatorTree:
        """The sum of the terms of an operator string. `parameters` are the functions of time that they may name."""
        weighted = [
            (*prefactor(scalars, self.problem.settings, parameters), floor)
            for term in terms
            for scalars, floor in self.floors(term, unscaled)
        ]
        return OperatorTree.from_terms(self.size, weighted, engine=engine_of(self.sector))

    def floors(self, term: Term, unscaled: bool) -> Iterable[tuple[Sequence[Node], OperatorFloor]]:
        """The floors of one term of an operator string, each with its scalar factors."""
        return assemble(term, self.products(unscaled), self.product)

    def product(self, special: str | None, request: OperatorRequest) -> list[OperatorFloor]:
        """The floors of one product, with all shorthands expanded. `special` is the name in its [[...]], if any."""
        return build_product(special, request)

    def overlap_operator(self, unscaled: bool = False) -> OperatorTree:
        """The overlap as an operator; with `unscaled`, that of the unscaled region alone."""
        return OperatorTree.from_terms(
            self.size, [(STATIC, 1.0, floor) for floor in self.products(unscaled).floors({})]
        )

    def on_axes(self, data: ComplexArray) -> Coefficients:
        """A state as a function of the axes."""
        return Coefficients(self.sector, data)

    def bras(self, pairs: Eigenpairs) -> ComplexArray:
        """The left vectors, scaled so that |bra · Ψ|² is a population.

        Bra and ket then have equal norms, which makes a bound state's bra its own transpose.
        """
        if self.overlap is None:
            return (
                pairs.left * np.sqrt(np.linalg.norm(pairs.right, axis=0) / np.linalg.norm(pairs.left, axis=1))[:, None]
            )
        bras = pairs.left.copy()
        for number, bra in enumerate(bras):
            ket, dual = pairs.vector(number, self.size), np.zeros(self.size, complex)
            dual[pairs.slots] = bra.conj()
            self.overlap.solve(dual)
            bra *= abs(np.vdot(ket, self.overlap.apply(ket)) / (bra @ dual[pairs.slots])) ** 0.25
        return bras

    def eigensolver(self, operator: OperatorTree) -> Eigensolver:
        """The solver for a static operator in this space, unless a plugin offers one for the operator's own form."""
        return self.problem.matrix_eigensolver(operator.matrix(), self.slots())
