"""Stops a run whose norm grows, which no Schrödinger equation with an absorber allows."""

from __future__ import annotations

import numpy as np

from trecx.core import Array, ComplexArray, Evolution, OutputHook, RealArray, RunDirectory, RunError
from trecx.plugins.propagation.expectations import expectation

WARN_ABOVE, STOP_ABOVE = 1e-5, 1e-2


class NormGuard(OutputHook):
    name = "norm"
    unit = "1"
    spacing = np.inf

    def __init__(self, evolution: Evolution) -> None:
        self._overlap = evolution.problem.discretization.overlap_operator(unscaled=True)
        self._is_conserved = not evolution.equation.sources
        step = "Make fixStep smaller or remove it" if evolution.schedule.fixed_step else "Make accuracy smaller"
        self._advice = (
            f"{step}; in a strong field, lower Absorption:theta and enlarge the box; "
            "and check that the operator is Hermitian."
        )

    def measure(self, time: float, state: ComplexArray) -> float:
        return expectation(self._overlap, time, state)

    def record(self, directory: RunDirectory, times: RealArray, values: Array) -> None:
        worst = int(values.argmax())
        if self._is_conserved and not values[worst] <= 1 + WARN_ABOVE:
            fact = f"the norm has grown to {values[worst]:.6g} at t = {times[worst]:.6g}"
            if not values[worst] <= 1 + STOP_ABOVE:
                raise RunError(f"{fact}, so the propagation is unstable. {self._advice}")
            directory.report.warn("norm grows", f"T{fact[1:]}, so small probabilities are unreliable. {self._advice}")
