"""Many steps of stepper.py in one compiled call. In a small basis, Python's calls would take a third of the time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from trecx.core import NO_START, ComplexArray, Equation, IntArray, RealArray, Recorder, Sparse
from trecx.plugins.imex.implicit import ImplicitPart
from trecx.plugins.imex.loops import (
    BARELY_DEPLETED,
    begin_step,
    bounded_shift,
    combine,
    next_right_side,
    restoring_factor,
    squared_norm,
)
from trecx.plugins.imex.native import Native, call, native
from trecx.plugins.imex.places import RIGHT_SIDE, stages
from trecx.plugins.imex.tableau import Tableau, powers_of_the_solve
from trecx.simd import as_written

_MUST_BE_PLAIN = "derivative", "apply_operator", "rates", "summed"


def _tables(tableau: Tableau) -> tuple[Any, ...]:
    """γ, the step without a field, and the stages as arrays. Entries that a stage does not have are never read."""
    listed = stages(tableau)
    return (
        tableau.gamma,
        powers_of_the_solve(tableau),
        np.array([stage.weight for stage in listed]),
        np.array([*(stage.value for stage in listed), 1]),  # the result goes where y was
        np.array([np.resize(stage.words, max(len(one.words) for one in listed)) for stage in listed]),
        np.array([np.resize(stage.weights, max(len(one.weights) for one in listed)) for stage in listed]),
    )


class CompiledSteps:
    """It `is_possible` if the engine's products and solves are compiled functions, and the equation is undivided."""

    def __init__(
        self, tableau: Tableau, explicit: Equation, implicit: ImplicitPart, store: RealArray, shifts: bool
    ) -> None:
        self._operator, self._solver_into, self._shifts = explicit.operator, implicit.solver_into, shifts
        self._tableau, self._tables, self._nodes = tableau, _tables(tableau), np.array(tableau.nodes[:-1])
        rate, sums, vectors = np.zeros(1, complex), np.zeros(2), store.view(complex)
        self._y, right_side = vectors[1, : explicit.size], vectors[RIGHT_SIDE, : explicit.size]
        self._arrays = vectors, store, sums, rate
        self._rates, self._row_of = np.zeros((0, len(self._nodes), 1), complex), dict[tuple[float, float], int]()
        self._reads_nothing = self._reader(sp.csr_array((0, explicit.size)))
        self.is_possible = all(getattr(type(explicit), name) is getattr(Equation, name) for name in _MUST_BE_PLAIN)
        if self.is_possible:
            updates = explicit.apply_operator, implicit.within.flat.update
            self._products = [native(update, rate, right_side, right_side, 1.0, *NO_START) for update in updates]
            solve = self._solver_into(1j) if all(self._products) else None
            self._solve = native(solve, right_side, right_side)
            self.is_possible = self._solve is not None
            self._stage = native(partial(next_right_side), np.zeros(0, np.int64), sums, 1.0, 1.0, 1.0, store, sums)

    def foresee(self, times: RealArray) -> None:
        """Keeps the time factors of these steps, if each row has the times of one."""
        if times.shape[1:] == self._nodes.shape:
            self._rates = self._rates_at(times)
            self._row_of = dict(zip(zip(*times[:, :2].T.tolist(), strict=True), range(len(times)), strict=True))

    def _rates_at(self, times: RealArray) -> ComplexArray:
        return np.ascontiguousarray(-1j * self._operator.weights(times))

    @staticmethod
    def _reader(matrix: Sparse) -> tuple[Any, ...]:
        return matrix.indptr.astype(np.uint64), matrix.indices.astype(np.uint64), matrix.data.astype(complex)

    def advance(self, times: Sequence[float], size: float, y: ComplexArray) -> None:
        """As `ODEstep.advance`."""
        self._record(self._reads_nothing, times, size, y, ())

    def recorder(self, matrix: Sparse) -> Recorder:
        """As `ODEstep.recorder`."""
        return partial(self._record, self._reader(sp.csr_array(matrix)))

    def _record(
        self, reader: tuple[Any, ...], times: Sequence[float], size: float, y: ComplexArray, stops: Sequence[int]
    ) -> ComplexArray:
        if len(y) != self._operator.size:
            raise ValueError("the stepper acts on vectors of another length")
        rates, offset = self._rates, self._tableau.nodes[1] * size
        rows = np.array(listed := [self._row_of.get((time, time + offset), -1) for time in times], np.int64)
        if -1 in listed:
            rates, rows = self._rates_at(np.array(times)[:, None] + self._nodes * size), np.arange(len(times))
        solve: Any = self._solver_into(1j * self._tableau.gamma * size)
        functions = (self._solve and self._solve[0], solve.args, None), *self._products, self._stage
        records = np.zeros((len(stops), len(reader[0]) - 1), complex)
        step = rates, rows, float(size), self._shifts, len(y)
        self._y[:] = y
        _take_steps(functions, NO_START, self._tables, self._arrays, *step, reader, np.array(stops, np.int64), records)
        y[:] = self._y
        return records


