"""P = 1 − Σ |n⟩⟨n| over the eigenstates above the cut."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from trecx.core import ComplexArray, Equation, InputError, ODEstep, Problem, Projector, Schedule, located
from trecx.plugins.cut_energy import CutEnergy, Projection
from trecx.plugins.rk4.api import RungeKutta4

_CHEAP_BLOCK = 1_500


def projector(problem: Problem, cut: float) -> Callable[[ComplexArray], None] | None:
    """Plugins of the kind "spectral cut" get (problem, operator string, cut) first, for forms they can do faster."""
    row = problem.settings.get(Projection)
    with located(row.where("projection")):
        for special in problem.registry.all("spectral cut").values():
            if (found := special(problem, row.projection, cut)) is not None:
                return found
        operator = problem.hamiltonian() if row.projection == "hamiltonian" else problem.operator(row.projection)
        blocks = problem.eigensolver(operator).blocks()
    # At large scaling angles the fast states have a large imaginary part instead.
    removed = [pairs.take(np.maximum(pairs.values.real, -pairs.values.imag) > cut) for pairs in blocks]
    return Projector(problem.sector, removed) if any(map(len, removed)) else None


def requested_projector(problem: Problem, automatic: bool) -> Callable[[ComplexArray], None] | None:
    row, _ = problem.settings.get(CutEnergy), problem.settings.get(Projection)
    if row.cut_energy == -math.inf:
        raise row.error("cut_energy", "would remove every state; Infty removes none")
    if automatic or math.isinf(row.cut_energy):
        return None
    with located(row.where("cut_energy")):
        return projector(problem, row.cut_energy)


def offer(equation: Equation, schedule: Schedule) -> tuple[float, str, Callable[[], ODEstep]] | None:
    """RK4 with a cut E, whose stable step is 2.6/(E + max|A| √(2E))."""
    problem, hamiltonian = equation.problem, equation.problem.hamiltonian()
    if (
        len(problem.sector.floor_axes) != 1
        or not hamiltonian.linear
        or len(hamiltonian.factors) > 1
        or equation.projector
    ):
        return None
    try:
        solver = problem.eigensolver(hamiltonian)
    except InputError:  # a floor without a matrix
        return None
    if solver.largest_block > _CHEAP_BLOCK:
        return None
    # The bias falls with the ratio of the cut to the energies of the deepest level, the photons and the quiver motion.
    deepest = abs(solver.lowest(1)[0].values[0].real)
    drive = np.abs(equation.operator.weights(np.linspace(schedule.begin, schedule.end, 4001))[:, 1:]).max(initial=0)
    photon = max((activity.frequency for activity in problem.activities), default=0.0)
    cut = float(f"{max(100.0, 200 * deepest, 100 * abs(equation.energy), 40 * photon, 50 * drive**2):.2g}")
    step = RungeKutta4.stability_radius / (cut + drive * math.sqrt(2 * cut))

    def make() -> ODEstep:
        return RungeKutta4(equation.with_projector(projector(problem, cut)))

    # The factor counts the projection, and prefers a method without any bias unless that is much slower.
    return 3 * 4 / step, f"method=RK4, cutEnergy={cut:g}", make
