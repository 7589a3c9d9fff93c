"""Eigenvalues and resolvents of H = B + U V, with B sparse and U V of low rank."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from trecx.core import Array, ComplexArray, Eigenpairs, Eigensolver, OperatorTree, Sparse
from trecx.plugins.hybrid.low_rank import LowRank


class LowRankSolver(Eigensolver):
    """`main` solves for B alone. The whole matrix is formed only when eigenvectors are asked for."""

    def __init__(self, operator: OperatorTree, make: Callable[[OperatorTree], Eigensolver]) -> None:
        self._operator, self._make, terms = operator, make, operator.terms()
        self.main = make(operator.from_terms(operator.size, [t for t in terms if not isinstance(t[2], LowRank)]))
        self.largest_block = self.main.largest_block
        floors = [(weight, floor) for _, weight, floor in terms if isinstance(floor, LowRank)]
        self._columns = np.hstack([weight * floor.columns.toarray() for weight, floor in floors])
        self._rows = sp.vstack([floor.rows for _, floor in floors])

    @cached_property
    def _whole(self) -> Eigensolver:
        return self._make(self._operator)

    def lowest(self, count: int) -> list[Eigenpairs]:
        return self._whole.lowest(count)

    def nearest(self, count: int, target: complex) -> list[Eigenpairs]:
        return self._whole.nearest(count, target)

    def blocks(self) -> list[Eigenpairs]:
        return self._whole.blocks()

    def resolvent(self, bras: Sparse, energies: Array, ket: ComplexArray) -> ComplexArray:
        """With G = (B − E)⁻¹, the Woodbury formula gives G − G U (1 + V G U)⁻¹ V G."""
        count, both = bras.shape[0], sp.vstack([bras, self._rows], format="csr")
        free = self.main.resolvent(both, energies, ket)[..., None]
        images = np.stack([self.main.resolvent(both, energies, column) for column in self._columns.T], -1)
        amounts = np.linalg.solve(np.eye(self._rows.shape[0]) + images[:, count:], free[:, count:])
        return np.asarray(free[:, :count] - images[:, :count] @ amounts)[..., 0]
