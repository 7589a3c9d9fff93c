"""Operators of low rank, Σ |u_n⟩⟨v_n|, which cost two thin products instead of a dense one."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from trecx.core import Array, ComplexArray, InputError, IntArray, OperatorFloor, Sparse
from trecx.jit import compiled

MAX_MATRIX_ENTRIES = 50_000_000

_Vectors = tuple[IntArray, IntArray, ComplexArray]


@compiled
def _amplitudes(rows: _Vectors, x: ComplexArray, out: ComplexArray) -> None:
    starts, slots, values = rows
    for number in range(len(out)):
        total = 0j
        for entry in range(starts[number], starts[number + 1]):
            total += values[entry] * x[slots[entry]]
        out[number] = total


@compiled
def _add(columns: _Vectors, weight: complex, amplitudes: ComplexArray, out: ComplexArray) -> None:
    starts, slots, values = columns
    for number in range(len(amplitudes)):
        amount = weight * amplitudes[number]
        for entry in range(starts[number], starts[number + 1]):
            out[slots[entry]] += amount * values[entry]


def _trimmed(vectors: Array) -> Sparse:
    """The rows, without the entries that are below their rounding error."""
    largest = np.abs(vectors).max(1, keepdims=True, initial=0)
    return sp.csr_array(np.where(np.abs(vectors) > 1e-15 * largest, vectors, 0), dtype=complex)


def _arrays(vectors: Sparse) -> _Vectors:
    return vectors.indptr.astype(np.uint64), vectors.indices.astype(np.uint32), vectors.data


class LowRank(OperatorFloor):
    """`columns` @ `rows`, of shapes (size, rank) and (rank, size). Each vector is kept only where it is not zero."""

    def __init__(self, columns: Array, rows: Array) -> None:
        kept = columns.any(0) & rows.any(1)
        self.rank = int(kept.sum())
        transposed, self.rows = _trimmed(columns.T[kept]), _trimmed(rows[kept])
        self.columns = transposed.T
        self._columns, self._rows = _arrays(transposed), _arrays(self.rows)
        self._amplitudes = np.zeros(self.rank, complex)

    def read(self, x: ComplexArray) -> None:
        """The first half of `apply`, after which x may change."""
        _amplitudes(self._rows, x, self._amplitudes)

    def add(self, weight: complex, out: ComplexArray) -> None:
        """The second half of `apply`."""
        _add(self._columns, complex(weight), self._amplitudes, out)

    def apply(self, weight: complex, x: ComplexArray, out: ComplexArray) -> None:
        """x and out may be the same vector."""
        self.read(x)
        self.add(weight, out)

    def matrix(self) -> Sparse:
        heights, widths = (np.diff(vectors[0]).astype(float) for vectors in (self._columns, self._rows))
        if (heights * widths).max(initial=0) > MAX_MATRIX_ENTRIES:
            raise InputError(
                f"this needs the matrix of an orbital that spreads over {heights.max():.0f} coefficients, beyond the "
                f"limit of {MAX_MATRIX_ENTRIES} entries; make the basis smaller"
            )
        return sp.csr_array(self.columns @ self.rows)
