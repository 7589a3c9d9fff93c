"""Turns a basis with any overlap into one with unit overlap."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp
from scipy.linalg import solve_triangular
from scipy.sparse.csgraph import connected_components

from trecx.core.arrays import ComplexArray, Sparse
from trecx.core.errors import InputError


def orthonormaliser(overlap: Sparse, hermitian: bool, axis: str, joints: Sequence[int] = ()) -> Sparse | None:
    """T with T† S T = 1 (Tᵀ S T = 1 under complex scaling), or None if S is 1 already.

    It is Gram-Schmidt in the order of the functions, so it mixes only functions that overlap. The `joints` come last,
    so that all others stay in their own region: a surface needs functions that lie wholly outside it.
    """
    entries, diagonal = overlap.tocoo(), overlap.diagonal()
    if not diagonal.all():
        raise InputError(f"a function on the axis {axis} vanishes on its whole grid; check the order")
    norms = np.sqrt(np.abs(diagonal))
    coupled = (entries.row != entries.col) & (np.abs(entries.data) > 1e-12 * norms[entries.row] * norms[entries.col])
    if not coupled.any():
        return None if np.abs(diagonal - 1).max() < 1e-11 else sp.diags_array(diagonal**-0.5, format="csr")
    graph = sp.csr_array((np.ones(coupled.sum()), (entries.row[coupled], entries.col[coupled])), shape=overlap.shape)
    count, group = connected_components(graph, directed=False)
    transform = sp.diags_array(diagonal**-0.5, format="lil")
    for members in (np.flatnonzero(group == number) for number in range(count)):
        if len(members) > 1:
            members = members[np.argsort(np.isin(members, joints), kind="stable")]
            upper = cholesky(overlap[members][:, members].toarray(), hermitian, axis)
            transform[np.ix_(members, members)] = solve_triangular(upper, np.eye(len(members)))
    return transform.tocsr()


def cholesky(overlap: ComplexArray, hermitian: bool, axis: str) -> ComplexArray:
    """U with U† U = S, or Uᵀ U = S. LAPACK has no such factorisation for complex symmetric matrices."""
    upper = np.zeros_like(overlap)
    for row in range(len(overlap)):
        column = upper[:row, row]
        rest = overlap[row, row:] - (column.conj() if hermitian else column) @ upper[:row, row:]
        if abs(rest[0]) < 1e-12 * abs(overlap[row, row]):
            raise InputError(f"the functions on the axis {axis} are linearly dependent; use fewer, or a lower order")
        upper[row, row:] = rest / np.sqrt(rest[0])
    return upper
