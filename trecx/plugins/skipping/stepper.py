"""Leaves out the channels that the wave function has not reached.

Channels are sorted into shells by the number of couplings that separate them from the initial state. A step uses the
shells up to two beyond the last that exceeds the threshold, and is repeated with more if the outermost one does.
Channels that a symmetry keeps empty are in no shell at all. Amplitudes in a scaled region count less: they fade
slowly, and little of them comes back.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import TypeVar

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra

from trecx.core import Array, ComplexArray, Equation, IntArray, ODEstep, RealArray, Recorder, Sparse, WrappedStepper
from trecx.plugins.block_solver.api import equal_channels, simplified
from trecx.plugins.skipping.couplings import truly_coupled_channels

Outcome = TypeVar("Outcome")

LEAST_SIZE = 1_500
_SMALL = 20_000  # up to this size, the operators for all numbers of channels are kept
SPARE_SHELLS = 2
LAXER_IF_SCALED = 1e3
MANY_ALIKE = 4
GROWTH = 1.4  # between the numbers of channels in use, since each needs an operator of its own
GROWTH_WHILE_FEW = 2  # a run that needs most of its basis soon leaves the first quarter behind


def _shells(equation: Equation, state: ComplexArray, threshold: float) -> RealArray:
    """The shell of each channel, infinite if it cannot be reached."""
    count = equation.sector.shape[-1]
    graph = truly_coupled_channels(simplified(equation.operator), equation.sector)
    occupied = np.flatnonzero(np.abs(state.reshape(-1, count)).max(0) > threshold)
    return dijkstra(graph, directed=False, indices=occupied, unweighted=True, min_only=True)


def _is_unscaled(equation: Equation) -> Array:
    """For each row."""
    weights = equation.problem.discretization.overlap_operator(unscaled=True).matrix().diagonal()
    return np.asarray(weights.reshape(equation.sector.shape).any(1))


def _order(stepper: ODEstep, shells: RealArray) -> IntArray:
    """The channels, with those of equal H₀ side by side if there are many: implicit steps then share their factors."""
    equation = stepper.equation
    if math.isinf(stepper.stability_radius) and not equation.projector:
        kinds = equal_channels(simplified(equation.operator), equation.sector)
        if len(reached := kinds[np.isfinite(shells)]) >= MANY_ALIKE * len(set(reached)):
            return np.argsort(kinds, kind="stable")
    return np.arange(len(shells))


class SkippingStepper(WrappedStepper):
    """Which channels a step uses depends on the state alone, so a resumed run makes the same choices."""

    def __init__(self, inner: ODEstep, shells: RealArray, depths: list[int], threshold: float, order: IntArray) -> None:
        super().__init__(inner)
        self._shells, self._depths = shells, depths
        self._kept = [order[shells[order] <= depth] for depth in depths]
        self._thresholds = threshold * np.where(_is_unscaled(inner.equation), 1, LAXER_IF_SCALED)
        self._probes = [np.flatnonzero((shells > depth - SPARE_SHELLS) & (shells <= depths[-1])) for depth in depths]
        self._part = lru_cache(None if inner.equation.size < _SMALL else 2)(self._make_part)
        self._times = np.zeros(0)
        self._informed: list[ODEstep] = []
        self._latest_level = len(depths) - 1

    def foresee(self, times: RealArray) -> None:
        self._times, self._informed = times, []

    def advance(self, times: Sequence[float], size: float, y: ComplexArray) -> None:
        self._on_enough_channels(y, lambda level, stepper, vector: stepper.advance(times, size, vector))

    def recorder(self, matrix: Sparse) -> Recorder:
        @lru_cache(1)  # more would keep the steppers of other levels alive
        def of_level(level: int, stepper: ODEstep) -> Recorder:
            slots = np.arange(matrix.shape[1]).reshape(-1, len(self._shells))
            return stepper.recorder(sp.csr_array(matrix[:, slots[:, self._kept[level]].ravel()]))

        def record(times: Sequence[float], size: float, y: ComplexArray, stops: Sequence[int]) -> ComplexArray:
            return self._on_enough_channels(
                y, lambda level, stepper, vector: of_level(level, stepper)(times, size, vector, stops)
            )

        return record

    def lasting_part(self, size: float, error: ComplexArray) -> None:
        stepper, kept, _, work = self._part(self._latest_level)
        array = error.reshape(-1, len(self._shells))
        if stepper is self.inner or np.delete(array.any(0), kept).any():
            self.inner.lasting_part(size, error)
            return
        compact = np.take(array, kept, 1, work.reshape(len(array), -1), "clip")
        stepper.lasting_part(size, work)
        array[:, kept] = compact

    def _on_enough_channels(self, y: ComplexArray, advance: Callable[[int, ODEstep, ComplexArray], Outcome]) -> Outcome:
        array, level = y.reshape(-1, len(self._shells)), len(self._depths) - 1
        while level and self._is_empty(array, self._probes[level - 1]):
            level -= 1
        while True:
            stepper, kept, edge, work = self._part(level)
            self._latest_level = level
            if stepper not in self._informed:
                stepper.foresee(self._times)
                self._informed.append(stepper)
            if stepper is self.inner:
                return advance(level, stepper, y)
            compact = np.take(array, kept, 1, work.reshape(len(array), -1), "clip")
            outcome = advance(level, stepper, work)
            if level == len(self._depths) - 1 or self._is_empty(compact, edge):
                array[:] = 0
                array[:, kept] = compact
                return outcome
            level += 1

    def _is_empty(self, array: Array, channels: IntArray) -> bool:
        # The first channel nearly always decides.
        return all((np.abs(array[:, some].T) <= self._thresholds).all() for some in (channels[0], channels))

    def _make_part(self, level: int) -> tuple[ODEstep, IntArray, IntArray, ComplexArray]:
        kept = self._kept[level]
        is_whole = np.array_equal(kept, np.arange(len(self._shells)))
        stepper = self.inner if is_whole else self.inner.on_channels(kept)
        return stepper, kept, np.flatnonzero(self._shells[kept] == self._depths[level]), stepper.equation.vector()


def skipping_empty_channels(stepper: ODEstep, state: ComplexArray, threshold: float) -> ODEstep:
    """The stepper restricted to channels with amplitudes above `threshold`, where that is possible and pays."""
    equation = stepper.equation
    if not (stepper.reducible and equation.size >= LEAST_SIZE and equation.has_separate_channels) or equation.sources:
        return stepper
    if not np.abs(state).max() > threshold:
        return stepper
    shells = _shells(equation, state, threshold)
    counts = np.cumsum(np.bincount(shells[np.isfinite(shells)].astype(int)))
    depths, vectors = [len(counts) - 1], -(-counts // equation.operator.engine.channel_grain)
    for depth in range(len(counts) - 2, SPARE_SHELLS, -1):
        growth = GROWTH if 4 * counts[depth] > counts[-1] else GROWTH_WHILE_FEW
        if counts[depth] * growth <= counts[depths[0]] and counts[depth] >= 8 and vectors[depth] < vectors[depth + 1]:
            depths.insert(0, depth)
    if counts[depths[0]] == len(shells):
        return stepper
    return SkippingStepper(stepper, shells, depths, threshold, _order(stepper, shells))
