"""Davidson's method for an operator that need not be Hermitian, and the linear solver that its shifts need."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import scipy.linalg
from scipy.sparse.linalg import LinearOperator, gmres

from trecx.core import Array, ComplexArray, Member, RunError

Apply = Callable[[ComplexArray], ComplexArray]

TOLERANCE, GUARD_TOLERANCE = 1e-9, 3e-3
MAX_SWEEPS = 400


def summed(values: Any, member: Member | None) -> Any:
    """Over all members, if each has only a piece of the vectors."""
    if member:
        member.sum(values := np.array(values, order="C"))
    return values


def norm(vectors: ComplexArray, member: Member | None) -> Any:
    """Along the last axis."""
    return np.sqrt(summed(np.vecdot(vectors, vectors).real, member))


class _Subspace:
    """Orthonormal rows `basis`, their `images` under the operator, and the operator's `matrix` among them."""

    def __init__(self, apply: Apply, size: int, capacity: int, member: Member | None) -> None:
        self._apply, self._member, self.count = apply, member, 0
        self.basis, self.images = np.zeros((2, capacity, size), complex)
        self.matrix = np.zeros((capacity, capacity), complex)

    def add(self, vector: ComplexArray) -> None:
        count, known, member = self.count, self.basis[: self.count], self._member
        for _ in range(3):
            before = norm(vector, member)
            vector = vector - summed(known @ vector.conj(), member).conj() @ known
            if (after := norm(vector, member)) <= 1e-10 * before:
                return
            if after > 0.3 * before:
                break
        self.basis[count] = vector / after
        self.images[count] = self._apply(self.basis[count])
        self.matrix[count, : count + 1] = summed(self.images[: count + 1] @ self.basis[count].conj(), member)
        self.matrix[:count, count] = summed(known @ self.images[count].conj(), member).conj()
        self.count += 1

    def shrink(self, kept: ComplexArray) -> None:
        rotation = scipy.linalg.orth(kept, 1e-12)
        rotation = self._member.broadcast(rotation) if self._member else rotation
        old, new = map(slice, rotation.shape)
        self.count = rotation.shape[1]
        for rows in (self.basis, self.images):
            rows[new] = rotation.T @ rows[old]
        self.matrix[new, new] = rotation.conj().T @ self.matrix[old, old] @ rotation


def davidson(
    apply: Apply,
    start: Iterable[ComplexArray],
    correction: Callable[[ComplexArray, complex], ComplexArray],
    rank: Callable[[ComplexArray], Array],
    count: int,
    guards: int,
    capacity: int,
    member: Member | None = None,
) -> tuple[ComplexArray, ComplexArray]:
    """The `count` values of smallest `rank`, and their vectors as rows.

    The next `guards` are refined roughly, so that a state with a poor first guess can still move to the front.
    With a `member`, all vectors are its pieces.
    """
    vectors = iter(start)
    first = next(vectors)
    space = _Subspace(apply, len(first), capacity, member)
    space.add(first)
    for vector in vectors:
        space.add(vector)
    for _ in range(MAX_SWEEPS):
        known = space.count
        values, mixtures = scipy.linalg.eig(space.matrix[:known, :known])
        if member:  # unlike processors might choose other phases
            values, mixtures = member.broadcast(values), member.broadcast(mixtures)
        order = np.argsort(rank(values), kind="stable")
        values, mixtures = values[order], mixtures[:, order]
        watched = mixtures[:, : count + guards].T
        residuals = watched @ space.images[:known] - (values[: len(watched), None] * watched) @ space.basis[:known]
        errors, scale = norm(residuals, member), max(1.0, np.abs(values[:count]).max())
        # Rounding errors in the operator's largest entries set a floor.
        tight = max(TOLERANCE * scale, 1e-14 * np.abs(space.matrix[:known, :known]).max())
        margins = rank(values[: len(watched)]) - rank(values[:count])[-1]
        unsettled = np.flatnonzero(errors > np.where(np.arange(len(watched)) < count, tight, _rough(margins, scale)))
        if not len(unsettled):
            return values[:count], watched[:count] @ space.basis[:known]
        if known + len(unsettled) > capacity:
            space.shrink(mixtures[:, : max(count + guards, capacity // 2 - 1)])
        for number in unsettled:
            space.add(correction(residuals[number], values[number]))
    raise RunError(
        f"the eigenvalue near {values[unsettled[0]]:.6g} did not converge. Ask for fewer states, or with "
        "Nearest[N,re,im] for those near a better guess."
    )


def _rough(margins: Array, scale: float) -> Array:
    """A guard is settled once its residual is small against its distance from the wanted values."""
    return np.maximum(0.2 * margins, GUARD_TOLERANCE * scale)


def solved(apply: Apply, precondition: Apply, right_side: ComplexArray, tolerance: float) -> ComplexArray:
    """x with apply(x) = right_side. The preconditioner stands on the right, so that the true residual counts."""
    size = len(right_side)
    operator = LinearOperator((size, size), lambda x: apply(precondition(x)), dtype=complex)
    solution, failed = gmres(operator, right_side, rtol=tolerance, restart=150, maxiter=8)
    if failed:
        raise RunError(
            "a linear system of the two-particle problem did not converge. The energy may lie in a continuum: "
            "add an Absorption, or raise its theta."
        )
    return precondition(solution)
