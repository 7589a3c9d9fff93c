"""A few eigenvalues of a large sparse matrix, with none missing.

Arnoldi's method finds one vector of a degenerate level at a time, and with a shift it finds the nearest eigenvalues,
not the lowest. So the search goes on beside what has been found, until nothing better is left.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse as sp
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs, eigsh, splu

from trecx.core import Array, ComplexArray, RunError, Sparse, is_symmetric

Action = Callable[[Array], Array]
Solution = tuple[ComplexArray, ComplexArray, ComplexArray]

_TIE = 1e-9
_SPARE = 150  # eigenvalues that a search may pass on its way


def is_hermitian(matrix: Array | Sparse) -> bool:
    return bool(abs(matrix - matrix.conj().T).max() <= 1e-14 * abs(matrix).max())


def factorised(matrix: Sparse, shift: complex, pivoting: float = 0.01, dtype: Any = complex) -> Any:
    shifted = sp.csc_array(matrix - shift * sp.eye_array(matrix.shape[0]), dtype=dtype)
    return splu(shifted, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=pivoting, options={"SymmetricMode": True})


def _real_if_possible(matrix: Sparse) -> Sparse:
    return sp.csr_array(matrix.real) if abs(matrix.imag).max() <= 1e-15 * abs(matrix).max() else matrix


class _Subspace:
    """An orthonormal `basis` of an invariant subspace, and the matrix's `values` on it."""

    def __init__(self, matrix: Sparse) -> None:
        self.is_hermitian = is_hermitian(matrix)
        self.matrix = _real_if_possible(matrix) if self.is_hermitian else sp.csr_array(matrix, dtype=complex)
        self.basis, self.values = np.zeros((matrix.shape[0], 0), self.matrix.dtype), np.zeros(0, complex)
        self._random = np.random.default_rng(0)

    def outside(self, x: Array) -> Array:
        return np.asarray(x - self.basis @ (x.conj().T @ self.basis).conj().T)

    def dominant(self, action: Action, count: int, which: str, tolerance: float) -> tuple[Array, Array]:
        """The extreme eigenpairs of a function of the matrix, beside the subspace."""
        size, dtype = len(self.basis), self.matrix.dtype
        operator = LinearOperator((size, size), lambda x: self.outside(action(self.outside(x))), dtype=dtype)
        start = self.outside(self._random.standard_normal(size).astype(dtype))
        options = {
            "v0": start,
            "tol": tolerance,
            "ncv": min(size, 2 * count + 22),
            "maxiter": 1000 if which == "LR" else 200,
        }
        try:
            if np.iscomplexobj(start):
                return eigs(operator, count, which=which, **options)
            return eigsh(operator, count, which=which.replace("R", "A"), **options)
        except ArpackError:
            raise RunError("the eigenvalues did not converge; ask for fewer, or for those near a value") from None

    def extend(self, action: Action, count: int, which: str) -> None:
        vectors = self.dominant(action, count, which, 1e-13)[1]
        new, triangle, _ = scipy.linalg.qr(self.outside(self.outside(vectors)), mode="economic", pivoting=True)
        # Nearly parallel vectors do not span their subspace accurately. What is dropped is found again later.
        self.basis = np.hstack([self.basis, new[:, np.abs(triangle.diagonal()) > 1e-3]])
        small = self.basis.conj().T @ (self.matrix @ self.basis)
        self.values, self._vectors = (scipy.linalg.eigh if self.is_hermitian else scipy.linalg.eig)(small)

    def inverse(self, target: complex) -> Action:
        dtype = self.matrix.dtype
        return factorised(self.matrix, target if dtype.kind == "c" else target.real, dtype=dtype).solve

    def suspect(self, centre: complex, limit: float) -> complex | None:
        """A point beside the missing eigenvalue nearest to `centre`, unless its real part is above the limit."""
        inverse = self.inverse(centre)
        for tolerance in (1e-3, 1e-5, 1e-7):
            step = 1 / self.dominant(inverse, 1, "LM", tolerance)[0][0]
            value, uncertainty = centre + step, 4 * tolerance * abs(step)
            if abs(value.real - limit) > uncertainty:
                break
        return None if value.real - uncertainty > limit else value - max(uncertainty, 1e-4 * (1 + abs(value)))

    def is_exhausted(self, count: int) -> bool:
        return len(self.values) > min(3 * count + _SPARE, len(self.basis) - 2 * count - 30)

    def solution(self, chosen: Array) -> Solution:
        values, right = self.values[chosen] + 0j, self.basis @ self._vectors[:, chosen] + 0j
        if self.is_hermitian:
            return values, right, right.conj().T
        if is_symmetric(self.matrix):
            right /= np.sqrt((right * right).sum(0))
            dual = right
        else:
            dual = np.column_stack([self._left_vector(*pair) for pair in zip(values, right.T, strict=True)])
        return values, right, np.linalg.solve(dual.T @ right, dual.T)

    def _left_vector(self, value: complex, right: ComplexArray) -> ComplexArray:
        factors, left = factorised(self.matrix.T, value + 1e-10 * (1 + abs(value))), right.conj()
        for _ in range(3):
            left = factors.solve(left)
            left /= np.linalg.norm(left)
        return left


