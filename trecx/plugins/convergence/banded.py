"""Solves (H − E) x = b at many energies, for a symmetric H whose rows are short."""

from __future__ import annotations

import numpy as np

from trecx.core import ComplexArray, IntArray, Sparse
from trecx.simd import compiled


def shifted_solutions(matrix: Sparse, energies: ComplexArray, source: ComplexArray) -> ComplexArray:
    """x for each energy, as rows."""
    rows, columns = np.repeat(np.arange(len(source)), np.diff(matrix.indptr)), matrix.indices
    upper = columns >= rows
    band = np.zeros((len(source), (columns - rows).max() + 1), complex)
    band[rows[upper], (columns - rows)[upper]] = matrix.data[upper]
    last = np.maximum.accumulate(np.maximum.reduceat(columns, matrix.indptr[:-1]))
    solutions = np.tile(source.astype(complex), (len(energies), 1))
    for energy, x in zip(energies, solutions, strict=True):
        work = band.copy()
        work[:, 0] -= energy
        _eliminate(work, last - np.arange(len(source)) + 1, x)
    return solutions


@compiled
def _eliminate(band: ComplexArray, lengths: IntArray, x: ComplexArray) -> None:
    """Gauss's elimination in place. `band[i, d]` is the entry (i, i + d), and a row ends at its length."""
    for i in range(len(x)):
        inverse = 1 / band[i, 0]
        for d in range(1, lengths[i]):
            factor = band[i, d] * inverse
            x[i + d] -= factor * x[i]
            for e in range(d, lengths[i]):
                band[i + d, e - d] -= factor * band[i, e]
    for i in range(len(x) - 1, -1, -1):
        for d in range(1, lengths[i]):
            x[i] -= band[i, d] * x[i + d]
        x[i] /= band[i, 0]
