"""A few eigenvalues of a large sparse matrix, with none missing."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse as sp
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigs, splu

from trecx.core.arrays import Array, ComplexArray, Sparse
from trecx.core.errors import RunError
from trecx.core.operators.eigen import is_hermitian, is_symmetric


def factorised(matrix: Sparse, shift: complex, pivoting: float = 0.01) -> Any:
    shifted = sp.csc_array(matrix - shift * sp.eye_array(matrix.shape[0]), dtype=complex)
    return splu(shifted, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=pivoting, options={"SymmetricMode": True})


def lower_bound(hermitian: Sparse) -> float:
    """A number a little below all eigenvalues. By Sylvester's law the pivots are all positive exactly there."""
    shift = min(float(hermitian.diagonal().real.min()), 0.0) - 1.0
    while (factors := factorised(hermitian, shift, pivoting=0.0)).U.diagonal().real.min() <= 0:
        shift *= 4
    inverse = LinearOperator(hermitian.shape, factors.solve, dtype=complex)
    start = np.random.default_rng(0).standard_normal(hermitian.shape[0])
    distance = 1 / eigs(inverse, 1, v0=start, tol=1e-4, return_eigenvectors=False)[0].real
    return float(shift + 0.99 * distance)


def around(matrix: Sparse, count: int, target: complex, by_real_part: bool) -> tuple[Array, Array, Array]:
    """Values, right and left vectors of at least `count` pairs: the nearest to `target`, or the leftmost beyond it."""
    target += 1e-7 * (1 + abs(target))  # a target that is an eigenvalue must not make the matrix singular
    factors, hermitian = factorised(matrix, target), is_hermitian(matrix)
    # Complex eigenvalues of small real part may be far from the target, so look further than needed.
    margin = 1.25 if by_real_part and not hermitian else 1.0
    basis = _invariant_subspace(matrix, factors.solve, count, target, margin)
    small = basis.conj().T @ (matrix @ basis)
    if hermitian:
        values, vectors = scipy.linalg.eigh(small)
        return values + 0j, basis @ vectors, (basis @ vectors).conj().T
    values, vectors = scipy.linalg.eig(small)
    right = basis @ vectors
    dual = right if is_symmetric(matrix) else _left_vectors(matrix, values, right)
    return values, right, np.linalg.solve(dual.T @ right, dual.T)


def _invariant_subspace(matrix: Sparse, solve: Any, count: int, target: complex, margin: float) -> ComplexArray:
    """Arnoldi finds one vector of a degenerate level at a time, so search again beside what has been found."""
    size, random = matrix.shape[0], np.random.default_rng(0)
    basis = np.zeros((size, 0), complex)
    distances: list[float] = []

    def outside(x: ComplexArray) -> ComplexArray:
        return np.asarray(x - basis @ (basis.conj().T @ x))

    operator = LinearOperator(matrix.shape, lambda x: outside(solve(outside(x))), dtype=complex)
    wanted = count
    while basis.shape[1] < min(size - 2 * count - 30, 4 * count + 40):
        try:
            inverses, vectors = eigs(operator, wanted, v0=outside(random.standard_normal(size) + 0j), tol=1e-12,
                                     ncv=min(size, 2 * wanted + 30))  # fmt: skip
        except ArpackNoConvergence:
            raise RunError(f"the eigenvalues near {target:.6g} did not converge; ask for fewer") from None
        new = 1 / np.abs(inverses)
        if len(distances) >= count and new.min() > margin * sorted(distances)[count - 1] * (1 + 1e-9):
            break
        distances += list(new)
        basis = np.hstack([basis, np.linalg.qr(outside(outside(vectors)))[0]])
        wanted = min(count + 1, 6)
    return basis


def _left_vectors(matrix: Sparse, values: ComplexArray, right: ComplexArray) -> ComplexArray:
    left = right.conj()
    for number, value in enumerate(values):
        factors = factorised(matrix.T, value + 1e-10 * (1 + abs(value)))
        for _ in range(2):
            left[:, number] = factors.solve(left[:, number])
            left[:, number] /= np.linalg.norm(left[:, number])
    return left
