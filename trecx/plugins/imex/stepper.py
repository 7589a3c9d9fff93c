"""Y_i = y + h Σ_j (a_ij^E f_E(t_j, Y_j) + a_ij^I f_I(Y_j)), with f_I = −i H₀ within the channels and f_E all else."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numba import njit

from trecx.core import ChannelSolver, ComplexArray, Equation, InputError, ODEstep, RealArray, Schedule
from trecx.plugins.imex.tableau import GAMMA, NODES, STAGES, combinations

_BLOCK = 512


@njit(cache=True, nogil=True, fastmath={"contract"})
def _combine(weights: RealArray, vectors: RealArray, out: RealArray) -> None:
    """out = Σ weights · vectors; four at a time, on pieces that stay in the first-level cache."""
    used = np.flatnonzero(weights)
    for start in range(0, len(out), _BLOCK):
        piece = out[start : start + _BLOCK]
        for first in range(0, len(used), 4):
            i, j = used[first], used[min(first + 1, len(used) - 1)]
            k, l = used[min(first + 2, len(used) - 1)], used[min(first + 3, len(used) - 1)]
            a, b, c, d = weights[i], weights[j] * (j != i), weights[k] * (k != j), weights[l] * (l != k)
            u, v, w, x = vectors[i, start:], vectors[j, start:], vectors[k, start:], vectors[l, start:]
            if first:
                for n in range(len(piece)):
                    piece[n] += a * u[n] + b * v[n] + c * w[n] + d * x[n]
            else:
                for n in range(len(piece)):
                    piece[n] = a * u[n] + b * v[n] + c * w[n] + d * x[n]


class ImplicitExplicit(ODEstep):
    """`working` is the equation to integrate, if `enter` and `leave` transform to another one."""

    order = 4
    nodes = NODES[:-1]
    reducible = True

    def __init__(self, equation: Equation, working: Equation | None = None) -> None:
        super().__init__(equation)
        working = working or equation
        if equation.projector or equation.problem.discretization.overlap:
            raise InputError("IMEX needs an orthonormal basis and no projection; remove cutEnergy, or use method=RK4")
        self.solver = ChannelSolver(equation.sector, working.operator)
        self._working, self._explicit = working, working.with_operator(self.solver.rest)
        self._combinations = combinations()
        count = self._combinations.shape[1]
        self._is_slope = np.arange(count) % 2 == 0
        store = equation.vectors(count)
        self._store, self._vectors = store.view(float), list(store[:, : equation.size])
        self._minus_i = np.array([-1j])

    def foresee(self, times: RealArray) -> None:
        self._explicit.foresee(times)

    def on(self, part_of: Callable[[Equation], Equation]) -> ODEstep:
        return ImplicitExplicit(part_of(self._working))

    def step(self, time: float, size: float, y: ComplexArray) -> None:
        solve, vectors = self.solver.solver(1j * GAMMA * size), self._vectors
        weights = self._combinations * np.where(self._is_slope, size, 1.0)
        vectors[1][:] = y
        self.solver.within.flat.apply(self._minus_i, y, vectors[0])
        for stage, row in enumerate(weights):
            value, slope = vectors[2 * stage + 1], vectors[2 * stage + 2]
            self._explicit.derivative(time + NODES[stage] * size, value, slope)
            following = vectors[2 * stage + 3] if stage < STAGES - 2 else y
            _combine(row, self._store, following.view(float))
            solve(following)

    def lasting_part(self, size: float, error: ComplexArray) -> None:
        """Most of the error sits at the nucleus, in modes that turn by many radians per step and are damped at once."""
        solve = self.solver.solver(1j * 2.0 ** math.ceil(math.log2(2 * size)))
        solve(error)
        solve(error)


def cost(stepper: ImplicitExplicit, schedule: Schedule, stiffness: float = 1.0) -> float:
    """Applications of the operator per unit of time, from the mean step that hydrogen needs in a strong pulse."""
    equation = stepper.equation
    step = 0.2 * (schedule.accuracy / 1e-7) ** 0.25 / stiffness
    step = min([step, *(0.2 / activity.frequency for activity in equation.problem.activities if activity.frequency)])
    # A solve costs as much for one channel as for four.
    lanes = max(1.0, 4 / equation.problem.sector.shape[-1])
    return (STAGES - 1) * (0.7 + 0.06 * lanes * stepper.solver.entries / equation.problem.sector.shape[0]) / step


def offer(equation: Equation, schedule: Schedule) -> tuple[float, str, Callable[[], ODEstep]] | None:
    if len(equation.problem.sector.floor_axes) != 1:
        return None
    try:
        stepper = ImplicitExplicit(equation)
    except InputError:
        return None
    # What couples the channels stays explicit, and bounds the step if it is stiff itself.
    coupling = stepper.solver.rest.frozen(np.eye(len(stepper.solver.rest.factors))[0])
    stiffness = max(1.0, equation.with_operator(coupling).spectral_radius(np.zeros(1)) / 30)
    return cost(stepper, schedule, stiffness), "method=IMEX", lambda: stepper
