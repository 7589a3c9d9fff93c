"""Eigenvalues and resolvents of an operator that couples no channels, from one channel of each kind."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from trecx.core import (
    Array,
    ComplexArray,
    Discretization,
    Eigenpairs,
    Eigensolver,
    OperatorTree,
    Part,
    Problem,
    Sparse,
    is_symmetric,
)
from trecx.plugins.block_solver.channels import couples_no_channels, equal_channels, simplified
from trecx.plugins.block_solver.solver import best

LEAST_CHANNELS = 4


def offer(problem: Problem, operator: OperatorTree) -> Eigensolver | None:
    """For one axis under several channels, in a space that has no solver of its own."""
    space = problem.discretization
    if type(space).eigensolver is not Discretization.eigensolver or space.overlap or not space.is_one_sector:
        return None
    if len(space.sector.floor_axes) != 1 or space.sector.shape[-1] < LEAST_CHANNELS:
        return None
    operator = simplified(operator)
    return ChannelwiseSolver(problem, operator) if couples_no_channels(operator, space.sector) else None


class ChannelwiseSolver(Eigensolver):
    """The matrix of all channels is never formed."""

    def __init__(self, problem: Problem, operator: OperatorTree) -> None:
        self._problem, self._operator, sector = problem, operator, problem.sector
        self._kinds = equal_channels(operator, sector)
        self._distinct = distinct = Part(sector, -1, np.unique(self._kinds, return_index=True)[1])
        self._matrix = operator.restricted(distinct, distinct).matrix()
        self._solver = problem.matrix_eigensolver(self._matrix, np.flatnonzero(sector.occupied[:, distinct.kept]))
        self.largest_block = self._solver.largest_block

    def _in_all_channels(self, found: list[Eigenpairs]) -> list[Eigenpairs]:
        copies = []
        for pairs in found:
            rows, kinds = np.divmod(pairs.slots, len(self._distinct.kept))
            for channel in np.flatnonzero(np.isin(self._kinds, kinds[:1])):
                copies.append(replace(pairs, slots=rows * len(self._kinds) + channel))
        return sorted(copies, key=lambda pairs: pairs.slots[0])

    def _best(self, found: list[Eigenpairs], count: int, key: Callable[[ComplexArray], Array]) -> list[Eigenpairs]:
        return best(best(self._in_all_channels(found), count, key), count, np.real)

    @cached_property
    def _whole(self) -> Eigensolver:
        return self._problem.discretization.eigensolver(self._operator)

    def lowest(self, count: int) -> list[Eigenpairs]:
        return self._best(self._solver.lowest(count), count, np.real)

    def nearest(self, count: int, target: complex) -> list[Eigenpairs]:
        return self._best(self._solver.nearest(count, target), count, lambda values: np.abs(values - target))

    def blocks(self) -> list[Eigenpairs]:
        return self._in_all_channels(self._solver.blocks())

    def blocks_below(self, energy: float) -> list[Eigenpairs]:
        return self._in_all_channels(self._solver.blocks_below(energy))

    def resolvent(self, bras: Sparse, energies: Array, ket: ComplexArray) -> ComplexArray:
        """By banded solves, which are far cheaper than all eigenvectors."""
        from trecx.plugins.block_solver.shifted import shifted_solutions  # which needs numba

        array, count = self._problem.sector.view(ket), len(self._distinct.kept)
        if self._matrix.nnz > 0.5 * len(array) * self._matrix.shape[0] or not is_symmetric(self._matrix):
            return self._whole.resolvent(bras, energies, ket)
        order = np.arange(self._matrix.shape[0]).reshape(-1, count).T
        by_kind, entries = self._matrix[order.ravel()][:, order.ravel()], sp.coo_array(bras)
        rows, channels = np.divmod(entries.col, len(self._kinds))
        result, kinds = np.zeros((len(energies), bras.shape[0]), complex), np.where(array.any(0), self._kinds, -1)
        for kind in np.setdiff1d(kinds[channels], -1):
            own, block = np.flatnonzero(kinds[channels] == kind), slice(kind * len(array), (kind + 1) * len(array))
            (seeing, bra), (read, row), (kept, channel) = (
                np.unique(one[own], return_inverse=True) for one in (entries.row, rows, channels)
            )
            shape = len(read) * len(kept), len(seeing)
            reader = sp.csr_array((entries.data[own], (row * len(kept) + channel, bra)), shape)
            solutions = shifted_solutions(by_kind[block, block], energies, array[:, kept], read)
            result[:, seeing] += solutions.reshape(len(energies), -1) @ reader
        return result if np.isfinite(result).all() else self._whole.resolvent(bras, energies, ket)
