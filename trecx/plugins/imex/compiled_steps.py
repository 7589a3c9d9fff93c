"""Many steps of stepper.py in one compiled call. In a small basis, Python's calls would take a third of the time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from trecx.core import NO_START, ComplexArray, Equation, IntArray, RealArray, Recorder, Sparse
from trecx.jit import compiled
from trecx.plugins.imex.implicit import ImplicitPart
from trecx.plugins.imex.loops import (
    BARELY_DEPLETED,
    BLOCK,
    bounded_shift,
    fold,
    next_right_side,
    restoring_factor,
)
from trecx.plugins.imex.native import Native, call, native
from trecx.plugins.imex.places import PLACES, stages
from trecx.plugins.imex.tableau import Tableau, powers_of_the_solve

_MUST_BE_PLAIN = "derivative", "apply_operator", "rates", "summed"


def _tables(tableau: Tableau) -> tuple[Any, ...]:
    """γ, the step without a field, and the stages as arrays. Entries that a stage does not have are never read."""
    listed = stages(tableau)
    return (
        tableau.gamma,
        powers_of_the_solve(tableau),
        np.array([stage.weight for stage in listed]),
        np.array([(stage.value, stage.lead, len(stage.sums)) for stage in listed]),
        np.array([np.resize(stage.combination, PLACES) for stage in listed]),
        np.array([np.resize(stage.sums, 4) for stage in listed]),
        np.array([np.resize(stage.folding, (4, PLACES)) for stage in listed]),
    )


class CompiledSteps:
    """It `is_possible` if the engine's products and solves are compiled functions, and the equation is undivided."""

    def __init__(
        self,
        tableau: Tableau,
        explicit: Equation,
        implicit: ImplicitPart,
        store: RealArray,
        right_side: ComplexArray,
        shifts: bool,
    ) -> None:
        self._operator, self._solver_into, self._shifts = explicit.operator, implicit.solver_into, shifts
        self._tableau, self._tables, self._nodes = tableau, _tables(tableau), np.array(tableau.nodes[:-1])
        rate, scratch = np.zeros(1, complex), np.zeros(PLACES * BLOCK)
        self._arrays = store.view(complex), store, right_side, right_side.view(float), scratch, rate
        self._rates, self._row_of = np.zeros((0, len(self._nodes), 1), complex), dict[tuple[float, float], int]()
        self._reads_nothing = self._reader(sp.csr_array((0, explicit.size)))
        self.is_possible = all(getattr(type(explicit), name) is getattr(Equation, name) for name in _MUST_BE_PLAIN)
        if self.is_possible:
            updates = explicit.apply_operator, implicit.within.flat.update
            self._products = [native(update, rate, right_side, right_side, 1.0, *NO_START) for update in updates]
            solve = self._solver_into(1j) if all(self._products) else None
            self._solve = native(solve, right_side, right_side)
            self.is_possible = self._solve is not None
            self._loops = (
                native(partial(next_right_side), scratch, 0, 1.0, 1.0, 1.0, store, scratch),
                native(partial(fold), store, np.zeros(0, np.int64), 0, 1.0, store, scratch),
            )

    def foresee(self, times: RealArray) -> None:
        """Keeps the time factors of these steps, if each row has the times of one."""
        if times.shape[1:] == self._nodes.shape:
            self._rates = self._rates_at(times)
            self._row_of = {(first, second): row for row, (first, second) in enumerate(times[:, :2].tolist())}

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
        rates = self._rates
        rows = np.array(
            [self._row_of.get((time, time + self._tableau.nodes[1] * size), -1) for time in times], np.int64
        )
        if rows.min(initial=0) < 0:
            rates, rows = self._rates_at(np.array(times)[:, None] + self._nodes * size), np.arange(len(times))
        solve: Any = self._solver_into(1j * self._tableau.gamma * size)
        functions = (self._solve and self._solve[0], solve.args, None), *self._products, *self._loops
        records = np.zeros((len(stops), len(reader[0]) - 1), complex)
        step = rates, rows, float(size), self._shifts, y, y.view(float)
        _take_steps(functions, NO_START, self._tables, self._arrays, *step, reader, np.array(stops, np.int64), records)
        return records


