"""The eigenvalues of an operator with mean fields are those in the frozen field of its ground state."""

from __future__ import annotations

from functools import cached_property

from trecx.core import Array, ComplexArray, Eigenpairs, Eigensolver, OperatorTree, Problem, Sparse
from trecx.plugins.mean_field.states import GroundState, ground_state


def offer(problem: Problem, operator: OperatorTree) -> Eigensolver | None:
    is_ours = not operator.linear and all(floor.linear or floor.as_mean_field() for _, _, floor in operator.terms())
    return SelfConsistent(problem, operator) if is_ours else None


class SelfConsistent(Eigensolver):
    """Where the Vec components are orbitals they share one operator, so each level is counted in the first only."""

    def __init__(self, problem: Problem, operator: OperatorTree) -> None:
        self._problem, self._operator, self.largest_block = problem, operator, problem.size

    @cached_property
    def ground(self) -> GroundState:
        return ground_state(self._problem, self._operator)

    @cached_property
    def _matrix(self) -> Sparse:
        terms, linear = self._operator.terms(), self._operator.only(linear=True).matrix()
        return sum((w * field(self.ground.vector) for _, w, floor in terms if (field := floor.as_mean_field())), linear)

    @cached_property
    def _single(self) -> Eigensolver:
        return self._problem.matrix_eigensolver(self._matrix, self.ground.slots[:, 0])

    @cached_property
    def _whole(self) -> Eigensolver:
        return self._problem.matrix_eigensolver(self._matrix, self._problem.discretization.slots())

    def lowest(self, count: int) -> list[Eigenpairs]:
        pairs, occupied = self._single.lowest(count), self.ground.orbital_energies[0]
        if abs(pairs[0].values[0] - occupied) > 1e-5 * (1 + abs(occupied)):
            self._problem.report.warn(
                "ground state not lowest",
                f"The self-consistent ground state, at {occupied:.8g}, is not the lowest level in its own field. "
                "To start from it, use Initial: kind=GP.",
            )
        return pairs

    def nearest(self, count: int, target: complex) -> list[Eigenpairs]:
        return self._single.nearest(count, target)

    def blocks(self) -> list[Eigenpairs]:
        return self._whole.blocks()

    def resolvent(self, bras: Sparse, energies: Array, ket: ComplexArray) -> ComplexArray:
        return self._whole.resolvent(bras, energies, ket)
