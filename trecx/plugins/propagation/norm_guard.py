"""Stops a run whose norm grows, which no Schrödinger equation with an absorber allows."""

from __future__ import annotations

import numpy as np

from trecx.core import Array, ComplexArray, Evolution, OutputHook, RealArray, RunError
from trecx.plugins.propagation.expectations import expectation
from trecx.runs import RunDirectory

WARN_ABOVE, STOP_ABOVE = 1e-5, 1e-2


class NormGuard(OutputHook):
    name = "norm"
    unit = "1"
    spacing = np.inf

    def __init__(self, evolution: Evolution) -> None:
        self._overlap = evolution.problem.discretization.overlap_operator(unscaled=True)
        self._is_conserved = not evolution.equation.sources
        self._step = "make fixStep smaller or remove it" if evolution.schedule.fixed_step else "make accuracy smaller"
        is_driven = len(evolution.equation.operator.factors) > 1
        self._can_return = is_driven and any(axis.contour for axis in evolution.problem.sector.axes)
        self._lowest = 1.0

    def _advice(self, norm: float) -> str:
        # Too long a step explodes. A wave that comes back from the absorber raises the norm gently, after a loss.
        if self._can_return and self._lowest < 1 - WARN_ABOVE and norm < 2:
            return (
                "A strong field amplifies the wave in the absorber and drives it back: lower Absorption:theta to a "
                f"quarter, or enlarge the box. If that does not help, {self._step}."
            )
        return f"Check that the operator is Hermitian, and {self._step}; in a strong field, lower Absorption:theta."

    def measure(self, time: float, state: ComplexArray) -> float:
        return expectation(self._overlap, time, state)

    def record(self, directory: RunDirectory, times: RealArray, values: Array) -> None:
        worst, self._lowest = int(values.argmax()), min(self._lowest, values.min())
        if self._is_conserved and not values[worst] <= 1 + WARN_ABOVE:
            fact = f"the norm has grown to {values[worst]:.6g} at t = {times[worst]:.6g}"
            advice = self._advice(values[worst])
            if not values[worst] <= 1 + STOP_ABOVE:
                raise RunError(f"{fact}, so the propagation is unstable. {advice}")
            directory.report.warn("norm grows", f"T{fact[1:]}, so small probabilities are unreliable. {advice}")
