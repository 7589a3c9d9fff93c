"""y′ = y + h (k₁ + 2k₂ + 2k₃ + k₄)/6."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from trecx.core import ComplexArray, Equation, ODEstep, Schedule

_SHARES = np.array([1, 2, 1]) / 3


class RungeKutta4(ODEstep):
    """The classical Runge-Kutta method: y + h(k₁ + 2k₂ + 2k₃ + k₄)/6."""

    order = 4
    nodes = (0.0, 0.5, 1.0)
    divisible = divisible_in_blocks = reducible = True
    stability_radius = 2.6  # 2.83 on the imaginary axis, but complex scaling turns eigenvalues away from it

    def __init__(self, equation: Equation) -> None:
        super().__init__(equation)
        self._vectors = equation.vectors(3)
        self._points = tuple(self._vectors[:, : equation.size])

    def step(self, time: float, size: float, y: ComplexArray) -> None:
        """Only the points p are kept: y′ = y + [(p₁ − y) + 2(p₂ − y) + (p₃ − y)]/3 + h k₄/6."""
        update, middle, (first, second, third) = self.equation.update, time + 0.5 * size, self._points
        update(time, y, first, size / 2, y)
        update(middle, first, second, size / 2, y)
        update(middle, second, third, size, y)
        update(time + size, third, y, size / 6, y, self._vectors, _SHARES)


def products_per_time(stepper: ODEstep, schedule: Schedule) -> float:
    """How often RK4 applies the operator per unit of time; steps beyond about 0.1 are rarely accurate."""
    return 4 / min(0.1, stepper.largest_step(np.linspace(schedule.begin, schedule.end, 1001)))


def offer(equation: Equation, schedule: Schedule) -> tuple[float, str, Callable[[], ODEstep]]:
    stepper = RungeKutta4(equation)
    return products_per_time(stepper, schedule), "method=RK4, no cutEnergy", lambda: stepper
