"""Inverts the stiff part of the Hamiltonian, for implicit steps and as the preconditioner of iterations.

With G = (h − ε)⁻¹ for one electron, and the orbitals as the columns of B, the inverse off the orbitals is
G − G B (Bᵀ G B)⁻¹ Bᵀ G.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from trecx.core import ChannelSolver, ComplexArray, OperatorTree, Sparse, aligned

if TYPE_CHECKING:
    from trecx.plugins.ionic_channels.space import ChannelSpace

Solve = Callable[[ComplexArray, ComplexArray], None]  # writes the solution into the second vector
KEPT_INVERSES = 8


class CentralSolver:
    """`inverse(ε)` solves (stiff − ε) x = Q b. The imaginary part of ε must be positive."""

    def __init__(self, space: ChannelSpace, outer: OperatorTree) -> None:
        self._space, size, count = space, space.sector.size, space.sector.shape[-1]
        self._matrix = sp.csr_array(outer.matrix()[:size, :size])
        rows, columns = self._matrix.nonzero()
        is_central = (rows % count == columns % count).all()
        self._banded = ChannelSolver(space.sector, outer).solver_into if is_central else None
        # Orbitals in channels that h does not connect share one solve.
        orbitals = space.complement.rows.tocoo()
        holds = sp.csr_array((np.ones(orbitals.nnz), (orbitals.row, orbitals.col % count)), (orbitals.shape[0], count))
        links = sp.csr_array((np.ones(len(rows)), (rows % count, columns % count)), (count, count)) + holds.T @ holds
        groups = sp.csgraph.connected_components(links)[1]
        own = groups[holds.indices[holds.indptr[:-1]]]
        self._turns = np.array([(own[:number] == group).sum() for number, group in enumerate(own)])
        of_slots = np.tile(groups, size // count)
        self._slots = [np.flatnonzero(of_slots == group) for group in own]
        self.inverse = lru_cache(KEPT_INVERSES)(self._inverse)

    def _green(self, energy: complex) -> Solve:
        """b → (1 − h/ε)⁻¹ b."""
        if self._banded:
            return self._banded(-1 / energy)
        matrix = sp.csc_array(sp.eye_array(self._matrix.shape[0]) - self._matrix / energy)
        factors = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
        return lambda b, out: np.copyto(out, factors.solve(b))

    def _on_orbitals(self, green: Solve) -> Sparse:
        """G B."""
        columns, size = self._space.complement.columns, self._space.sector.size
        right_side, solved = aligned(size, complex), []
        for turn in range(self._turns.max() + 1):
            right_side[: columns.shape[0]] = columns @ (self._turns == turn)
            solved.append(aligned(size, complex))
            green(right_side, solved[-1])
        values = [solved[turn][slots] for turn, slots in zip(self._turns, self._slots, strict=True)]
        starts = np.cumsum([0, *map(len, values)])
        return sp.csc_array((np.concatenate(values), np.concatenate(self._slots), starts), (size, len(values)))

    def _inverse(self, energy: complex) -> Solve:
        complement, size, green = self._space.complement, self._space.sector.size, self._green(energy)
        images = self._on_orbitals(green)
        small = sp.csr_array(np.linalg.inv((complement.rows @ images[: complement.rows.shape[1]]).toarray()))
        gaps = self._space.inner_energies - energy

        def solve(b: ComplexArray, out: ComplexArray) -> None:
            out[size:] = b[size:] / gaps
            green(b[:size], out[:size])
            out[:size] -= images @ (small @ complement.overlaps(out))
            out[:size] *= -1 / energy

        return solve
