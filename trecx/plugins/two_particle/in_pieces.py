"""The lowest eigenstates of two particles, where each rank holds only its block of every vector."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from trecx.core import ComplexArray, Equation, OperatorTree, RealArray
from trecx.plugins.two_particle.eigensolver import PairSolver
from trecx.plugins.two_particle.levels import ProductBasis
from trecx.plugins.two_particle.pair import find_pair

_LOW_LEVELS = 48  # of each particle in each channel, among whose products the iteration starts


class PairSolverOnBlock(PairSolver):
    """Its vectors are the pieces of one member, whose `home` is that of the problem's `spreading`."""

    def __init__(self, home: Any, operator: OperatorTree, parity: int) -> None:
        pair = home.problem.shared(find_pair)
        super().__init__(home.problem, pair, operator, parity)
        self._home, self._member, self._size = home, home.member, int(np.prod(home.shape))
        self._apply = home.product(operator)

    def _of(self, operator: OperatorTree) -> PairSolver:
        return PairSolverOnBlock(self._home, operator, self._parity)

    def _exchanged(self, x: ComplexArray) -> ComplexArray:
        return np.asarray(self._home.exchanged(x, self._pair.mirror))

    @cached_property
    def _basis(self) -> ProductBasis:
        bare = Equation(self._problem, OperatorTree.from_terms(self._problem.size, []))
        return ProductBasis(self._pair, self._levels, self._home.part(bare))

    @cached_property
    def _unperturbed(self) -> RealArray:
        owners = zip(self._levels, self._pair.particles, strict=True)
        first, second = (own.energies.real[particle.channel, :_LOW_LEVELS] for own, particle in owners)
        return np.asarray(first[:, :, None] + second[:, None])

    def _products(self) -> Iterator[ComplexArray]:
        return self._products_in(self._home.box[:2])


def lowest_states(home: Any, operator: OperatorTree, parity: int, count: int) -> tuple[ComplexArray, Any, Any]:
    """The `count` lowest values, and the right and left vector of the last."""
    solver = PairSolverOnBlock(home, operator, parity)
    values, right = solver._iterated(count, np.real, None)
    return values, home.piece(right[-1]), home.piece(solver._left(right, np.real, None)[-1])