class HermitianPart:
    """A = (H + H†)/2. Beside an invariant subspace of H, no eigenvalue has a real part below the lowest one of A."""

    def __init__(self, matrix: Sparse) -> None:
        self._matrix = _real_if_possible(sp.csr_array(matrix + matrix.conj().T) / 2)
        self.norm = float(abs(matrix).sum(1).max())
        # In three dimensions the factors fill up, and plain Arnoldi iteration is cheaper.
        self.avoids_factors = _elimination_cost(self._matrix) > 5000 * matrix.nnz * np.sqrt(1 + self.norm)
        self._shift = min(float(self._matrix.diagonal().real.min()), 0.0) - 1.0

    @cached_property
    def bottom(self) -> tuple[float, Array]:
        """A number a little below all eigenvalues, and roughly the lowest eigenvector."""
        tolerance = 1e-5 if self.avoids_factors else 1e-3
        value, uncertainty, vector = self.lowest_beside(_Subspace(self._matrix), tolerance)
        self._shift = value - 3 * uncertainty
        self.release()
        return self._shift, vector

    def release(self) -> None:
        self.__dict__.pop("_factors", None)

    @cached_property
    def _factors(self) -> Any:
        """By Sylvester's law the pivots are all positive exactly if the shift is below all eigenvalues."""
        while True:
            try:
                factors = factorised(self._matrix, self._shift, 0.0, self._matrix.dtype)
                if factors.U.diagonal().real.min() > 0:
                    return factors
            except RuntimeError:  # the shift is an eigenvalue
                pass
            self._shift -= 1 + abs(self._shift)

    def solve(self, x: Array) -> Array:
        if np.iscomplexobj(x) and not np.iscomplexobj(self._matrix):
            return np.asarray(self._factors.solve(x.real) + 1j * self._factors.solve(x.imag))
        return np.asarray(self._factors.solve(x))

    def lowest_beside(self, found: _Subspace, tolerance: float) -> tuple[float, float, Array]:
        """The lowest eigenvalue of A on the complement of a subspace, how much lower it may be, and its vector."""
        if self.avoids_factors:
            values, vectors = found.dominant(lambda x: self.norm * x - self._matrix @ x, 1, "LR", tolerance)
            return self.norm - values[0].real, 4 * tolerance * self.norm, vectors[:, 0]
        images = self.solve(found.basis) if len(found.values) else found.basis
        weights = np.linalg.solve(found.basis.conj().T @ images, images.conj().T)
        values, vectors = found.dominant(lambda x: self.solve(x) - images @ (weights @ x), 1, "LR", tolerance)
        distance = 1 / values[0].real
        return self._shift + distance, 2 * tolerance * distance, vectors[:, 0]

    def vector_below(self, found: _Subspace, limit: float) -> Array | None:
        """A vector beside the subspace whose energy is below the limit, if there is one."""
        for tolerance in (1e-2, 1e-5, 1e-12):
            value, uncertainty, vector = self.lowest_beside(found, tolerance)
            if value < limit - _TIE * (1 + abs(limit)):
                return vector
            if value - uncertainty > limit:
                break
        return None


