"""The energy cut of a hybrid basis: the compiled cut of the main subset, plus terms of low rank."""

from __future__ import annotations

import numpy as np

from trecx.core import ComplexArray, Eigensolver, Projection, Projector, Sector
from trecx.plugins.hybrid.low_rank import LowRank


class Cut(Projection):
    """The projector Π = Π_main + `columns` @ `rows`. Π_main removes the eigenvectors of `solver` above `energy`."""

    def __init__(self, sector: Sector, size: int, solver: Eigensolver, energy: float) -> None:
        high = (pairs.take(np.maximum(pairs.values.real, -pairs.values.imag) > energy) for pairs in solver.blocks())
        self.removed = [pairs for pairs in high if len(pairs)]
        self._main = Projector(sector, self.removed)
        self._columns, self._rows = np.zeros((size, 0), complex), np.zeros((0, size), complex)
        self._extra = LowRank(self._columns, self._rows)

    def __call__(self, x: ComplexArray) -> None:
        self._extra.read(x)
        self._main(x)
        self._extra.add(1.0, x)

    def as_sum(self) -> tuple[Projection, LowRank]:
        return self._main, self._extra

    def of_kets(self, kets: ComplexArray) -> ComplexArray:
        """Π @ kets."""
        result = kets + self._columns @ (self._rows @ kets)
        for pairs in self.removed:
            result[pairs.slots] -= pairs.right @ (pairs.left @ kets[pairs.slots])
        return result

    def of_bras(self, bras: ComplexArray) -> ComplexArray:
        """bras @ Π."""
        result = bras + (bras @ self._columns) @ self._rows
        for pairs in self.removed:
            result[:, pairs.slots] -= (bras[:, pairs.slots] @ pairs.right) @ pairs.left
        return result

    def extend(self, columns: ComplexArray, rows: ComplexArray) -> None:
        """Add columns @ rows to Π."""
        self._columns, self._rows = np.hstack([self._columns, columns]), np.vstack([self._rows, rows])
        self._extra = LowRank(self._columns, self._rows)

    def spare(self, right: ComplexArray, left: ComplexArray) -> None:
        """Keep the states Φ whole, and beside them the kept states that are orthogonal to them.

        Π → Π + Φ Φ̃ − Π Φ (Φ̃ Π Φ)⁻¹ Φ̃ Π. That adds no state of high energy, so the step stays as large.
        """
        kets, bras = self.of_kets(right), self.of_bras(left)
        touched = (np.abs(kets - right).max(0) > 1e-10) | (np.abs(bras - left).max(1) > 1e-10)
        right, left, kets, bras = right[:, touched], left[touched], kets[:, touched], bras[touched]
        if touched.any():
            # A state wholly above the cut has no part among the kept ones.
            outer, weights, inner = np.linalg.svd(left @ kets)
            inverse = (inner.conj().T * np.where(weights > 1e-10, 1 / np.maximum(weights, 1e-10), 0)) @ outer.conj().T
            inverse[np.abs(inverse) < 1e-13] = 0
            self.extend(np.hstack([right, -kets]), np.vstack([left, inverse @ bras]))
