"""When a cut applies to each of two particles separately: as the input asks, or as an offer."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np

from trecx.core import ComplexArray, Equation, InputError, ODEstep, OperatorTree, Problem, Schedule
from trecx.plugins.rk4.api import RungeKutta4, products_per_time
from trecx.plugins.two_particle.levels import OPERATIONS_PER_PRODUCT, exact_levels
from trecx.plugins.two_particle.pair import Pair, find_pair
from trecx.plugins.two_particle.projector import pair_projector

_AXES = re.compile(r"(?<=[>)\]])\s*:\s*([A-Za-z]\w*(?:\.\w+)*)\s*(?:$|(?=[+-]))")
_DIAGONALISED_AT_MOST = 1_500


def _declared(pair: Pair | None, pieces: list[str]) -> list[OperatorTree]:
    if pair is None or pieces[-1].strip():
        raise InputError(
            "a separable projection is written op1:Axes1+op2:Axes2, and needs two particles such as X1 and X2, "
            "or Phi1.Eta1.Rn1 and Phi2.Eta2.Rn2"
        )
    operators = [OperatorTree.from_terms(particle.size, []) for particle in pair.particles]
    owners = [particle.sector.names for particle in pair.particles]
    for text, axes in zip(pieces[::2], pieces[1::2], strict=False):
        names = tuple(axes.split("."))
        if names not in owners and ("<<" not in text or sorted(names) not in map(sorted, owners)):
            raise InputError(f"'{axes}' are not the axes of one particle: {' or '.join(map('.'.join, owners))}")
        side = [sorted(own) for own in owners].index(sorted(names))
        operators[side] += pair.particles[side].operator(text)
    return operators


def separable(problem: Problem, text: str, cut: float) -> Callable[[ComplexArray], None] | None:
    """P₁ ⊗ P₂, each from the particle's own part of the operator; None where the whole is diagonalised instead."""
    pair, pieces = problem.shared(find_pair), _AXES.split(text)
    if len(pieces) > 1:
        operators = _declared(pair, pieces)
        assert pair
        if (levels := exact_levels(pair, operators)) is None:
            raise InputError("the parts of a separable projection must not depend on time, nor couple different l or m")
        return pair_projector(pair, levels, cut)
    if pair is None or not pair.has_common_floor or problem.size <= _DIAGONALISED_AT_MOST:
        return None
    operator = problem.hamiltonian() if text == "hamiltonian" else problem.operator(text)
    if not operator.linear or (levels := exact_levels(pair, pair.split(operator).own)) is None:
        return None
    axes = " and ".join(pair.sector.floor_axes)
    problem.report.say(f"Note: cutEnergy applies to {axes} separately, without the terms that couple them.")
    return pair_projector(pair, levels, cut)


def offer(equation: Equation, schedule: Schedule) -> tuple[float, str, Callable[[], ODEstep]] | None:
    problem, hamiltonian = equation.problem, equation.problem.hamiltonian()
    pair = problem.shared(find_pair)
    if pair is None or not pair.has_common_floor or not hamiltonian.linear or equation.projector:
        return None
    if (levels := exact_levels(pair, pair.split(hamiltonian).own)) is None:
        return None
    # The bias falls with the ratio of the cut to the deepest level, the photon energy and the quiver energy.
    deepest = max(abs(own.energies.real.min()) for own in levels)
    potential = np.abs(equation.operator.weights(np.linspace(schedule.begin, schedule.end, 4001))[:, 1:])
    scales = [50 * abs(equation.energy), 75 * deepest, 50 * potential.max(initial=0) ** 2]
    cut = float(f"{max(100.0, *scales, *(20 * activity.frequency for activity in problem.activities)):.2g}")
    projector = pair_projector(pair, levels, cut)
    stepper = RungeKutta4(equation.with_projector(projector))
    # Each removed state costs 16 operations. The factor prefers a method without bias unless that is much slower.
    cost = 1.5 * (1.5 + 16 * projector.rank / OPERATIONS_PER_PRODUCT)
    return cost * products_per_time(stepper, schedule), f"method=RK4, cutEnergy={cut:g} per particle", lambda: stepper
