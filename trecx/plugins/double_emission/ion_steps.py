"""The ion's own motion U(t + h, t) over the steps of a clock, under H = E + Σ f(t) W."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import takewhile

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from trecx.core import ComplexArray, RealArray
from trecx.plugins.double_emission.ion import CoupledStates
from trecx.plugins.two_particle.api import WORK_ARRAYS, ExponentialRule

NODES = 16
TOLERANCE = 1e-9  # of the interpolated entries of U
_LONGEST_PIECE, _MOST_STATES = 4096, 512
_ELEMENTWISE = 40  # what a stage costs beside its matrix products, in multiplications per coefficient
_POINTS = chebpts1(NODES)
_TO_SERIES = np.linalg.inv(chebvander(_POINTS, NODES - 1))


@dataclass(frozen=True)
class _Piece:
    """Consecutive steps, and the Chebyshev series of U over them; None where it does not pay."""

    steps: range
    series: ComplexArray | None

    def matrices(self, steps: range) -> ComplexArray:
        assert self.series is not None
        weights = chebvander(np.interp(steps, [self.steps[0], self.steps[-1]], [-1, 1]), NODES - 1)
        flat = weights @ self.series.reshape(NODES, -1).view(float)
        return flat.view(complex).reshape(len(steps), *self.series.shape[1:])


class IonSteps:
    """Step n begins at `starts[n]`, and consists of `substeps` of the exponential rule. `factors` gives f at any times.

    In a slow field U changes little from step to step. It is then computed for a few starting times and interpolated,
    which leaves one matrix product per step. Whether that pays depends on the number of `columns` that it acts on.
    """

    def __init__(self, coupled: CoupledStates, factors: Callable[[RealArray], ComplexArray], starts: RealArray,
                 substeps: int, columns: int) -> None:  # fmt: skip
        self._couplings, self._factors, self._starts = coupled.couplings, factors, starts
        self._size, self._states = float(starts[1] - starts[0]), len(coupled.energies)
        self._offsets = np.linspace(0, self._size, 2 * substeps + 1)
        self._rule = ExponentialRule(coupled.energies[:, None], self._size / substeps)
        self._momentum = math.sqrt(2 * np.abs(coupled.energies).max())
        entries = sum(matrices[0].size for *_, matrices in coupled.couplings)
        direct = 4 * substeps * (entries + _ELEMENTWISE * self._states)
        saved = (direct / 1.5 - self._states**2) * columns - NODES * self._states**2
        is_possible = saved > 0 and self._states <= _MOST_STATES
        self._shortest_piece = max(NODES, NODES * self._states * direct / saved) if is_possible else math.inf
        self._piece = _Piece(range(0), None)

    def maps(self, steps: range) -> list[Callable[[ComplexArray], ComplexArray]]:
        """For each of these steps u → U u, where u has the shape (states, columns). Ask in the order of time."""
        found: list[Callable[[ComplexArray], ComplexArray]] = []
        while rest := steps[len(found) :]:
            if rest[0] not in self._piece.steps:
                self._piece = self._piece_from(rest[0])
            own = rest[: self._piece.steps.stop - rest[0]]
            if self._piece.series is None:
                found += [self._direct(factors) for factors in self._sampled(self._starts[own])]
            else:
                found += [matrix.__matmul__ for matrix in self._piece.matrices(own)]
        return found

    def _sampled(self, starts: RealArray) -> ComplexArray:
        """f for steps that begin at these times, of shape (steps, ends and middles of the substeps, factors)."""
        return self._factors((starts[:, None] + self._offsets).ravel()).reshape(len(starts), len(self._offsets), -1)

    def _piece_from(self, first: int) -> _Piece:
        """The longest piece over which the field is smooth, or half of it if U itself shows that this is too long."""
        counts = [count := min(_LONGEST_PIECE, len(self._starts) - first)]
        while (count := count * 3 // 4) >= self._shortest_piece:
            counts.append(count)
        worthwhile = (count for count in reversed(counts) if count >= self._shortest_piece)
        longest = max(takewhile(lambda count: self._is_smooth(self._starts[first:][:count]), worthwhile), default=0)
        for count in (longest, longest // 2):
            if count >= self._shortest_piece:
                unit, at_nodes = np.eye(self._states, dtype=complex), self._at_nodes(self._starts[first:][:count])
                series = np.tensordot(_TO_SERIES, np.array([self._direct(factors)(unit) for factors in at_nodes]), 1)
                if np.abs(series[-1]).max() < 10 * TOLERANCE:
                    return _Piece(range(first, first + count), series)
        return _Piece(range(first, first + max(2 * longest, counts[-1])), None)

    def _at_nodes(self, starts: RealArray) -> ComplexArray:
        return self._sampled(np.interp(_POINTS, [-1, 1], starts[[0, -1]]))

    def _is_smooth(self, starts: RealArray) -> bool:
        """Whether the phase exp(i h f p) of the fastest state is interpolated well at every one of these steps."""
        known, wanted = (
            np.exp(1j * self._size * self._momentum * factors.reshape(len(factors), -1))
            for factors in (self._at_nodes(starts), self._sampled(starts))
        )
        interpolated = chebvander(np.linspace(-1, 1, len(wanted)), NODES - 1) @ (_TO_SERIES @ known)
        return bool(np.abs(interpolated - wanted).max() < TOLERANCE)

    def _direct(self, factors: ComplexArray) -> Callable[[ComplexArray], ComplexArray]:
        def stepped(u: ComplexArray) -> ComplexArray:
            for first in range(0, len(factors) - 1, 2):
                u = self._substep(u, -1j * factors[first : first + 3])
            return u

        return stepped

    def _substep(self, u: ComplexArray, rates: ComplexArray) -> ComplexArray:
        before, *work = np.empty((1 + WORK_ARRAYS, *u.shape), complex)

        def slope(at: int, stage: ComplexArray, out: ComplexArray) -> None:
            out[:] = 0
            for rows, columns, matrices in self._couplings:
                summed = (rates[at] @ matrices.reshape(len(matrices), -1)).reshape(matrices.shape[1:])
                out[rows] += summed @ stage[columns]

        slope(0, u, before)
        return self._rule.step(u, before, slope, work).copy()
