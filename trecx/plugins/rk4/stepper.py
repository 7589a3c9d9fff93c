"""y′ = y + h (k₁ + 2k₂ + 2k₃ + k₄)/6."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numba import njit

from trecx.core import ComplexArray, Equation, ODEstep, RealArray, Schedule


@njit(cache=True, nogil=True, fastmath={"contract"})
def _stage(
    y: RealArray, slope: RealArray, reach: float, weight: float, stage: RealArray, total: RealArray, first: bool
) -> None:
    if first:
        for n in range(len(y)):
            stage[n], total[n] = y[n] + reach * slope[n], y[n] + weight * slope[n]
    else:
        for n in range(len(y)):
            stage[n], total[n] = y[n] + reach * slope[n], total[n] + weight * slope[n]


@njit(cache=True, nogil=True, fastmath={"contract"})
def _last_stage(y: RealArray, slope: RealArray, weight: float, total: RealArray) -> None:
    for n in range(len(y)):
        y[n] = total[n] + weight * slope[n]


class RungeKutta4(ODEstep):
    order = 4
    nodes = (0.0, 0.5, 1.0)
    divisible = reducible = True
    stability_radius = 2.6  # 2.83 on the imaginary axis, but complex scaling turns eigenvalues away from it

    def __init__(self, equation: Equation) -> None:
        super().__init__(equation)
        self._slope, self._point, total = (equation.vector() for _ in range(3))
        self._floats = self._slope.view(float), self._point.view(float), total.view(float)

    def step(self, time: float, size: float, y: ComplexArray) -> None:
        derivative, middle, start = self.equation.derivative, time + 0.5 * size, y.view(float)
        slope, point, total = self._floats
        derivative(time, y, self._slope)
        _stage(start, slope, size / 2, size / 6, point, total, True)
        derivative(middle, self._point, self._slope)
        _stage(start, slope, size / 2, size / 3, point, total, False)
        derivative(middle, self._point, self._slope)
        _stage(start, slope, size, size / 3, point, total, False)
        derivative(time + size, self._point, self._slope)
        _last_stage(start, slope, size / 6, total)


def products_per_time(stepper: ODEstep, schedule: Schedule) -> float:
    """How often RK4 applies the operator per unit of time; steps beyond about 0.1 are rarely accurate."""
    return 4 / min(0.1, stepper.largest_step(np.linspace(schedule.begin, schedule.end, 1001)))


def offer(equation: Equation, schedule: Schedule) -> tuple[float, str, Callable[[], ODEstep]]:
    stepper = RungeKutta4(equation)
    return products_per_time(stepper, schedule), "method=RK4, no cutEnergy", lambda: stepper