@as_written
def _take_steps(functions: tuple[Native, ...], no_start: tuple[Any, ...], tables: tuple[Any, ...],
               arrays: tuple[Any, ...], rates: ComplexArray, rows: IntArray, size: float, shifts: bool, length: int,
               reader: tuple[Any, ...], stops: IntArray, records: ComplexArray) -> None:  # fmt: skip
    """Step n has the time factors `rates[rows[n]]`. After `stops[j]` steps, `records[j]` gets the CSR `reader` times y.

    y has this `length`, and stays at place 1.
    """
    solve, explicit, implicit, combined = functions
    vectors, store, sums, implicit_rate = arrays
    gamma, powers, weights, places, words, combinations = tables
    (a, b, c), (starts, columns, entries), padded, stop = no_start, reader, store.shape[1], 0
    first, y, right_side = vectors[0, :length], vectors[1, :length], vectors[RIGHT_SIDE, :length]
    implicit_rate[0] = -1j * size
    for step in range(len(rows)):
        own, is_driven = rates[rows[step]], not shifts
        for stage in range(own.shape[0]):
            for part in range(1, own.shape[1]):
                is_driven |= own[stage, part] != 0
        if not is_driven:
            squared_norm(y, padded, sums)
        if is_driven or sums[0] > BARELY_DEPLETED:
            call(implicit, implicit_rate, y, first, 1.0, a, b, c)
            norm = growth = shift = 0.0
            for stage in range(len(weights)):
                value = vectors[places[stage], :length]
                call(explicit, own[stage], value, vectors[places[stage] + 1, :length], 1.0, a, b, c)
                if not stage:
                    begin_step(gamma, store, padded, sums)
                    norm, shift = sums[0], bounded_shift(size, sums[0], sums[1] if shifts else 0.0)
                found = call(combined, words[stage], combinations[stage], size, shift, 1 / gamma, store, sums)
                growth += 2 * weights[stage] * found
                call(solve, right_side, vectors[places[stage + 1], :length])
            factor = complex(math.cos(shift * size), -math.sin(shift * size))
            if norm > BARELY_DEPLETED:
                squared_norm(y, padded, sums)
                factor *= restoring_factor(norm + growth, sums[0])
            combine(y, padded, factor, y, 0.0, y)
        else:  # the same step by Horner's rule, which needs only the solves
            combine(right_side, padded, complex(powers[-1]), y, 0.0, y)
            for power in range(len(powers) - 2, -1, -1):
                call(solve, right_side, right_side)
                combine(right_side if power else y, padded, complex(powers[power]), y, 1.0, right_side)
        if stop < len(stops) and stops[stop] == step + 1:
            for row in range(records.shape[1]):
                total = 0j
                for entry in range(starts[row], starts[row + 1]):
                    total += entries[entry] * y[columns[entry]]
                records[stop, row] = total
            stop += 1
