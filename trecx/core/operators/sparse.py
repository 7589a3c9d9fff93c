"""Sums and Kronecker products of sparse matrices."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce

import numpy as np
import scipy.sparse as sp

from trecx.core.arrays import Sparse

_DOUBTFUL = 1e-3  # of its summands, below which an entry may be what is left of a cancellation


def is_symmetric(matrix: Sparse) -> bool:
    """Whether a sparse or dense matrix equals its transpose, up to rounding."""
    return bool(abs(matrix - matrix.T).max() <= 1e-14 * abs(matrix).max())


def cancelling_sum(matrices: Sequence[Sparse], size: int) -> Sparse:
    """The sum, padded to `size`. Entries that cancel become exact zeros: rounding errors would couple channels."""
    padded = [sp.csr_array(matrix, copy=matrix.shape != (size, size)) for matrix in matrices]
    for matrix in padded:
        matrix.resize((size, size))
    padded.sort(key=lambda matrix: matrix.nnz)  # each addition costs as much as its result
    total = sum(padded, sp.csr_array((size, size), dtype=complex))
    if len(padded) < 2 or not (shared := sp.coo_array(sum(map(abs, padded[1:-1]), abs(padded[0])))).nnz:
        return total
    if (np.abs(total[shared.row, shared.col]) > 3 * _DOUBTFUL * shared.data).all():
        return total
    scale = sp.csr_array(shared) + abs(padded[-1])
    # A small integral carries the rounding errors of the large ones in its row.
    in_row = np.repeat(scale.max(1).toarray().ravel(), np.diff(scale.indptr))
    scale.data = np.clip(1e-12 * in_row, 1e-11 * scale.data, _DOUBTFUL * scale.data)
    return sp.csr_array(total.multiply(abs(total) > scale))


def kronecker(matrices: Sequence[Sparse]) -> Sparse:
    """A ⊗ B ⊗ ..., in which the last index is fastest."""
    return reduce(_kronecker, matrices) if matrices else sp.eye_array(1)


def _kronecker(left: Sparse, right: Sparse) -> Sparse:
    """Each entry goes straight to its place; SciPy's own spends most of its time sorting."""
    left, right = sp.csr_array(left), sp.csr_array(right)
    shape = (left.shape[0] * right.shape[0], left.shape[1] * right.shape[1])
    kind = np.int32 if max(left.nnz * right.nnz, *shape) < 2**31 else np.int64
    counts = [np.diff(matrix.indptr).astype(kind) for matrix in (left, right)]
    starts = np.zeros(shape[0] + 1, kind)
    np.cumsum(np.outer(*counts), out=starts[1:])
    rows = [np.repeat(np.arange(len(own)), own) for own in counts]
    within = [np.arange(matrix.nnz) - matrix.indptr[own] for matrix, own in zip((left, right), rows, strict=True)]
    places = starts[:-1].reshape(left.shape[0], right.shape[0])[:, rows[1]][rows[0]] + within[1]
    places += np.outer(within[0], counts[1][rows[1]])
    entries, columns = np.empty(places.size, np.result_type(left.dtype, right.dtype)), np.empty(places.size, kind)
    entries[places] = np.outer(left.data, right.data)
    columns[places] = left.indices.astype(kind)[:, None] * right.shape[1] + right.indices
    return sp.csr_array((entries, columns, starts), shape=shape)