_internal = compiled(_nrt=False, no_cfunc_wrapper=True, no_cpython_wrapper=True)


@_internal
def _dot(x: RealArray, y: RealArray) -> float:
    total = 0.0
    for n in range(len(x)):
        total += x[n] * y[n]
    return total


@_internal
def _combine(out: RealArray, a: float, x: RealArray, b: float, y: RealArray) -> None:
    for n in range(len(out)):
        out[n] = a * x[n] + b * y[n]


@compiled(_nrt=False, no_cfunc_wrapper=True)
def _take_steps(functions: tuple[Native, ...], no_start: tuple[Any, ...], tables: tuple[Any, ...],
               arrays: tuple[Any, ...], rates: ComplexArray, rows: IntArray, size: float, shifts: bool,
               y: ComplexArray, floats: RealArray, reader: tuple[Any, ...], stops: IntArray,
               records: ComplexArray) -> None:  # fmt: skip
    """Step n has the time factors `rates[rows[n]]`. After `stops[j]` steps, `records[j]` gets the CSR `reader` times y.

    `floats` is y again, as real numbers.
    """
    solve, explicit, implicit, combine, folded = functions
    vectors, store, right_side, right_floats, scratch, implicit_rate = arrays
    gamma, powers, weights, places, combinations, sums, foldings = tables
    (a, b, c), (starts, columns, entries), length, stop = no_start, reader, len(y), 0
    implicit_rate[0] = -1j * size
    for step in range(len(rows)):
        own, first, rate, slope = rates[rows[step]], store[1], store[0], store[2]
        norm, interaction, growth, is_driven = _dot(floats, floats), 0.0, 0.0, not shifts
        for stage in range(own.shape[0]):
            for part in range(1, own.shape[1]):
                is_driven |= own[stage, part] != 0
        if is_driven or norm > BARELY_DEPLETED:
            call(implicit, implicit_rate, y, vectors[0, :length], 1.0, a, b, c)
            call(explicit, own[0], y, vectors[2, :length], 1.0, a, b, c)
            _combine(first, 1.0, floats, 0.0, floats)
            _combine(right_floats, 1.0, floats, -gamma, rate)
            for n in range(length if shifts else 0):
                interaction += floats[2 * n + 1] * slope[2 * n] - floats[2 * n] * slope[2 * n + 1]
            is_weak, shift = norm > BARELY_DEPLETED, bounded_shift(size, norm, interaction)
            for stage in range(len(weights)):
                value, lead, count = places[stage, 0], places[stage, 1], places[stage, 2]
                if stage:
                    call(solve, right_side, vectors[value, :length])
                    call(explicit, own[stage], vectors[value, :length], vectors[value + 1, :length], 1.0, a, b, c)
                combination = combinations[stage, : value + 2]
                found = call(combine, combination, lead, size, shift, is_weak / gamma, store, right_floats)
                growth += 2 * weights[stage] * found
                if count:
                    call(folded, foldings[stage], sums[stage, :count], value + 1, size, store, scratch)
            call(solve, right_side, y)
            factor = complex(math.cos(shift * size), -math.sin(shift * size))
            if is_weak:
                factor *= restoring_factor(norm + growth, _dot(floats, floats))
            for n in range(length):
                y[n] *= factor
        else:  # the same step by Horner's rule, which needs only the solves
            _combine(right_floats, powers[-1], floats, 0.0, floats)
            for power in range(len(powers) - 2, -1, -1):
                call(solve, right_side, vectors[1, :length])
                _combine(right_floats, powers[power], floats, 1.0, first)
            _combine(floats, 1.0, right_floats, 0.0, right_floats)
        if stop < len(stops) and stops[stop] == step + 1:
            for row in range(records.shape[1]):
                total = 0j
                for entry in range(starts[row], starts[row + 1]):
                    total += entries[entry] * y[columns[entry]]
                records[stop, row] = total
            stop += 1
