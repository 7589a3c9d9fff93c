"""Solves (1 + c H) x = b for an H that couples no channels: a banded factorisation in all channels side by side."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from itertools import pairwise

import numpy as np
import scipy.sparse as sp

from trecx.core.arrays import Array, ComplexArray, IntArray, Sparse
from trecx.core.errors import InputError
from trecx.core.operators.banded_loops import MOST_ROWS, factorise, substitute
from trecx.core.operators.floors import OperatorFloor, ProductFloor, SparseFloor
from trecx.core.operators.operator_tree import STATIC, OperatorTree
from trecx.core.operators.packing import Store, aligned
from trecx.core.operators.shift_invert import is_symmetric
from trecx.core.operators.simd import LANES, VECTORS
from trecx.core.space.index import Sector

_GROUP = VECTORS * LANES // 2
_CACHE_BYTES = 48e6
_MOST_BYTES = 4e9


class ChannelSolver:
    """Splits an operator into H, its static part `within` the channels, and the `rest`.

    H must be symmetric. `entries` counts the numbers in one channel's factors, and so measures the cost.
    """

    def __init__(self, sector: Sector, operator: OperatorTree) -> None:
        if operator.size != sector.size:
            raise InputError("implicit steps are not available for a basis with several branches")
        within, rest = [], []
        for factor, weight, floor in operator.terms():
            inside, across = _split(sector, floor) if factor == STATIC else (None, floor)
            within += [(factor, weight, inside)] if inside else []
            rest += [(factor, weight, across)] if across else []
        self.within = OperatorTree.from_terms(operator.size, within)
        self.rest = OperatorTree.from_terms(operator.size, rest, operator.factors)
        self._channels, matrix = sector.shape[-1], self.within.matrix()
        if matrix.nnz and not is_symmetric(matrix):
            raise InputError("implicit steps need a static Hamiltonian that is symmetric within each channel")
        self._lower = sp.tril(matrix, format="coo")
        self._first = np.arange(sector.size // self._channels)
        np.minimum.at(self._first, self._lower.row // self._channels, self._lower.col // self._channels)
        self._starts = np.append(0, np.cumsum(np.arange(len(self._first)) + 1 - self._first))
        self.entries = int(self._starts[-1])
        self._shape = (-(-self._channels // _GROUP), self.entries, _GROUP)
        if 16 * np.prod(self._shape) > _MOST_BYTES / 4:
            raise InputError(f"implicit steps would need more than the limit of {_MOST_BYTES / 1e9:g} GB in this basis")
        self._solvers: dict[complex, Callable[[ComplexArray, ComplexArray], None]] = {}

    def solver(self, scale: complex) -> Callable[[ComplexArray], None]:
        """The function that replaces b by (1 + scale · H)⁻¹ b. Recent ones are kept.

        There is no pivoting, which is safe for the scale i·(time step) of a Hamiltonian that does not amplify.
        """
        solve = self.solver_into(scale)
        return lambda b: solve(b, b)

    def solver_into(self, scale: complex) -> Callable[[ComplexArray, ComplexArray], None]:
        """The same as a function of b and the vector for the result."""
        solve = self._solvers.pop(scale, None)
        if solve is None:
            factors = aligned(self._banded.size, complex)
            factorise(self._first, self._starts, complex(scale), self._banded, factors.reshape(self._shape))
            solve = partial(
                substitute, self._sweeps, factors.view(float).reshape(self._shape[0], -1), 2 * self._channels
            )
            if len(self._solvers) >= max(3, _CACHE_BYTES / factors.nbytes):
                del self._solvers[next(iter(self._solvers))]
        self._solvers[scale] = solve
        return solve

    @cached_property
    def _banded(self) -> Array:
        (row, channel), column = np.divmod(self._lower.row, self._channels), self._lower.col // self._channels
        banded = np.zeros(self._shape, complex)
        banded[channel // _GROUP, self._starts[row] + column - self._first[row], channel % _GROUP] = self._lower.data
        return banded

    @cached_property
    def _sweeps(self) -> IntArray:
        """Forward with L, then backward with D and Lᵀ."""
        size, code = len(self._first), Store(np.int64)
        row = np.repeat(np.arange(size), np.diff(self._starts))
        column = np.arange(self.entries) - self._starts[row] + self._first[row]
        rows, columns = 2 * self._channels * row, 2 * self._channels * column
        factors, back = 2 * _GROUP * np.arange(self.entries), np.lexsort((-row, -column))
        code.add([0] * 4)
        sweeps = _turns(rows, columns, factors, code), _turns(columns[back], rows[back], factors[back], code)
        header = [word for turns in sweeps for word in (len(turns), code.add(np.array(turns)))]
        words = code.buffer()
        words[:4] = header
        return words


def _turns(targets: IntArray, sources: IntArray, factors: IntArray, code: Store) -> list[tuple[int, int]]:
    """Describes the entries of a triangular matrix to the loops. They are in the order of use, diagonals last."""
    turns: list[list[slice]] = []
    for begin, end in pairwise([0, *(np.flatnonzero(targets == sources) + 1)]):
        if turns and len(turns[-1]) < MOST_ROWS and np.array_equal(sources[turns[-1][-1]], sources[begin : end - 1]):
            turns[-1].append(slice(begin, end))
        else:
            turns.append([slice(begin, end)])
    described = []
    for rows in turns:
        shared = sources[rows[0]][:-1]
        table = np.stack([shared, *(factors[row][: len(shared)] for row in rows)], 1).ravel()
        head, triangle = (
            [len(shared), *(targets[row.start] for row in rows)],
            (factors[row][len(shared) :] for row in rows),
        )
        described.append((len(rows), code.add(np.concatenate([head, table, *triangle]))))
    return described


def _split(sector: Sector, floor: OperatorFloor) -> tuple[OperatorFloor | None, OperatorFloor | None]:
    if type(floor) is ProductFloor:
        parts = _by_channel(floor.channel, sector.shape[-1])
        inside, across = (ProductFloor(sector, m, floor.factors, floor.diagonal) if m.nnz else None for m in parts)
        return inside, across
    if type(floor) is SparseFloor:
        first, second = (SparseFloor(m) if m.nnz else None for m in _by_channel(floor.matrix(), sector.shape[-1]))
        return first, second
    return None, floor


def _by_channel(matrix: Sparse, channels: int) -> list[Sparse]:
    entries = matrix.tocoo()
    same = entries.row % channels == entries.col % channels
    return [sp.csr_array((entries.data[at], (entries.row[at], entries.col[at])), matrix.shape) for at in (same, ~same)]
