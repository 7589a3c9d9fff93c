"""Half the work for a singlet or triplet: if H = G + X G X and X Ψ = ±Ψ, where X exchanges, then H Ψ = (1 ± X) G Ψ."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from trecx.core import ComplexArray, Equation, ODEstep, OperatorTree, Projection, RealArray, WrappedStepper
from trecx.plugins.two_particle.pair import Pair, find_pair

LEAST_SIZE = 2_500
ASYMMETRY = 1e-9  # of the initial state, which is dropped


class Symmetriser(Projection):
    """x → P (1 ± X) x / 2, for a projector P that commutes with X."""

    def __init__(self, points: int, parity: int, projector: Callable[[ComplexArray], None] | None) -> None:
        from trecx.plugins.two_particle.loops import symmetrise

        self._symmetrise, self._points, self._parity = symmetrise, points, float(parity)
        self._projector = projector if getattr(projector, "rank", 1) else None
        self._shortcut = getattr(self._projector, "before_symmetrising", None)

    @property
    def on_states(self) -> Symmetriser | None:
        if self._projector is None:
            return self
        exact = Projection.of(self._projector).on_states
        return None if exact is None else Symmetriser(self._points, int(self._parity), exact)

    def __call__(self, x: ComplexArray) -> None:
        self._symmetrise(x, self._points, self._parity)
        if self._shortcut:
            self._shortcut(x)
            self._symmetrise(x, self._points, self._parity)
        elif self._projector:
            self._projector(x)


class SymmetricStepper(WrappedStepper):
    """Takes the steps of `inner` with 2G in place of H, and symmetrises each stage."""

    def __init__(self, inner: ODEstep, halved: Equation) -> None:
        super().__init__(inner)
        self._halved = inner.on(lambda _: halved)

    def foresee(self, times: RealArray) -> None:
        self._halved.foresee(times)

    def advance(self, times: Sequence[float], size: float, y: ComplexArray) -> None:
        self._halved.advance(times, size, y)


def using_exchange(stepper: ODEstep, state: ComplexArray, threshold: float) -> ODEstep | None:
    """For an explicit method on one core, where state, operator and projector have the symmetry.

    With several channels the repulsion and the projector take most of the time, and neither would be halved.
    """
    equation, problem = stepper.equation, stepper.equation.problem
    is_explicit = stepper.divisible and math.isfinite(stepper.stability_radius)
    if not is_explicit or equation.size < LEAST_SIZE or equation.sector.shape[2:] != (1,) or problem.team.size > 1:
        return None
    pair = problem.shared(find_pair)
    if pair is None or pair.mirror is None or equation.sources or equation.overlap or not equation.operator.linear:
        return None
    limit = ASYMMETRY * np.linalg.norm(state)
    parity = next((sign for sign in (1, -1) if np.linalg.norm(state - sign * pair.exchanged(state)) < limit), 0)
    if not parity or not _keeps_symmetry(equation, pair, parity):
        return None
    problem.report.say(f"The state is {'even' if parity > 0 else 'odd'} under exchange, which halves the work.")
    symmetriser = Symmetriser(equation.sector.shape[0], parity, equation.projector)
    halved = equation.with_operator(pair.on_first(equation.operator)).with_projector(symmetriser)
    return SymmetricStepper(stepper, halved)


def _keeps_symmetry(equation: Equation, pair: Pair, parity: int) -> bool:
    """Tries the projector, and the part of each time factor, on a random state."""
    x = np.random.default_rng(0).standard_normal(equation.size).astype(complex)
    x += parity * pair.exchanged(x)
    for part in equation.operator.parts():
        whole, half = _image(part, x), _image(pair.on_first(part), x)
        if np.linalg.norm(whole - (half + parity * pair.exchanged(half)) / 2) > 1e-13 * np.linalg.norm(whole):
            return False
    if equation.projector:
        equation.projector(x)
    return bool(np.linalg.norm(x - parity * pair.exchanged(x)) <= ASYMMETRY * np.linalg.norm(x))


def _image(part: OperatorTree, x: ComplexArray) -> ComplexArray:
    image = np.zeros_like(x)
    for _, weight, floor in part.terms():
        floor.apply(weight, x, image)
    return image
