"""Orbitals Φ and their orthogonal complement, with the projectors P = Φ Φ̃ and Q = 1 − P.

The orbitals lie in the span of the main subset's basis, so a state is a vector in that basis, and the blocks of an
operator O differ from O by terms of low rank:

    Σ m_ij P_i O P_j = m_QQ O + (m_PQ − m_QQ) P O + (m_QP − m_QQ) O P + (m_PP − m_PQ − m_QP + m_QQ) P O P
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from trecx.core import (
    Array,
    Coefficients,
    ComplexArray,
    Discretization,
    Eigensolver,
    InputError,
    OperatorFloor,
    OperatorRequest,
    OperatorTree,
    Problem,
    Products,
    Sparse,
    Term,
    TimeFactor,
    located,
    read_axes,
    split_name,
)
from trecx.plugins.hybrid.cut import Cut
from trecx.plugins.hybrid.low_rank import LowRank
from trecx.plugins.hybrid.solver import LowRankSolver, without_low_rank
from trecx.plugins.hybrid.subsets import ORTHOGONAL_NAMES, Hybrid, Part, hybrid_basis, hybrid_of, is_uniform, renumbered
from trecx.plugins.propagation.api import InitialState
from trecx.plugins.vec.api import discrete_matrix


class OrbitalHybrid(Hybrid):
    """A space with orbitals, which plugins of the kind "orbitals" provide, and their orthogonal complement.

    Any further functions belong to the complement, and block factors do not count their subsets.
    """

    def __init__(self, problem: Problem, main: Part, others: Sequence[Part]) -> None:
        own = [part for part in others if part.rows[0].name == "Orbital"]
        if len(own) > 1 or {main.name, own[0].name} != ORTHOGONAL_NAMES:
            raise InputError(
                "orbitals lie in the span of the other subset, so the two must be kept orthogonal: "
                "use two subsets, and name them Subspace and Complement"
            )
        main_in_span, *further = renumbered(main, *(part for part in others if part not in own))
        self._further = hybrid_of(problem, main_in_span, further) if further else None
        self._span = span = self._further or Discretization(problem, read_axes(main.rows, problem.settings))
        self.problem, self.index, self.sector, self.size = problem, span.index, span.sector, span.size
        main, subspace = renumbered(main, *own)
        self.main, self.others, self.overlap = main, (subspace,), span.overlap
        self._is_finding_orbitals = False

    def products(self, unscaled: bool = False) -> Products:
        return self._span.products(unscaled)

    def overlap_operator(self, unscaled: bool = False) -> OperatorTree:
        return self._span.overlap_operator(unscaled)

    def on_axes(self, data: ComplexArray) -> Coefficients:
        return self._span.on_axes(data)

    @cached_property
    def orbitals(self) -> tuple[ComplexArray, ComplexArray]:
        """Φ as columns, of unit length and with the largest coefficient positive, and Φ̃ as rows."""
        self._is_finding_orbitals, found = True, []
        for row in self.others[0].rows:
            with located(row.where("functions")), self.problem.report.stage("orbitals"):
                if row.functions is None:
                    raise row.error("functions", "is missing: write Eigenbasis[operator:Complement]")
                name, argument, _ = split_name(row.functions)
                found.append(self.problem.registry.get("orbitals", name)(self.problem, row, argument, self.main.name))
        self._is_finding_orbitals = False
        kets, bras = np.hstack([kets for kets, _ in found]), np.vstack([bras for _, bras in found])
        if np.linalg.cond(bras @ kets) > 1e8:
            raise InputError("the orbitals are linearly dependent; remove the repeated ones", row.where())
        largest = kets[np.abs(kets).round(12).argmax(0), np.arange(len(bras))]
        norms = (kets.conj() * self._overlapped(kets)).sum(0).real
        kets = kets * (np.abs(largest) / largest / np.sqrt(norms))
        # Orbitals of different rows may overlap. Rounding errors must not spread one over the others' channels.
        dual = np.linalg.inv(bras @ kets)
        return kets, np.where(np.abs(dual) > 1e-10 * np.abs(dual).max(), dual, 0) @ bras

    def operator(self, terms: Sequence[Term], unscaled: bool, parameters: Mapping[str, Any]) -> OperatorTree:
        if not self._is_finding_orbitals:
            self.orbitals  # noqa: B018  (a mistake in them is a mistake even if no block needs them)
        inside, outside = self.others[0].number, self.main.number
        total = OperatorTree.from_terms(self.size, [])
        borders: dict[TimeFactor, list[tuple[Array, Sparse]]] = {}
        for blocks, group in self.by_blocks([self._with_named_matrix(term) for term in terms]):
            if matrices := [term for term in group if self._names_a_matrix(term)]:
                total += blocks[inside, inside] * super().operator(matrices, unscaled, parameters)
                if not blocks[inside, inside]:
                    raise InputError(f"a Matrix acts on the orbitals, so its block factor must be <{inside},{inside}>")
            tree = self._span.operator([term for term in group if term not in matrices], unscaled, parameters)
            total += blocks[outside, outside] * tree
            if not is_uniform(blocks):
                ordered = blocks[np.ix_([inside, outside], [inside, outside])]
                for factor, weights in zip(tree.factors, np.eye(len(tree.factors)), strict=True):
                    borders.setdefault(factor, []).append((ordered, tree.frozen(weights).matrix()))
        floors = {factor: self._low_rank(pieces, unscaled) for factor, pieces in borders.items()}
        return total + total.from_terms(self.size, [(factor, 1.0, one) for factor, one in floors.items() if one.rank])

    def product(self, special: str | None, request: OperatorRequest) -> list[OperatorFloor]:
        """For a term that names a matrix."""
        if request.factors:
            raise InputError(f"[[{special}]] stands for all axes, so it takes no other factor than that of the block")
        left, _, _, bras = self._projectors(request.products.unscaled)
        return [LowRank(left @ discrete_matrix(str(special), len(bras), self.problem.settings), bras)]

    def eigensolver(self, operator: OperatorTree) -> Eigensolver:
        if any(floor.as_low_rank() for _, _, floor in operator.terms()):
            return LowRankSolver(operator, self._span.eigensolver, self.overlap)
        return self._span.eigensolver(operator)

    def cut(self, operator: OperatorTree, energy: float) -> Cut:
        main = without_low_rank(operator)
        if self._further:
            cut = self._further.cut(main, energy)
        else:
            solver = self.problem.eigensolver(operator) if main is operator else self._span.eigensolver(main)
            cut = Cut(self.sector, self.size, solver, energy)
        cut.spare(*self.orbitals)
        return cut

    @cached_property
    def _matrix_names(self) -> set[str]:
        return {name for find in self.problem.registry.all("matrices").values() for name in find(self.problem.settings)}

    def _names_a_matrix(self, term: Term) -> bool:
        known = self.problem.registry.names("special operator")
        special = [re.split("[:@]", factor.text)[0] for factor in term.factors if factor.kind == "special"]
        return bool(self._matrix_names) and any(name not in known for name in special)

    def _overlapped(self, kets: ComplexArray) -> ComplexArray:
        return np.column_stack([self.overlap.apply(ket) for ket in kets.T]) if self.overlap else kets

    def _with_named_matrix(self, term: Term) -> Term:
        """<0,0><name> is <0,0>[[name]]."""
        first, *rest = term.factors
        if len(rest) == 1 and rest[0].kind == "axis" and "," in first.text and rest[0].text in self._matrix_names:
            return replace(term, factors=(first, replace(rest[0], kind="special")))
        return term

    def _projectors(self, unscaled: bool) -> tuple[ComplexArray, ComplexArray, ComplexArray, ComplexArray]:
        """Columns and rows of S P S⁻¹, left of an operator, and of P, on its right. An expectation value has P†."""
        if self._is_finding_orbitals:
            raise InputError("the operator that defines orbitals cannot itself refer to them; remove its block factor")
        kets, bras = self.orbitals
        if unscaled:
            return bras.conj().T, kets.conj().T, kets, bras
        if not self.overlap:
            return kets, bras, kets, bras
        if not (factors := self.overlap.orthonormal()):
            raise InputError("orbitals cannot be combined with these further functions")
        return self._overlapped(kets), bras @ factors[1] @ factors[0], kets, bras

    def _low_rank(self, pieces: Sequence[tuple[Array, Sparse]], unscaled: bool) -> LowRank:
        left_columns, left_rows, kets, bras = self._projectors(unscaled)
        rows, columns = np.zeros_like(bras), np.zeros_like(kets)
        for ((pp, pq), (qp, qq)), matrix in pieces:
            images = matrix @ kets
            rows += (pq - qq) * (left_rows @ matrix) + (pp - pq - qp + qq) * (left_rows @ images) @ bras
            columns += (qp - qq) * images
        # With the part within the subspace in one place, what cancels for eigenvectors can be dropped.
        within = left_rows @ columns
        rows, columns = rows + within @ bras, columns - left_columns @ within
        noise = 1e-14 * max(np.abs(blocks).max() * abs(matrix).max() for blocks, matrix in pieces)
        rows[np.abs(rows).max(1) <= noise], columns[:, np.abs(columns).max(0) <= noise] = 0, 0
        columns, rows = np.hstack([left_columns, columns]), np.vstack([rows, bras])
        kept = columns.any(0) & rows.any(1)
        return LowRank(columns[:, kept], rows[kept])


def initial_orbital(problem: Problem, argument: str, begin: float) -> InitialState:
    if not (hybrid := hybrid_basis(problem)) or not hybrid.orbitals:
        raise InputError("kind=Orbital needs a hybrid basis with the axis Orbital")
    kets, bras = hybrid.orbitals
    number = problem.settings.number(argument or "0")
    if number not in range(len(bras)):
        raise InputError(f"there is no Orbital[{argument}]: the axis has {len(bras)}, counted from 0")
    return InitialState(kets[:, int(number)].copy(), bras[int(number)].copy())
