"""The implicit midpoint rule: m = y + (h/2) f(t + h/2, m) and y′ = 2m − y.

The equation for m is iterated, with 1 + i(h/2)H₀ as preconditioner and Anderson's acceleration. So every kind of
term is allowed, and only the part of H₀ within the channels is ever factorised.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from trecx.core import ComplexArray, Equation, ODEstep, Sparse

_TOLERANCE = 1e-14
_MOST_ITERATIONS = 200
_HISTORY = 20
_LARGEST_FACTORISED = 50_000  # coefficients on two axes; on three the factors fill up too fast


class CrankNicolson(ODEstep):
    order = 2
    nodes = (0.5,)

    def __init__(self, equation: Equation) -> None:
        super().__init__(equation)
        self._static = _static_part(equation)
        if self._static is None:
            self.stability_radius = 4.0  # keeps the plain iteration short
        self._preconditioner = lru_cache(4)(self._factorised)
        self._middle, self._slope = equation.vector(), equation.vector()

    def _factorised(self, size: float) -> Callable[[ComplexArray], ComplexArray]:
        if self._static is None:
            return np.asarray
        matrix = sp.csc_array(sp.eye_array(self.equation.size) + 0.5j * size * self._static)
        return splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01, options={"SymmetricMode": True}).solve

    def amplification(self, static: ComplexArray, driven: ComplexArray) -> ComplexArray:
        return (2 + static + driven) / (2 - static - driven)

    def step(self, time: float, size: float, y: ComplexArray) -> None:
        solve, middle = self._preconditioner(size), self._middle
        middle[:] = y
        history = _Anderson(self.equation.operator.linear)
        for _ in range(_MOST_ITERATIONS):
            self.equation.derivative(time + 0.5 * size, middle, self._slope)
            correction = solve(y - middle + 0.5 * size * self._slope)
            if self.equation.projector:
                self.equation.projector(correction)
            if not (length := np.linalg.norm(correction)) < np.inf:
                break
            if length <= _TOLERANCE * np.linalg.norm(middle):
                y[:] = 2 * (middle + correction) - y
                return
            middle[:] = history.next_guess(middle + correction, correction)
        y[:] = np.nan  # the step control rejects it


class _Anderson:
    """Combines the past guesses so that their corrections cancel best. For a linear problem that is GMRES."""

    def __init__(self, is_linear: bool) -> None:
        self._is_linear = is_linear
        self._last: tuple[ComplexArray, ComplexArray] | None = None
        self._changes: list[tuple[ComplexArray, ComplexArray]] = []  # those of the corrections are orthonormal

    def next_guess(self, guess: ComplexArray, correction: ComplexArray) -> ComplexArray:
        if len(self._changes) == _HISTORY:
            self._changes.clear()
        if self._last is not None:
            moved, changed = self._reduced(guess - self._last[0], correction - self._last[1])
            if length := np.linalg.norm(changed):
                self._changes.append((moved / length, changed / length))
        self._last = guess, correction
        return self._reduced(guess, correction)[0]

    def _reduced(self, guess: ComplexArray, correction: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        for moved, changed in self._changes:
            share = np.vdot(changed, correction) if self._is_linear else np.vdot(changed, correction).real
            guess, correction = guess - share * moved, correction - share * changed
        return guess, correction


def _static_part(equation: Equation) -> Sparse | None:
    """What H₀ does within each channel, if it is worth factorising."""
    sector = equation.problem.sector
    axes = len(sector.floor_axes)
    if equation.problem.discretization.overlap or axes > 2 or (axes == 2 and sector.size > _LARGEST_FACTORISED):
        return None
    return equation.operator.split_within_channels(sector)[0].matrix()
