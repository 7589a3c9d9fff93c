"""Operators of low rank, Σ |u_n⟩⟨v_n|, which cost two thin products instead of a dense one."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from trecx.core import Array, ComplexArray, InputError, IntArray, OperatorFloor, Part, Sparse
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


def _trimmed(vectors: Array | Sparse) -> Sparse:
    """The rows, without the entries that are below their rounding error."""
    rows = sp.csr_array(vectors, dtype=complex, copy=True)
    largest = np.repeat(abs(rows).max(1).toarray(), np.diff(rows.indptr))
    rows.data[np.abs(rows.data) <= 1e-15 * largest] = 0
    rows.eliminate_zeros()
    return rows


def _arrays(vectors: Sparse) -> _Vectors:
    return vectors.indptr.astype(np.uint64), vectors.indices.astype(np.uint32), vectors.data


class LowRank(OperatorFloor):
    """`columns` @ `rows`, of shapes (size, rank) and (rank, size). Each vector is kept only where it is not zero."""

    def __init__(self, columns: Array | Sparse, rows: Array | Sparse) -> None:
        transposed, self.rows = _trimmed(columns.T), _trimmed(rows)
        self.columns, self.rank = transposed.T, rows.shape[0]
        self._columns, self._rows = _arrays(transposed), _arrays(self.rows)
        self.amplitudes = np.zeros(self.rank, complex)

    def read(self, x: ComplexArray) -> None:
        """The first half of `apply`, which sets the `amplitudes` to `rows` @ x. Then x may change."""
        _amplitudes(self._rows, x, self.amplitudes)

    def add(self, weight: complex, out: ComplexArray) -> None:
        """The second half of `apply`."""
        _add(self._columns, complex(weight), self.amplitudes, out)

    def apply(self, weight: complex, x: ComplexArray, out: ComplexArray) -> None:
        """x and out may be the same vector."""
        self.read(x)
        self.add(weight, out)

    def as_low_rank(self) -> tuple[Sparse, Sparse]:
        return self.columns, self.rows

    def restricted(self, targets: Part, sources: Part) -> LowRank:
        return LowRank(targets.selection @ self.columns, self.rows @ sources.selection.T)

    def matrix(self) -> Sparse:
        heights, widths = (np.diff(vectors[0]).astype(float) for vectors in (self._columns, self._rows))
        if (heights * widths).max(initial=0) > MAX_MATRIX_ENTRIES:
            raise InputError(
                f"this needs the matrix of an orbital that spreads over {heights.max():.0f} coefficients, beyond the "
                f"limit of {MAX_MATRIX_ENTRIES} entries; make the basis smaller"
            )
        return sp.csr_array(self.columns @ self.rows)
