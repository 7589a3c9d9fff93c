"""The overlap S = [[1, s], [t, σ]] of an orthonormal basis and a few further functions, and its inverse.

By the Woodbury formula (1 − s σ⁻¹ t)⁻¹ = 1 + s Σ⁻¹ t with the small matrix Σ = σ − t s, so that

    S⁻¹ = [[1, 0], [0, 0]] + [[−s], [1]] Σ⁻¹ [−t, 1].
"""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from trecx.core import ComplexArray, IntArray, Overlap, Sparse
from trecx.plugins.hybrid.api import LowRank

DEPENDENT_BELOW = 1e-8


def independent(schur: ComplexArray) -> tuple[IntArray, ComplexArray, ComplexArray]:
    """The functions to keep, and for them X and Y with Y Σ X = 1, by Gram-Schmidt, which keeps symmetries apart.

    A function is dropped if it completes a combination of unit length with a squared norm below `DEPENDENT_BELOW`.
    """
    kept: list[int] = []
    kets, bras = np.zeros((2, *schur.shape), complex)
    for number, unit in enumerate(np.eye(len(schur), dtype=complex)):
        ket = bra = unit
        for _ in range(2):
            ket, bra = ket - kets @ (bras @ (schur @ ket)), bra - ((bra @ schur) @ kets) @ bras
        norm = bra @ schur @ ket
        if norm.real > DEPENDENT_BELOW * np.linalg.norm(ket) * np.linalg.norm(bra):
            kept.append(number)
            kets[:, number], bras[number] = ket / np.sqrt(norm), bra / np.sqrt(norm)
    return np.array(kept, int), kets[np.ix_(kept, kept)], bras[np.ix_(kept, kept)]


class Woodbury(Overlap):
    """`border` is S without its unit block, and Σ⁻¹ = `kets` @ `bras`."""

    def __init__(self, border: Sparse, kets: ComplexArray, bras: ComplexArray) -> None:
        size, count = border.shape[0], len(kets)
        main = size - count
        self.right, self.below = border[:main, main:].toarray(), border[main:, :main].toarray()
        self.matrix = sp.csr_array(border + sp.diags_array(1.0 * (np.arange(size) < main)))
        # The further functions, made orthonormal to all others.
        columns, rows = np.vstack([-self.right @ kets, kets]), np.hstack([-bras @ self.below, bras])
        self.orthonormal_kets = sp.hstack([sp.eye_array(size, main), sp.csr_array(columns)], format="csr")
        self.orthonormal_bras = sp.vstack([sp.eye_array(main, size), sp.csr_array(rows)], format="csr")
        self._main, self._correction = main, LowRank(columns, rows)

    def orthonormal(self) -> tuple[Sparse, Sparse]:
        return self.orthonormal_bras, self.orthonormal_kets

    def apply(self, x: ComplexArray) -> ComplexArray:
        return np.asarray(self.matrix @ x)

    def solve(self, x: ComplexArray) -> None:
        self._correction.read(x)
        x[self._main :] = 0
        self._correction.add(1.0, x)
