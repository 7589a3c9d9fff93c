"""(H − E)⁻¹ b for many energies from few linear solves.

The solutions at all energies are sought in one subspace, which grows by the solution at the energy with the largest
residual. This is the rational Krylov method with adaptive shifts.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp
from scipy.linalg import eig

from trecx.core import Array, ComplexArray, RunError, Sparse

Apply = Callable[[ComplexArray], ComplexArray]
Project = Callable[[ComplexArray], None]

TOLERANCE = 1e-5  # of the residual, relative to b
SOLVE_SHARE = 0.1  # of the tolerance: what one solve may leave at its own energy
MOST_ITERATIONS = 120
RESONANT = 100  # a solution larger than this is on a narrow line, and its residual may grow with it
OFF_AXIS = 1e-4  # keeps the linear systems regular on such a line
MOST_VECTORS = 600
SKETCH = 48  # the norms of residuals are estimated from this many random sums of their entries


class _Orthonormal:
    """A growing list of orthonormal `rows`. Cancellation would let rounding errors grow that `project` removes."""

    def __init__(self, first: ComplexArray, project: Project | None = None) -> None:
        self._project = project
        self._store = np.empty((32, len(first)), complex)
        self._store[0], self.rows = first / np.linalg.norm(first), self._store[:1]

    def add(self, vector: ComplexArray) -> ComplexArray:
        """Appends what is new in the vector, and returns its coefficients in all rows."""
        count, shares = len(self.rows), np.zeros(len(self.rows) + 1, complex)
        for _ in range(3):
            before = np.linalg.norm(vector)
            overlaps = (self.rows @ vector.conj()).conj()
            vector = vector - overlaps @ self.rows
            if self._project:
                self._project(vector)
            shares[:count] += overlaps
            shares[count] = np.linalg.norm(vector)
            if shares[count].real > 0.7 * before:
                break
        if count == len(self._store):
            self._store = np.concatenate([self._store, np.empty_like(self._store)])
        self._store[count], self.rows = vector / (shares[count] or 1), self._store[: count + 1]
        return shares


def _solved(apply: Apply, precondition: Apply, energy: complex, b: ComplexArray, tolerance: float) -> ComplexArray:
    """GMRES for (H − E) x = b, preconditioned from the right. What it leaves, a later solve removes."""
    basis, hessenberg = _Orthonormal(b), np.zeros((MOST_ITERATIONS + 1, MOST_ITERATIONS), complex)
    null = np.ones(1, complex)  # the left null vector of the Hessenberg matrix, whose norm is 1/residual
    for count in range(1, MOST_ITERATIONS + 1):
        trial = precondition(basis.rows[-1])
        column = hessenberg[: count + 1, count - 1] = basis.add(apply(trial) - energy * trial)
        null = np.append(null, -(null @ column[:-1]) / (column[-1] or 1e-100))
        if np.linalg.norm(null) * tolerance > 1:
            break
    shares = np.linalg.lstsq(hessenberg[: count + 1, :count], np.eye(count + 1)[0], rcond=None)[0]
    if np.linalg.norm(null) < 1.1:
        raise RunError(
            f"the resolvent at E = {energy:.6g} did not converge. The energy may be that of a bound state, or lie in "
            "a continuum: add an Absorption, or raise its theta."
        )
    return precondition(shares @ basis.rows[:-1]) * np.linalg.norm(b)


class Resolvent:
    """For one right side b. The subspace is kept, so further energies cost little."""

    def __init__(
        self, apply: Apply, preconditioner: Callable[[complex], Apply], project: Project, right_side: ComplexArray
    ) -> None:
        self._apply, self._preconditioner, self._basis = apply, preconditioner, _Orthonormal(right_side, project)
        size, random = len(right_side), np.random.default_rng(0)
        where = random.integers(SKETCH, size=size), np.arange(size)
        self._sketch = sp.csr_array((random.choice([-1.0 + 0j, 1.0], size), where), (SKETCH, size))
        self._images = np.empty((MOST_VECTORS, size), complex)
        self._matrix = np.zeros((MOST_VECTORS,) * 2, complex)
        self._sketched = np.zeros((2, MOST_VECTORS, SKETCH), complex)
        self._take_newest()

    @property
    def direction(self) -> ComplexArray:
        """b, normalised."""
        return np.asarray(self._basis.rows[0])

    def _take_newest(self) -> None:
        """Afterwards (H − E)⁻¹ `direction` ≈ Σ parts/(poles − E), with the `parts` as rows in the subspace."""
        rows, images, count = self._basis.rows, self._images, len(self._basis.rows)
        images[count - 1] = image = self._apply(rows[-1])
        self._matrix[count - 1, :count] = images[:count] @ rows[-1].conj()
        self._matrix[:count, count - 1] = (rows @ image.conj()).conj()
        self._sketched[:, count - 1] = self._sketch @ rows[-1], self._sketch @ image
        self.poles, vectors = eig(self._matrix[:count, :count])
        self.parts = (vectors * np.linalg.solve(vectors, np.eye(count)[0])).T

    def __call__(self, bras: Sparse, energies: Array, accuracy: float = TOLERANCE) -> ComplexArray:
        """bras @ (H − E)⁻¹ `direction`, of shape (energies, bras), with residuals below `accuracy`."""
        while (count := len(rows := self._basis.rows)) < MOST_VECTORS:
            small, (of_rows, of_images) = self._matrix[:count, :count], self._sketched[:, :count]
            inverses = 1 / (self.poles - energies[:, None])
            errors = np.linalg.norm(inverses @ (self.parts @ (of_images - small.T @ of_rows)), axis=1)
            errors /= np.clip(np.linalg.norm(inverses @ self.parts, axis=1) / RESONANT, 1, 100)
            if errors[worst := errors.argmax()] < accuracy:
                return np.asarray(inverses @ (self.parts @ (bras @ rows.T).T))
            energy, shares = energies[worst] + 1j * OFF_AXIS, inverses[worst] @ self.parts
            residual = shares @ self._images[:count] - (small @ shares) @ rows
            tolerance = max(SOLVE_SHARE * accuracy / errors[worst], 1e-7)
            self._basis.add(_solved(self._apply, self._preconditioner(energy), energy, residual, tolerance))
            self._take_newest()
        raise RunError(f"the resolvent needs more than {MOST_VECTORS} solves; ask for a narrower range of energies")
