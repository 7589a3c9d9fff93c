"""Eigenvalues and resolvents of H = B + U V, with B sparse and U V of low rank."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from trecx.core import Array, ComplexArray, Eigenpairs, Eigensolver, OperatorTree, Overlap, Sparse


def without_low_rank(operator: OperatorTree) -> OperatorTree:
    """B. It is the operator itself if that has no floor of low rank."""
    kept = [term for term in operator.terms() if not term[2].as_low_rank()]
    return operator.from_terms(operator.size, kept) if len(kept) < len(operator.terms()) else operator


class LowRankSolver(Eigensolver):
    """`main` solves for B alone. The whole matrix is formed only when eigenvectors are asked for."""

    def __init__(
        self, operator: OperatorTree, make: Callable[[OperatorTree], Eigensolver], overlap: Overlap | None
    ) -> None:
        self._operator, self._make, self.main = operator, make, make(without_low_rank(operator))
        self.largest_block = self.main.largest_block
        factors = [(weight, found) for _, weight, floor in operator.terms() if (found := floor.as_low_rank())]
        self._columns = np.asfortranarray(np.hstack([complex(weight) * u.toarray() for weight, (u, _) in factors]))
        self._rows = sp.vstack([v for _, (_, v) in factors])
        if overlap:  # a resolvent multiplies its ket by the overlap
            for column in self._columns.T:
                overlap.solve(column)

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