def _elimination_cost(matrix: Sparse) -> float:
    order = reverse_cuthill_mckee(matrix, symmetric_mode=True)
    position = np.argsort(order)
    rows = np.flatnonzero(np.diff(matrix.indptr))
    widths = position[rows] - np.minimum.reduceat(position[matrix.indices], matrix.indptr[rows])
    return float((widths.astype(float) ** 2).sum())


def leftmost(matrix: Sparse, count: int, hermitian: HermitianPart) -> Solution | None:
    """Values, right and left vectors of the `count` pairs of smallest real part; None if the search fails."""
    found, (bound, start), wanted = _Subspace(matrix), hermitian.bottom, count
    try:
        target: complex | None = bound
        if not (found.is_hermitian or hermitian.avoids_factors):
            target = found.suspect(complex(bound, np.vdot(start, matrix @ start).imag), np.inf)
        while target is not None:
            if found.is_exhausted(count):
                return None
            if hermitian.avoids_factors:
                found.extend(lambda x: hermitian.norm * x - found.matrix @ x, wanted, "LR")
            else:
                found.extend(hermitian.solve if found.is_hermitian else found.inverse(target), wanted, "LM")
            wanted = max(count - len(found.values), min(len(found.values), 6))
            if len(found.values) >= count:
                target = _next_target(found, hermitian, np.sort(found.values)[count - 1])
        return found.solution(np.argsort(found.values.real)[:count])
    except RunError:
        return None
    finally:
        hermitian.release()


def _next_target(found: _Subspace, hermitian: HermitianPart, last: complex) -> complex | None:
    """Where an eigenvalue to the left of `last` may be missing."""
    if (vector := hermitian.vector_below(found, last.real)) is None:
        return None
    quotient = complex(np.vdot(vector, found.matrix @ vector))
    if found.is_hermitian:
        return quotient
    if hermitian.avoids_factors:
        value = hermitian.norm - found.dominant(lambda x: hermitian.norm * x - found.matrix @ x, 1, "LR", 1e-10)[0][0]
        return quotient if value.real < last.real else None
    # A kink of the contour gives the Hermitian part low states that H does not have, so look at H itself.
    # Seen from far to the left, the nearest eigenvalue is the leftmost.
    left = min(hermitian.bottom[0], last.real - 1)
    suspects = (found.suspect(complex(left, height), last.real) for height in (last.imag, quotient.imag))
    return next((suspect for suspect in suspects if suspect is not None), None)


def around(matrix: Sparse, count: int, target: complex) -> Solution | None:
    """The same for the `count` pairs nearest to `target`."""
    found, offset = _Subspace(matrix), 1e-6 * (1 + abs(target))  # the target may be an eigenvalue
    target = target.real if found.is_hermitian else target
    inverse, wanted = found.inverse(target + offset), count
    with suppress(RunError):
        while not found.is_exhausted(count):
            found.extend(inverse, wanted, "LM")
            wanted = max(count - len(found.values), min(count, 4))
            distances = np.abs(found.values - target)
            chosen = np.argsort(distances)[:count]
            for tolerance in (1e-2, 1e-6) if len(chosen) == count else ():
                beyond = 1 / abs(found.dominant(inverse, 1, "LM", tolerance)[0][0])
                if beyond * (1 - 2 * tolerance) - offset > distances[chosen[-1]]:
                    return found.solution(chosen)
    return None
