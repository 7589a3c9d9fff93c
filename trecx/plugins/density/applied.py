"""AΨ for operators that the user names, and its records during a propagation."""

from __future__ import annotations

import numpy as np

from trecx.core import ComplexArray, Evolution, OutputHook, Problem, located, split_top_level
from trecx.plugins.density import RecordedOperators


class Applied:
    """The coefficients S⁻¹ A c of AΨ, where S is the overlap. `text` is an operator string, or "hamiltonian"."""

    def __init__(self, problem: Problem, text: str) -> None:
        self.operator = problem.hamiltonian() if text == "hamiltonian" else problem.operator(text)
        self._overlap = problem.discretization.overlap

    def __call__(self, state: ComplexArray, time: float) -> ComplexArray:
        image = self.operator(state, time)
        if self._overlap:
            self._overlap.solve(image)
        return image


class _Records(OutputHook):
    name = "applied"

    def __init__(self, operators: list[Applied]) -> None:
        self._operators = operators

    def measure(self, time: float, state: ComplexArray) -> ComplexArray:
        return np.array([applied(state, time) for applied in self._operators])


def during_propagation(evolution: Evolution) -> OutputHook | None:
    """The records that `Output: apply` asks for."""
    row = evolution.problem.settings.get(RecordedOperators)
    with located(row.where("apply")):
        operators = [Applied(evolution.problem, text) for text in split_top_level(row.apply) if text]
    return _Records(operators) if operators else None
