"""The commutator-free Magnus method of order 4: y′ = exp(h(βA₁ + αA₂)) exp(h(αA₁ + βA₂)) y.

A₁ and A₂ are the right-hand side at the two Gauss points, and α, β = 1/4 ± √3/6.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.linalg import expm

from trecx.core import ComplexArray, Equation, InputError, ODEstep

_SPREAD = math.sqrt(3) / 6
_LARGEST_SPACE = 32
_TOLERANCE = 1e-15
_MOST_PIECES = 100_000


class Arnoldi(ODEstep):
    order = 4
    nodes = (0.5 - _SPREAD, 0.5 + _SPREAD)

    def __init__(self, equation: Equation) -> None:
        super().__init__(equation)
        if not equation.operator.linear:
            raise InputError("Arnoldi needs an operator that does not depend on the state; use method=RK4")
        self._overlap = equation.problem.discretization.overlap
        self._space = np.zeros((_LARGEST_SPACE + 1, equation.size), complex)

    def step(self, time: float, size: float, y: ComplexArray) -> None:
        early, late = (size * self.equation.rates(time + node * size) for node in self.nodes)
        if np.array_equal(early, late):
            self._solve(early, y)
            return
        self._solve((0.25 + _SPREAD) * early + (0.25 - _SPREAD) * late, y)
        self._solve((0.25 - _SPREAD) * early + (0.25 + _SPREAD) * late, y)

    def _apply(self, rates: ComplexArray, x: ComplexArray, out: ComplexArray, with_sources: bool) -> None:
        equation = self.equation
        equation.operator.flat.apply(rates, x, out)
        for number, (_, vector) in enumerate(equation.sources if with_sources else (), len(equation.operator.children)):
            out += rates[number] * vector
        if self._overlap:
            self._overlap.solve(out)
        if equation.projector:
            equation.projector(out)

    def _solve(self, rates: ComplexArray, y: ComplexArray) -> None:
        """dy/ds = A y + b from s = 0 to 1, in as many pieces as the size of the space demands."""
        remaining = 1.0
        while remaining > 0:
            covered = self._advance(rates, y, remaining)
            if not covered * _MOST_PIECES > remaining:
                y[:] = np.nan  # the step control rejects it
                return
            remaining -= covered

    def _advance(self, rates: ComplexArray, y: ComplexArray, length: float) -> float:
        """y += s φ(sA)(A y + b) with φ(z) = (e^z − 1)/z. Returns s, which is at most `length`."""
        space = self._space
        self._apply(rates, y, space[0], True)
        norm = float(np.linalg.norm(space[0]))
        if not 0 < norm < math.inf:
            return length if norm == 0 else 0.0
        space[0] /= norm
        allowed = _TOLERANCE * max(1.0, float(np.linalg.norm(y)) / norm)
        # With the constant term as an extra first coordinate, the exponential yields φ.
        small = np.zeros((_LARGEST_SPACE + 2, _LARGEST_SPACE + 2), complex)
        small[1, 0] = 1
        for count in range(1, _LARGEST_SPACE + 1):
            new = space[count]
            self._apply(rates, space[count - 1], new, False)
            for _ in range(2):
                overlaps = (space[:count] @ new.conj()).conj()
                new -= overlaps @ space[:count]
                small[1 : count + 1, count] += overlaps
            small[count + 1, count] = rest = np.linalg.norm(new)
            if count % 4 == 0 or rest < 1e-14:
                weights = expm(length * small[: count + 2, : count + 2])[1:, 0]
                if abs(weights[-1]) <= allowed or rest < 1e-14:
                    y += norm * weights[:-1] @ space[:count]
                    return length
            new /= rest
        for _ in range(60):
            length *= 0.7
            weights = expm(length * small)[1:, 0]
            if abs(weights[-1]) <= allowed:
                y += norm * weights[:-1] @ space[:-1]
                return length
        return 0.0
