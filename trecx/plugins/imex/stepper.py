"""Y_i = y + h Σ_j (a_ij^E f_E(t_j, Y_j) + a_ij^I f_I(Y_j)), with f_I = −i H₀ of implicit.py and f_E all else."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np

from trecx.core import ComplexArray, Equation, InputError, ODEstep, RealArray, Recorder, Schedule, Sparse
from trecx.plugins.imex.compiled_steps import CompiledSteps
from trecx.plugins.imex.drive import SampledDrive
from trecx.plugins.imex.implicit import ImplicitPart, orthonormalised, with_border_of_low_rank
from trecx.plugins.imex.loops import BARELY_DEPLETED, bounded_shift, next_right_side, restoring_factor
from trecx.plugins.imex.places import PLACES, stages
from trecx.plugins.imex.tableau import DAMPING, STAGES, USUAL, Tableau

CONTINUUM_TURN = 0.6
DEEP_TUNNELLING = 0.6  # as a Keldysh parameter


class ImplicitExplicit(ODEstep):
    """`working` is the equation to integrate, if `enter` and `leave` transform to another one.

    A projector of that must commute with H₀, which makes it cheaper than one of `equation`.
    """

    order = 4
    reducible = divisible_by_channels = True
    implicit_part = ImplicitPart  # a subclass may split the operator otherwise

    def __init__(self, equation: Equation, working: Equation | None = None) -> None:
        super().__init__(equation)
        self._drive = SampledDrive(equation)
        self._use(USUAL if self._suits_usual_pair() else DAMPING)
        self._into = self._back = None
        self._commutes = working is not None
        if working is None:
            working = equation
            if equation.overlap:
                working, self._into, self._back = orthonormalised(equation)
            if equation.problem.discretization.extra:
                working = with_border_of_low_rank(working)
        if self._into is None and type(self).leave is ImplicitExplicit.leave:
            self.transformed = 0
        self.solver = self.implicit_part(working)
        self._working, self._explicit = working, working.with_operator(self.solver.rest)
        store = equation.vectors(PLACES + 1)
        self._store, self._sums = store.view(float), np.zeros(2)
        *self._vectors, self._right_side = store[:, : equation.size]
        self._only_drives = not (self.solver.rest.children[0].terms() or working.sources)

    def _suits_usual_pair(self) -> bool:
        """It is fitted to a linear equation in a field. In deep tunnelling the step nears its limit of stability."""
        equation, drives = self.equation, len(self.equation.operator.factors) - 1
        if drives != 1 or not equation.operator.linear:
            return drives > 1
        return equation.energy >= 0 or math.sqrt(-2 * equation.energy) >= DEEP_TUNNELLING * self._drive.peak()

    def _use(self, tableau: Tableau) -> None:
        self._tableau, self.nodes, self._stages = tableau, tableau.nodes[:-1], stages(tableau)

    def foresee(self, times: RealArray) -> None:
        (self._compiled or self._explicit).foresee(times)

    @cached_property
    def _compiled(self) -> CompiledSteps | None:
        if self._working.projector or self._working.sources or type(self).step is not ImplicitExplicit.step:
            return None
        steps = CompiledSteps(self._tableau, self._explicit, self.solver, self._store, self._only_drives)
        return steps if steps.is_possible else None

    def advance(self, times: Sequence[float], size: float, y: ComplexArray) -> None:
        (self._compiled.advance if self._compiled else super().advance)(times, size, y)

    def recorder(self, matrix: Sparse) -> Recorder:
        return self._compiled.recorder(matrix) if self._compiled else super().recorder(matrix)

    def on(self, part_of: Callable[[Equation], Equation]) -> ODEstep:
        working = part_of(self._working)
        part = ImplicitExplicit(working, working)
        part._only_drives, part._commutes = self._only_drives, self._commutes
        part._use(self._tableau)
        return part

    def enter(self, time: float, y: ComplexArray) -> ComplexArray:
        return self._into(y) if self._into else y

    def leave(self, time: float, y: ComplexArray) -> ComplexArray:
        return y if self._back is None else self._back @ y

    def step(self, time: float, size: float, y: ComplexArray) -> None:
        if self._compiled:
            self._compiled.advance([time], size, y)
            return
        gamma = self._tableau.gamma
        solve = self.solver.solver_into(1j * gamma * size)
        projector = None if self._commutes else self._working.projector
        derivative = partial(self._projected_slope, projector) if projector else self._explicit.derivative
        self._vectors[1][:] = y
        self.solver.within.flat.apply(np.array([-1j * size]), y, self._vectors[0])
        floats, right_side, summed = y.view(float), self._right_side.view(float), self._working.summed
        derivative(time, self._vectors[1], self._vectors[2])
        norm, interaction = summed(float(floats @ floats), -float(np.vdot(y, self._vectors[2]).imag))
        shift, growth = bounded_shift.py_func(size, norm, interaction * self._only_drives), 0.0
        if is_weak := norm > BARELY_DEPLETED:
            np.multiply(self._vectors[0], -gamma, out=self._right_side)
            right_side += floats
        for node, weight, value, words, weights in self._stages:
            if node:
                solve(self._right_side, self._vectors[value])
                derivative(time + node * size, self._vectors[value], self._vectors[value + 1])
            growth += 2 * weight * next_right_side(words, weights, size, shift, 1 / gamma, self._store, self._sums)
        solve(self._right_side, y)
        if projector:
            projector(y)
        factor = cmath.exp(-1j * shift * size)
        if is_weak:
            growth, reached = summed(growth, float(floats @ floats))
            factor *= restoring_factor.py_func(norm + growth, reached)
        y *= factor

    def _projected_slope(
        self, projector: Callable[[ComplexArray], None], time: float, y: ComplexArray, out: ComplexArray
    ) -> None:
        """P f_E(y) + (P − 1) f_I(P y). With f_I(y) that makes P f(y) for y = P y, and what P removes stays implicit."""
        projector(kept := y.copy())
        self.solver.within.flat.apply(np.array([-1j]), kept, implicit := np.empty_like(y))
        self._explicit.derivative(time, y, out)
        out += implicit
        projector(out)
        out -= implicit

    def largest_step(self, times: RealArray) -> float:
        """Freed electrons turn with the binding and the quiver energy, and must be resolved however few they are."""
        equation = self.equation
        can_escape = equation.energy < 0 and any(axis.contour for axis in equation.sector.axes)
        drive = self._drive.largest(times) if can_escape else 0
        return float(CONTINUUM_TURN / (drive**2 / 2 - equation.energy)) if drive else math.inf

    def amplification(self, static: ComplexArray, driven: ComplexArray) -> ComplexArray:
        values: list[ComplexArray] = []
        for explicit, implicit in zip(self._tableau.explicit, self._tableau.implicit, strict=True):
            known = sum(
                (a * driven + b * static) * value for a, b, value in zip(explicit, implicit, values, strict=False)
            )
            values.append((1 + known) / (1 - implicit[len(values)] * static))
        return values[-1]

    def lasting_part(self, size: float, error: ComplexArray) -> None:
        """Most of the error sits at the nucleus, in modes that turn by many radians per step and are damped at once."""
        solve = self.solver.solver_into(1j * 2.0 ** math.ceil(math.log2(2 * size)))
        solve(error, error)
        solve(error, error)


def imex_cost(stepper: ImplicitExplicit, schedule: Schedule, stiffness: float = 1.0) -> float:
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
    coupling, stiffness = stepper.solver.rest.parts()[0], 1.0
    if not stepper._only_drives:
        stiffness = max(1.0, stepper._explicit.with_operator(coupling).spectral_radius(np.zeros(1)) / 30)
    return imex_cost(stepper, schedule, stiffness) * (2 if equation.projector else 1), "method=IMEX", lambda: stepper
