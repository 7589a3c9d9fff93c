"""The Hamiltonian as a function of the parameter, and the step from one of its eigenstates to the next."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components

from trecx.core import ComplexArray, Eigensolver, Operators, Problem, RealArray, located
from trecx.plugins.trace import Trace

_DEFINITION = re.compile(r"([A-Za-z_]\w*)\s*\[\s*([A-Za-z_]\w*)\s*\]\s*=(.+)")
_CANDIDATES = (1, 5, 20)


@dataclass(frozen=True)
class Point:
    """An eigenvalue, its vector of unit length, and the modulus of that vector's overlap with the one before."""

    value: complex
    vector: ComplexArray
    overlap: float = 1.0


class Family:
    def __init__(self, problem: Problem, row: Trace, parameters: RealArray) -> None:
        if (match := _DEFINITION.fullmatch(row.function)) is None:
            raise row.error("function", "write it as name[variable]=formula, for example A[I]=sqrt(I)/0.057")
        self.name, self.variable = f"{match[1]}[{match[2]}]", match[2]
        with located(row.where("function")):
            formula = problem.settings.formula(match[3], [self.variable])
            self.prefactors = formula(**{self.variable: parameters})
        self._problem, operators = problem, problem.settings.get(Operators)
        with located(operators.where("hamiltonian")):
            function = {self.name: lambda q: formula(**{self.variable: q})}
            self._operator = problem.operator(operators.hamiltonian, parameters=function)
        used = {name for factor in self._operator.factors for name in factor.parameters}
        if used != {self.name} or not self._operator.linear:
            raise operators.error(
                "hamiltonian", f"Trace needs the prefactor {self.name} in it, and nothing that depends on time or state"
            )
        self._weights = self._operator.weights(parameters)
        if not np.isfinite(self._weights).all():
            raise row.error("function", "gives a prefactor that is not finite at one of the points")
        self._problem, self._slots = problem, problem.discretization.slots()
        self._is_plain = problem.discretization.overlap is None
        if self._is_plain:
            self._parts = [part.matrix() for part in self._operator.parts()]
            self._symmetry = connected_components(sum(abs(part) for part in self._parts) > 0, directed=False)[1]

    def _solver(self, number: int, near: ComplexArray | None = None) -> Eigensolver:
        if not self._is_plain:
            return self._problem.discretization.eigensolver(self._operator.frozen(self._weights[number]))
        slots = self._slots
        if near is not None:  # no value of the parameter couples the state to any other block
            slots = slots[self._symmetry[slots] == self._symmetry[np.abs(near).argmax()]]
        matrix = sum(w * part for w, part in zip(self._weights[number], self._parts, strict=True))
        return self._problem.matrix_eigensolver(matrix, slots)

    def starts(self, guesses: list[complex]) -> list[Point]:
        """The nearest eigenstate for each guess. A guess that is repeated gets the next nearest."""
        solver, points = self._solver(0), []
        for number, guess in enumerate(guesses):
            earlier = sum(abs(guess - other) < 1e-9 for other in guesses[:number])
            pairs = solver.nearest(sum(abs(guess - other) < 1e-9 for other in guesses), guess)
            pair = sorted(pairs, key=lambda pair: round(abs(pair.values[0] - guess), 9))[min(earlier, len(pairs) - 1)]
            vector = pair.vector(0, self._problem.size)
            points.append(Point(pair.values[0], vector / np.linalg.norm(vector)))
        return points

    def following(self, number: int, before: Point, expected: complex) -> Point:
        """Of the eigenstates near the expected value, the one most like the state before."""
        solver, found = self._solver(number, before.vector), []
        for count in _CANDIDATES:
            pairs = solver.nearest(count, expected)
            values = np.array([pair.values[0] for pair in pairs])
            for value in values:
                level = [pair for pair in pairs if abs(pair.values[0] - value) < 1e-10 * (1 + abs(value))]
                space = np.linalg.qr(np.column_stack([pair.vector(0, self._problem.size) for pair in level]))[0]
                shares = space.conj().T @ before.vector
                overlap = float(np.linalg.norm(shares))
                found.append(Point(value, space @ shares / overlap if overlap else space[:, 0], overlap))
            if (best := max(found, key=lambda point: point.overlap)).overlap > 0.8:
                break
        return best
