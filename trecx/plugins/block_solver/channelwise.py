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
_SMALLEST_ENERGY = 1e-12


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
        """(H − E)⁻¹ = −(1 − H/E)⁻¹/E, by the engine's banded solves. That is far cheaper than all eigenvectors."""
        array, engine = self._problem.sector.view(ket), self._operator.engine
        is_banded = self._matrix.nnz <= 0.5 * len(array) * self._matrix.shape[0]
        if not (is_banded and is_symmetric(self._matrix) and np.abs(energies).min(initial=1) > _SMALLEST_ENERGY):
            return self._whole.resolvent(bras, energies, ket)
        result, kept = np.zeros((len(energies), bras.shape[0]), complex), np.flatnonzero(array.any(0))
        if not len(kept):
            return result
        kept = kept[np.argsort(self._kinds[kept], kind="stable")]
        # A few kinds at a time, so that their factors stay in the cache.
        kinds = np.unique(self._kinds[kept], return_inverse=True)[1]
        for group in np.split(kept, np.flatnonzero(np.diff(kinds // engine.channel_grain**2)) + 1):
            rows, values = self._resolvent_in(group, bras, energies, ket)
            result[:, rows] += values
        return result if np.isfinite(result).all() else self._whole.resolvent(bras, energies, ket)

    def _resolvent_in(self, channels: Array, bras: Sparse, energies: Array, ket: ComplexArray) -> tuple[Array, Array]:
        """The bras that see these channels, and what the channels contribute to them."""
        present, kinds = np.unique(self._kinds[channels], return_inverse=True)
        chosen = Part(self._distinct.sector, -1, present).selection
        factorised = self._operator.engine.channel_solves(sp.csr_array(chosen @ self._matrix @ chosen.T), kinds)
        picked = Part(self._problem.sector, -1, channels).selection
        given, reader = picked @ ket.astype(complex), sp.csr_array(bras @ picked.T)
        rows, read = np.flatnonzero(np.diff(reader.indptr)), np.unique(reader.indices)
        solution, found = np.empty_like(given), np.empty((len(energies), len(read)), complex)
        for row, energy in zip(found, energies, strict=True):
            factorised(-1 / energy)(given, solution)
            row[:] = solution[read]
        return rows, found @ reader[rows][:, read].T / -energies[:, None]
