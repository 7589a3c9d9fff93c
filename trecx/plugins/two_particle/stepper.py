"""A stepper that is exact for the field-free motion of each particle, which holds all the stiffness."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, lru_cache, partial

import numpy as np

from trecx.core import STATIC, ComplexArray, Equation, ODEstep, OperatorTree, RealArray, Schedule
from trecx.plugins.two_particle.exponential import WORK_ARRAYS, ExponentialRule, stable_turn
from trecx.plugins.two_particle.levels import OPERATIONS_PER_PRODUCT, Levels, ProductBasis, exact_levels
from trecx.plugins.two_particle.pair import Pair, find_pair


class PairExponential(ODEstep):
    """`rest` is what the `levels` leave out: the equation with only the repulsion and the field."""

    order = 4
    nodes = (0.0, 0.5, 1.0)
    divisible = divisible_in_blocks = True

    def __init__(
        self, equation: Equation, pair: Pair, levels: list[Levels], rest: Equation, accuracy: float, stable: float
    ) -> None:
        super().__init__(equation)
        self._pair, self._levels, self._basis, self._rest = pair, levels, ProductBasis(pair, levels, rest), rest
        # A step and its half are always needed; their neighbours are kept while memory is no concern.
        self._rule = lru_cache(8 if equation.size < 200_000 else 2)(partial(_rule, self._basis))
        self._accuracy, self._stable = accuracy, stable
        self._point, self._image = equation.vector(), equation.vector()

    @cached_property
    def _work(self) -> ComplexArray:
        return np.empty((2 + WORK_ARRAYS, *self._basis.energies.shape), complex)

    def on(self, part_of: Callable[[Equation], Equation]) -> ODEstep:
        rest = part_of(self._rest)
        return PairExponential(rest, self._pair, self._levels, rest, self._accuracy, self._stable)

    def foresee(self, times: RealArray) -> None:
        self._rest.foresee(times)

    def step(self, time: float, size: float, y: ComplexArray) -> None:
        def slope(halves: int, u: ComplexArray, out: ComplexArray) -> None:
            self._slope(time + self.nodes[halves] * size, self._basis.expand(u, self._point), out)

        u, before, *work = self._work
        self._slope(time, y, before)
        self._basis.expand(self._rule(size).step(self._basis.amplitudes(y, u), before, slope, work), y)

    def lasting_part(self, size: float, error: ComplexArray) -> None:
        """The errors of states that turn by many radians per step cancel instead of adding up."""
        turns = size * np.abs(self._basis.energies)
        self._basis.expand(self._basis.amplitudes(error) / (1 + turns**2), error)
        # Once the flux has left, the faint rest would otherwise be followed with ever smaller steps.
        error[np.abs(error) < 1e-2 * self._accuracy] = 0

    def largest_step(self, times: RealArray) -> float:
        is_driven = self.equation.operator.weights(times)[:, 1:].any()
        return min(self._pair.longest_step, self._stable if is_driven else np.inf)

    def _slope(self, time: float, y: ComplexArray, out: ComplexArray) -> None:
        self._rest.derivative(time, y, self._image)
        self._basis.amplitudes(self._image, out)


def _rule(basis: ProductBasis, size: float) -> ExponentialRule:
    return ExponentialRule(basis.energies, size)


def offer(equation: Equation, schedule: Schedule) -> tuple[float, str, Callable[[], ODEstep]] | None:
    pair, operator = equation.problem.shared(find_pair), equation.operator
    if pair is None or not pair.has_common_floor or not operator.linear or equation.projector or equation.sources:
        return None
    parts = pair.split(operator.parts()[0])
    if (levels := exact_levels(pair, parts.own)) is None:
        return None
    driven = [term for term in operator.terms() if term[0] != STATIC]
    rest = equation.with_operator(OperatorTree.from_terms(operator.size, parts.coupling + driven))
    times = np.linspace(schedule.begin, schedule.end, 4001)
    strength = np.linalg.norm(operator.weights(times)[:, 1:], axis=1)
    stable = stable_turn(times, np.sqrt(2) * strength) / sum(np.abs(own.energies).max() for own in levels)
    # The step that the accuracy typically allows, and the work of one: nine changes of basis.
    step = 0.05 * (schedule.accuracy / 1e-8) ** 0.2 / max(1, abs(equation.energy) / 3, 1.5 * strength.max())
    cost = (6 + 9 * 8 * sum(pair.sector.shape[:2]) / OPERATIONS_PER_PRODUCT) / min(step, stable)
    make = partial(PairExponential, equation, pair, levels, rest, schedule.accuracy, stable)
    return cost, "exponential RK4, no cutEnergy", make
