"""Solves (1 + c H) x = b for the part H of an operator that is static and couples no channels."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from trecx.core.arrays import ComplexArray, IntArray
from trecx.core.errors import InputError
from trecx.core.operators.engine import Map, engine_of
from trecx.core.operators.operator_tree import OperatorTree
from trecx.core.operators.sparse import is_symmetric
from trecx.core.space.index import Sector
from trecx.core.space.part import Part

_CACHE_BYTES = 20e6
_MOST_BYTES = 4e9


class ChannelSolver:
    """Splits an operator into H, its static part `within` the channels, and the `rest`.

    H must be symmetric. The solves take the sector's part of a vector. Channels of equal `kinds` have the same H.
    `entries` counts the numbers in one channel's factors, and so measures the cost.
    """

    def __init__(self, sector: Sector, operator: OperatorTree, kinds: IntArray | None = None) -> None:
        self.within, self.rest = operator.split_within_channels(sector)
        channels, own, engine = sector.shape[-1], slice(sector.offset, sector.offset + sector.size), engine_of(sector)
        kinds = np.arange(channels) if kinds is None else kinds
        distinct = Part(sector, -1, np.unique(kinds, return_index=True)[1])
        count = len(distinct.kept)
        matrix = (self.within if count == channels else self.within.restricted(distinct, distinct)).matrix()
        matrix = matrix[own, own] if count == channels and operator.size != sector.size else matrix
        if matrix.nnz and not is_symmetric(matrix):
            raise InputError("implicit steps need a static Hamiltonian that is symmetric within each channel")
        first, rows = np.arange(sector.size // channels), np.flatnonzero(np.diff(matrix.indptr))
        np.minimum.at(first, rows // count, np.minimum.reduceat(matrix.indices, matrix.indptr[rows]) // count)
        self.entries = int((np.arange(len(first)) + 1 - first).sum())
        self._bytes = 16 * self.entries * max(channels, engine.channel_grain**2)
        if self._bytes > _MOST_BYTES / 4:
            raise InputError(f"implicit steps would need more than the limit of {_MOST_BYTES / 1e9:g} GB in this basis")
        self._factorised = engine.channel_solves(matrix, kinds)
        self._solvers: dict[complex, Map] = {}

    def solver(self, scale: complex) -> Callable[[ComplexArray], None]:
        """The function that replaces b by (1 + scale · H)⁻¹ b. Recent ones are kept.

        An engine need not pivot, which is safe for the scale i·(time step) of a Hamiltonian that does not amplify.
        """
        solve = self.solver_into(scale)
        return lambda b: solve(b, b)

    def solver_into(self, scale: complex) -> Map:
        """The same as a function of b and the vector for the result."""
        solve = self._solvers.pop(scale, None) or self._factorised(scale)
        if len(self._solvers) >= max(3, _CACHE_BYTES / self._bytes):
            del self._solvers[next(iter(self._solvers))]
        self._solvers[scale] = solve
        return solve
