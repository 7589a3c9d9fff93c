"""What IMEX treats implicitly: H₀ = B + U V, with B static and within the channels, and U V static and of low rank.

With G = (1 + c B)⁻¹, the Woodbury formula gives (1 + c H₀)⁻¹ = G − G U (1/c + V G U)⁻¹ V G.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import scipy.sparse as sp

from trecx.core import STATIC, ChannelSolver, ComplexArray, Equation, InputError, SparseFloor, cancelling_sum
from trecx.plugins.block_solver.api import equal_channels, simplified
from trecx.plugins.hybrid.api import LowRank

Map = Callable[[ComplexArray, ComplexArray], None]

_SOLVERS_KEPT = 16


class ImplicitPart:
    """Splits an equation's operator into H₀, which is `within`, and the `rest`."""

    def __init__(self, equation: Equation) -> None:
        self._equation, self._sectors, rest = equation, [], simplified(equation.operator)
        for sector in (equation.sector, *equation.further_sectors):
            solver = ChannelSolver(sector, rest, equal_channels(rest, sector) if rest.size == sector.size else None)
            self._sectors.append((slice(sector.offset, sector.offset + sector.size), solver))
            rest = self._sectors[-1][1].rest
        self.entries = sum(solver.entries for _, solver in self._sectors)
        terms = [(term, term[2].as_low_rank() if term[0] == STATIC else None) for term in rest.terms()]
        self._factors = [(weight * found[0], found[1]) for (_, weight, _), found in terms if found]
        self.rest = rest.from_terms(rest.size, [term for term, found in terms if not found], rest.factors, rest.engine)
        of_low_rank = rest.from_terms(rest.size, [term for term, found in terms if found])
        self.within = sum((solver.within for _, solver in self._sectors), of_low_rank)
        is_banded = not self._factors and equation.size == equation.sector.size
        self.solver_into = self._sectors[0][1].solver_into if is_banded else lru_cache(_SOLVERS_KEPT)(self._solver)

    def _solver(self, scale: complex) -> Map:
        """(b, out) → out = (1 + scale · H₀)⁻¹ b."""
        solves = [(own, solver.solver_into(scale)) for own, solver in self._sectors]
        extra = slice(solves[-1][0].stop, None)

        def banded(b: ComplexArray, out: ComplexArray) -> None:
            for own, solve in solves:
                solve(b[own], out[own])
            out[extra] = b[extra]

        if not self._factors:
            return banded
        columns, rows = sp.hstack([u for u, _ in self._factors]), sp.vstack([v for _, v in self._factors])
        images = columns.T.astype(complex).toarray(order="C")
        for image in images:
            banded(image, image)
        correction = LowRank(images.T, rows)
        self._equation.add_up(small := np.ascontiguousarray(rows @ images.T))
        inverse, amplitudes = np.linalg.inv(np.eye(len(small)) / scale + small), correction.amplitudes

        def corrected(b: ComplexArray, out: ComplexArray) -> None:
            banded(b, out)
            correction.read(out)
            self._equation.add_up(amplitudes)
            amplitudes[:] = inverse @ amplitudes
            correction.add(-1.0, out)

        return corrected


def orthonormalised(equation: Equation) -> tuple[Equation, Callable[[ComplexArray], ComplexArray], sp.csr_array]:
    """The equation in the basis of `Overlap.orthonormal`, the map into that basis, and the matrix that leads back.

    In the overlapping basis, a part of the operator is far stiffer than the whole if functions are nearly dependent.
    """
    overlap, operator = equation.overlap, equation.operator
    if not (overlap and (found := overlap.orthonormal())):
        raise InputError("IMEX cannot treat the overlap of this basis; use method=RK4")
    (bras, kets), terms = found, []
    for part in operator.children:
        matrices = []
        for factor, weight, floor in part.terms():
            if factors := floor.as_low_rank():
                floor = LowRank(bras @ factors[0], factors[1] @ kets)
            else:
                matrices.append(weight * floor.matrix())
            terms.append((factor, weight, floor))
        matrix = cancelling_sum(matrices, operator.size)
        terms.append((part.factor, 1.0, SparseFloor(bras @ matrix @ kets - matrix)))

    def into(x: ComplexArray) -> ComplexArray:
        return np.asarray(bras @ overlap.apply(x))

    other = equation.with_operator(operator.from_terms(operator.size, terms, operator.factors, operator.engine))
    other.overlap, other.sources = None, tuple((factor, bras @ vector) for factor, vector in equation.sources)
    if projector := equation.projector:

        def projected(x: ComplexArray) -> None:
            projector(original := kets @ x)
            x[:] = into(original)

        other.projector = projected
    return other, into, kets


def with_border_of_low_rank(equation: Equation) -> Equation:
    """The static entries in the rows and columns of n extra functions become a floor of rank 2n."""
    operator, first = equation.operator, equation.problem.discretization.extra.start
    terms = [(term, term[2].as_sparse() if term[0] == STATIC else None) for term in operator.terms()]
    matrix = cancelling_sum([weight * found for (_, weight, _), found in terms if found is not None], operator.size)
    units, in_sectors = sp.eye_array(operator.size, format="csr")[first:], sp.eye_array(first, operator.size)
    border = LowRank(sp.hstack([matrix[:, first:], units.T]), sp.vstack([units, matrix[first:, :first] @ in_sectors]))
    kept = [term for term, found in terms if found is None]
    kept += [
        (STATIC, 1.0, border),
        (STATIC, 1.0 * bool(matrix[:first, :first].nnz), SparseFloor(matrix[:first, :first])),
    ]
    return equation.with_operator(operator.from_terms(operator.size, kept, operator.factors, operator.engine))
