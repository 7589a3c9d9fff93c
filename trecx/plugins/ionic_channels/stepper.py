"""IMEX for ionic channels: implicit in the stiff part of the Hamiltonian, off the orbitals."""

from __future__ import annotations

from collections.abc import Callable

from trecx.core import STATIC, ComplexArray, Equation, InputError, ODEstep, OperatorTree, Schedule
from trecx.plugins.imex.api import ImplicitExplicit, ImplicitPart
from trecx.plugins.ionic_channels.central import Solve
from trecx.plugins.ionic_channels.terms import space_of


class _StiffPart(ImplicitPart):
    """H₀ = stiff − E, with the energy E of the initial state."""

    def __init__(self, equation: Equation) -> None:
        space, whole = space_of(equation.problem), equation.hamiltonian
        stiff = (STATIC, 1.0, space.operators.stiff()) if space else None
        if not space or not stiff or whole.terms().count(stiff) != 1 or equation.projector:
            raise InputError("channelIMEX needs [[IonicChannels]] as the hamiltonian, and no cutEnergy")
        self._inverse, self._energy = space.operators.solver.inverse, equation.energy
        self.within = OperatorTree.from_terms(whole.size, [stiff]) - equation.energy * space.overlap_operator()
        others = [term for term in whole.terms() if term != stiff]
        self.rest = whole.from_terms(whole.size, others, whole.factors, whole.engine)
        self.solver_into = self._solver

    def _solver(self, scale: complex) -> Solve:
        inverse = self._inverse(self._energy - 1 / scale)

        def solve(b: ComplexArray, out: ComplexArray) -> None:
            inverse(b, out)
            out *= 1 / scale

        return solve


class ChannelStepper(ImplicitExplicit):
    """The orbitals and the exchange join all channels, so it works on the whole equation only."""

    reducible = divisible_by_channels = False
    implicit_part = _StiffPart

    def __init__(self, equation: Equation) -> None:
        super().__init__(equation, equation)


def stepper(equation: Equation) -> ImplicitExplicit:
    """In any other space it is plain IMEX."""
    return (ChannelStepper if space_of(equation.problem) else ImplicitExplicit)(equation)


def offer(equation: Equation, schedule: Schedule) -> tuple[float, str, Callable[[], ODEstep]] | None:
    """It has no rival, since other steppers would take the stiff part explicitly."""
    try:
        made = ChannelStepper(equation) if space_of(equation.problem) else None
    except InputError:
        return None
    return (1.0, "method=channelIMEX", lambda: made) if made else None
