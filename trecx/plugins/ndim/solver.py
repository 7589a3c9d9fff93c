"""H x = E S x, turned into an ordinary problem by the factors of the inverse overlap. The matrix stays sparse."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from trecx.core import Array, ComplexArray, Eigenpairs, Eigensolver, Sparse
from trecx.plugins.ndim.woodbury import Woodbury


def _adjoint(matrix: Sparse) -> Sparse:
    return matrix.conj().T


class OverlapSolver(Eigensolver):
    """The left vectors include S, so that `left` @ state is an amplitude, as in an orthonormal basis."""

    def __init__(self, matrix: Sparse, overlap: Woodbury, make: Callable[[Sparse], Eigensolver]) -> None:
        self._kets = overlap.orthonormal_kets
        self._inverse = sp.csr_array(overlap.orthonormal_bras @ overlap.matrix)
        ordinary = sp.csr_array(overlap.orthonormal_bras @ matrix @ self._kets)
        # Near dependence magnifies rounding errors, which would hide a symmetry from the solver.
        for mirror in (_adjoint, sp.csr_array.transpose):
            if all(abs(one - mirror(one)).max() <= 1e-12 * abs(one).max() for one in (matrix, overlap.matrix)):
                ordinary = (ordinary + mirror(ordinary)) / 2
        self._solver = make(sp.csr_array(ordinary))
        self.largest_block = self._solver.largest_block

    def lowest(self, count: int) -> list[Eigenpairs]:
        return [self._original(pairs) for pairs in self._solver.lowest(count)]

    def nearest(self, count: int, target: complex) -> list[Eigenpairs]:
        return [self._original(pairs) for pairs in self._solver.nearest(count, target)]

    def blocks(self) -> list[Eigenpairs]:
        return [self._original(pairs) for pairs in self._solver.blocks()]

    def resolvent(self, bras: Sparse, energies: Array, ket: ComplexArray) -> ComplexArray:
        return self._solver.resolvent(bras @ self._kets, energies, self._inverse @ ket)

    def _original(self, pairs: Eigenpairs) -> Eigenpairs:
        kets, bras = self._kets[:, pairs.slots], self._inverse[pairs.slots]
        slots = np.union1d(kets.nonzero()[0], bras.nonzero()[1])
        return Eigenpairs(pairs.values, slots, kets[slots] @ pairs.right, pairs.left @ bras[:, slots])
