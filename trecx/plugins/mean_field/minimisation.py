"""The orbitals X of least energy, for which H[X] X = X Λ, by preconditioned conjugate gradients."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from trecx.core import ComplexArray, RealArray, Sparse

_TOLERANCE = 1e-11
_ITERATIONS_PER_ROUND, _ROUNDS = 100, 50
_LONGEST_MOVE = 0.3


@dataclass(frozen=True)
class Orbitals:
    """Orthonormal `columns`, with their `energy` per particle and their matrix Λ of `multipliers`."""

    columns: ComplexArray
    energy: float
    multipliers: ComplexArray
    residual: ComplexArray


@dataclass(frozen=True)
class Functional:
    """H[X] X = `linear` X + `field`(X). `inside` is the weight of each coefficient in the unscaled region."""

    linear: Sparse
    field: Callable[[ComplexArray], ComplexArray]
    inside: RealArray
    lowest_linear: float
    can_factorise: bool

    def at(self, columns: ComplexArray) -> Orbitals:
        norms, turn = np.linalg.eigh(self.bras(columns) @ columns)
        columns = columns @ (turn / np.sqrt(norms) @ turn.conj().T)
        own, mean, bras = self.linear @ columns, self.field(columns), self.bras(columns)
        multipliers = bras @ (own + mean)
        energy = float(np.trace(bras @ (own + mean / 2)).real) / columns.shape[1]
        return Orbitals(columns, energy, multipliers, own + mean - columns @ multipliers)

    def bras(self, columns: ComplexArray) -> ComplexArray:
        return columns.conj().T * self.inside

    def preconditioner(self, point: Orbitals) -> Callable[[ComplexArray], ComplexArray]:
        """The inverse of the linear part, lifted by about the strength of the mean field."""
        strength = abs(np.trace(point.multipliers).real / len(point.multipliers) - point.energy)
        lift = max(2 * strength, 1e-3 * abs(self.lowest_linear), 1e-8) - self.lowest_linear
        matrix = sp.csc_array(self.linear + lift * sp.eye_array(self.linear.shape[0]))
        if self.can_factorise:
            return splu(
                matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01, options={"SymmetricMode": True}
            ).solve
        diagonal = matrix.diagonal()[:, None]
        return lambda x: x / diagonal


def minimum(functional: Functional, start: ComplexArray, rivals: Sequence[ComplexArray]) -> Orbitals | None:
    """The lowest minimum that is reached from `start` or from its `rivals`; None if there is no convergence."""
    best = _descended(functional, functional.at(start), None)
    for rival in rivals:
        best = _descended(functional, functional.at(rival), best)
    # Descent keeps the symmetry of the start, and so may end on a saddle. A push shows whether it did.
    base = best or functional.at(start)
    solve = functional.preconditioner(base)
    push = solve(solve(np.random.default_rng(0).standard_normal(start.shape).astype(complex)))
    return _descended(functional, functional.at(base.columns + 0.1 * push / np.linalg.norm(push)), best)


def _descended(functional: Functional, point: Orbitals, best: Orbitals | None) -> Orbitals | None:
    """The minimum below `point`, unless it is no lower than the best one so far."""
    to_beat = best.energy - 1e-9 * (1 + abs(best.energy)) if best else np.inf
    for number in range(_ROUNDS):
        point, has_converged = _round(functional, point)
        if has_converged or (number > 1 and not point.energy < to_beat):
            return point if point.energy < to_beat else best
    return best


def _round(functional: Functional, point: Orbitals) -> tuple[Orbitals, bool]:
    solve, length = functional.preconditioner(point), 1.0
    direction, earlier, earlier_square = 0 * point.columns, 0 * point.columns, 1.0
    for _ in range(_ITERATIONS_PER_ROUND):
        columns, residual, bras = point.columns, point.residual, functional.bras(point.columns)
        gradient = solve(residual)
        gradient -= columns @ (bras @ gradient)
        if np.linalg.norm(gradient) < _TOLERANCE:
            return point, True
        square = float(np.vdot(gradient, residual).real)
        direction = max(0.0, (square - np.vdot(earlier, residual).real) / earlier_square) * direction - gradient
        direction -= columns @ (bras @ direction)
        if np.vdot(direction, residual).real >= 0:
            direction = -gradient
        earlier, earlier_square = gradient, square
        # The step ends where the slope along the direction vanishes, as estimated from two slopes.
        longest = _LONGEST_MOVE / float(np.linalg.norm(direction))
        trial, slope = min(length, longest), np.vdot(direction, residual).real
        rise = np.vdot(direction, functional.at(columns + trial * direction).residual).real - slope
        length = min(-trial * slope / rise, longest) if rise > 0 > slope else min(2 * trial, longest)
        point = functional.at(columns + length * direction)
    return point, False
