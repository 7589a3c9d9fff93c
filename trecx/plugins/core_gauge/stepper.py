"""IMEX in the gauge of gauge.py. Everything outside the stepper sees velocity gauge."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from trecx.core import ComplexArray, Equation, InputError, ODEstep, Problem, Schedule
from trecx.plugins.core_gauge.gauge import core_gauge, velocity_components
from trecx.plugins.imex.api import ImplicitExplicit, imex_cost

DEEP_CORE = -8.0
INNER_RADIUS, RISE = 1.5, 3.5
LEAST_POINTS = 10


class CoreGaugeStepper(ImplicitExplicit):
    def __init__(
        self,
        equation: Equation,
        components: list[int],
        inner: float,
        outer: float,
        projector: Callable[[ComplexArray], None] | None = None,
    ) -> None:
        problem = equation.problem
        interaction, self._exponent = core_gauge(problem, components, inner, outer)
        working = Equation(problem, problem.hamiltonian() + interaction, equation.energy, equation.origin, projector)
        super().__init__(equation, working)
        self.transformed = (
            int(self._exponent.frozen(np.ones(len(self._exponent.factors))).matrix().nonzero()[0].max()) + 1
        )
        self._outer = outer

    def enter(self, time: float, y: ComplexArray) -> ComplexArray:
        return self._turned(1j * self._exponent.weights(time), y)

    def leave(self, time: float, y: ComplexArray) -> ComplexArray:
        return self._turned(-1j * self._exponent.weights(time), y)

    def _turned(self, weights: ComplexArray, y: ComplexArray) -> ComplexArray:
        """The exponential by its series, in pieces small enough that the terms do not grow."""
        pieces = math.ceil(np.abs(weights[1:]).sum() * self._outer / 8)
        result, term, following, core = y.copy(), y.copy(), np.empty_like(y), slice(self.transformed)
        for _ in range(pieces):
            term[core], order = result[core], 0
            while np.abs(term[core].view(float)).max() > 1e-16:
                order += 1
                self._exponent.flat.apply(weights / (pieces * order), term, following)
                result[core] += following[core]
                term, following = following, term
        return result


def _rise(problem: Problem, core: float = INNER_RADIUS, density: float = 2) -> tuple[float, float] | None:
    """Element boundaries between which s rises: beyond the core, inside the absorber, with these points per a.u."""
    basis = problem.sector.bases("Rn")[0][0]
    usable, points = basis.boundaries[basis.boundaries <= basis.unscaled[1]], basis.quadrature()[0]
    inner = float(usable[usable >= core].min(initial=math.inf))
    for outer in usable[usable >= inner + RISE].tolist()[: 1 if density else None]:
        if ((points > inner) & (points < outer)).sum() >= max(LEAST_POINTS, density * (outer - inner)):
            return inner, outer
    return None


def with_core_projector(equation: Equation, projector: Callable[[ComplexArray], None], radius: float) -> ODEstep:
    """IMEX that projects the interaction in length gauge. `projector` removes eigenstates that lie within `radius`."""
    rise = _rise(equation.problem, max(radius, INNER_RADIUS), 0)
    components = velocity_components(equation.problem, equation.problem.interaction())
    if components is None:
        raise InputError("this needs the interaction of velocity gauge, such as iLaserAz[t]<<D/DZ>>, and no other")
    if rise is None:
        raise InputError(f"this needs a whole element between r = {radius:.2g} and the absorber; enlarge the box")
    return CoreGaugeStepper(equation, components, *rise, projector)


def offer(equation: Equation, schedule: Schedule) -> tuple[float, str, Callable[[], ODEstep]] | None:
    """IMEX in this gauge, for one electron with a deeply bound core in a velocity-gauge field."""
    problem = equation.problem
    hamiltonian, is_plain = problem.hamiltonian(), problem.discretization.is_one_sector
    if sorted(problem.sector.names) != ["Eta", "Phi", "Rn"] or equation.sources or equation.projector or not is_plain:
        return None
    if len(hamiltonian.factors) > 1 or not hamiltonian.linear:
        return None
    rise = _rise(problem)
    try:
        if rise is None or not _is_deep_and_local(equation):
            return None
        components = velocity_components(problem, problem.interaction())
        if components is None:
            return None
        stepper = CoreGaugeStepper(equation, components, *rise)
    except InputError:
        return None
    description = "method=IMEX in length gauge up to r = {:.3g}, velocity gauge from {:.3g} on".format(*rise)
    return 0.9 * imex_cost(stepper, schedule), description, lambda: stepper


def _is_deep_and_local(equation: Equation) -> bool:
    """The transformation holds for kinetic energy plus a potential V(r), not for terms such as L_z or a projector."""
    problem = equation.problem
    if problem.eigensolver(problem.hamiltonian()).lowest(1)[0].values[0].real > DEEP_CORE:
        return False
    potential = (problem.hamiltonian() + -0.5 * problem.operator("<<Laplacian>>")).matrix()
    products = problem.discretization.products()
    # Away from the origin all channels share a basis, and a potential commutes with r and with cos θ and x/r.
    far = np.flatnonzero(sum(f.matrix().diagonal() for f in products.floors({"Rn": "Q"})).real > INNER_RADIUS)
    potential = potential[far][:, far]
    for factors in ({"Rn": "Q"}, {"Eta": "Q"}, {"Phi": "cos(Q)", "Eta": "sqrt(1-Q*Q)"}):
        for floor in products.floors(factors)[:1]:
            other = floor.matrix()[far][:, far]
            if abs(potential @ other - other @ potential).max() > 1e-8:
                return False
    return True
