"""Eigenvalues and resolvents of a sparse matrix, block by decoupled block."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
import scipy.linalg
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from trecx.core import Array, ComplexArray, Eigenpairs, Eigensolver, InputError, IntArray, Sparse, is_symmetric
from trecx.plugins.block_solver.arrowhead import by_arrowhead
from trecx.plugins.block_solver.shift_invert import (
    HermitianPart,
    Solution,
    around,
    factorised,
    is_hermitian,
    leftmost,
)

DENSE_BY_CHOICE = 500
DENSE_AT_MOST = 5_000
_ORTHONORMAL = 1e-9  # the vectors of a fine basis are themselves no more accurate


class BlockSolver(Eigensolver):
    """Diagonalises small blocks fully and large ones by shift and invert. `slots` are the coefficients in use."""

    def __init__(self, matrix: Sparse, slots: IntArray) -> None:
        matrix = sp.csr_array(matrix[slots][:, slots])
        group = connected_components(abs(matrix) > 0, directed=False)[1]
        order = np.argsort(group, kind="stable")
        ends = np.cumsum(np.bincount(group))
        ordered = matrix[order][:, order]
        ordered.sum_duplicates()
        self.largest_block = int(np.bincount(group).max())
        solved: dict[bytes, Eigenpairs] = {}
        self._blocks = [
            _Block(ordered[begin:end, begin:end], slots[order[begin:end]], solved)
            for begin, end in zip([0, *ends[:-1]], ends, strict=True)
        ]

    def lowest(self, count: int) -> list[Eigenpairs]:
        found: list[Eigenpairs] = []
        for block in sorted(self._blocks, key=lambda block: block.bottom):
            if len(found) < count or not block.lies_above(found[-1].values[0].real + 1e-9):
                found = best([*found, block.lowest(count)], count, np.real)
        return found

    def nearest(self, count: int, target: complex) -> list[Eigenpairs]:
        found = best([block.nearest(count, target) for block in self._blocks], count, lambda z: np.abs(z - target))
        return best(found, count, np.real)

    def blocks(self) -> list[Eigenpairs]:
        return [block.pairs for block in self._blocks]

    def blocks_below(self, energy: float) -> list[Eigenpairs]:
        return [block.pairs for block in self._blocks if not block.is_positive_above(energy)]

    def resolvent(self, bras: Sparse, energies: Array, ket: ComplexArray) -> ComplexArray:
        bras = sp.csc_array(bras)
        result = np.zeros((len(energies), bras.shape[0]), complex)
        for block in self._blocks:
            own = sp.csr_array(bras[:, block.slots])
            rows = np.flatnonzero(np.diff(own.indptr))
            if len(rows) and ket[block.slots].any():
                result[:, rows] += block.resolvent(own[rows], energies, ket[block.slots])
        return result


def best(candidates: list[Eigenpairs], count: int, key: Callable[[ComplexArray], Array]) -> list[Eigenpairs]:
    """The `count` single pairs of smallest key. Degenerate ones are in the order of their coefficients."""
    ranked = [
        (round(float(rank), 9), int(pairs.slots[0]), number, position)
        for number, pairs in enumerate(candidates)
        for position, rank in enumerate(key(pairs.values))
    ]
    return [candidates[number].take([position]) for _, _, number, position in sorted(ranked)[:count]]


class _Block:
    def __init__(self, matrix: Sparse, slots: IntArray, solved: dict[bytes, Eigenpairs]) -> None:
        self.matrix, self.slots, self._solved = matrix, slots, solved
        self._lowest: Eigenpairs | None = None
        self._surely_above = -np.inf

    @cached_property
    def pairs(self) -> Eigenpairs:
        if len(self.slots) > DENSE_AT_MOST:
            raise InputError(
                f"this needs all eigenvectors of {len(self.slots)} coupled coefficients, above the limit of "
                f"{DENSE_AT_MOST}; use an operator that couples fewer, or ask for fewer eigenvalues"
            )
        key = self.matrix.data.astype(np.complex64).tobytes() + self.matrix.indices.tobytes()
        known = self._solved.get(key)  # channels often differ in a quantum number that the operator ignores
        if known is None or not self._is_solved_by(known):
            known = self._solved[key] = Eigenpairs(*_diagonalised(self.matrix.toarray(), self.slots))
        return Eigenpairs(known.values, self.slots, known.right, known.left)

    def _is_solved_by(self, pairs: Eigenpairs) -> bool:
        residual = np.abs(self.matrix @ pairs.right - pairs.right * pairs.values).max()
        return bool(residual <= 1e-13 * np.abs(pairs.values).max())

    @cached_property
    def _hermitian_part(self) -> HermitianPart:
        return HermitianPart(self.matrix)

    @cached_property
    def bottom(self) -> float:
        """The lowest eigenvalue of the Hermitian part of a large block; for a small one, only something to sort by."""
        if len(self.slots) > DENSE_BY_CHOICE:
            return self._hermitian_part.bottom[0]
        return float(self.matrix.diagonal().real.min())

    def lies_above(self, energy: float) -> bool:
        """No eigenvalue has a smaller real part than the lowest one of the Hermitian part."""
        if len(self.slots) > DENSE_BY_CHOICE:
            return self.bottom > energy
        if "pairs" in self.__dict__:
            return bool(self.pairs.values.real.min() > energy)
        return self.is_positive_above(energy)

    def is_positive_above(self, energy: float) -> bool:
        """Whether the Hermitian part minus `energy` has a Cholesky factor."""
        if energy <= self._surely_above:
            return True
        rows, columns = np.repeat(np.arange(len(self.slots)), np.diff(self.matrix.indptr)), self.matrix.indices
        bands = np.zeros((np.abs(rows - columns).max(initial=0) + 1, len(self.slots)), complex, order="F")
        for side, entries in ((rows >= columns, self.matrix.data), (rows <= columns, self.matrix.data.conj())):
            bands[np.abs(rows - columns)[side], np.minimum(rows, columns)[side]] += entries[side]
        bands[0] -= 2 * energy
        if not scipy.linalg.lapack.zpbtrf(bands, lower=1, overwrite_ab=1)[1]:
            self._surely_above = energy
        return energy <= self._surely_above

    def _prefers_dense(self, count: int, up_to: int = DENSE_BY_CHOICE) -> bool:
        return "pairs" in self.__dict__ or len(self.slots) <= max(up_to, 8 * count)

    def lowest(self, count: int) -> Eigenpairs:
        if self._prefers_dense(count):
            return self.pairs
        if self._lowest is None or len(self._lowest) < count:
            self._lowest = self._paired(leftmost(self.matrix, count, self._hermitian_part))
        return self._lowest

    def nearest(self, count: int, target: complex) -> Eigenpairs:
        if self._prefers_dense(count, DENSE_BY_CHOICE // 3):
            return self.pairs
        return self._paired(around(self.matrix, count, target))

    def _paired(self, solution: Solution | None) -> Eigenpairs:
        if solution is not None:
            return Eigenpairs(solution[0], self.slots, *solution[1:])
        if len(self.slots) > DENSE_AT_MOST:
            raise InputError(
                "too many eigenvalues compete for this selection to be sure that none is missed; "
                "ask for those near a value, as in Nearest[10,-0.5,0], or use a smaller scaling angle"
            )
        return self.pairs

    def resolvent(self, bras: Sparse, energies: Array, ket: ComplexArray) -> ComplexArray:
        if self._prefers_dense(0):
            pairs = self.pairs
            poles = (pairs.left @ ket) / (pairs.values - energies[:, None])
            return np.asarray(poles @ (bras @ pairs.right).T)
        return np.array([bras @ solution for solution in self._solutions(energies, ket)])

    def _solutions(self, energies: Array, ket: ComplexArray) -> Iterator[ComplexArray]:
        return (factorised(self.matrix, energy).solve(ket) for energy in energies)


def _diagonalised(matrix: ComplexArray, slots: IntArray) -> tuple[ComplexArray, IntArray, ComplexArray, ComplexArray]:
    if is_hermitian(matrix):
        values, right = scipy.linalg.eigh(matrix if matrix.imag.any() else matrix.real)
        return values + 0j, slots, right + 0j, right.conj().T + 0j
    symmetric = is_symmetric(matrix)
    values, right = (symmetric and by_arrowhead(matrix)) or scipy.linalg.eig(matrix)
    if symmetric:
        # With this scale left and right vectors are equal, and need to be stored only once.
        squares = (right * right).sum(0)
        right = right / np.sqrt(np.where(np.abs(squares) > 1e-12, squares, 1))
        # Unless the vectors are degenerate or nearly parallel, that also spares the inverse.
        probe = np.exp(2j * np.pi * np.random.default_rng(0).random(len(matrix)))
        if np.abs(right.T @ (right @ probe) - probe).max() < _ORTHONORMAL:
            return values, slots, right, right.T.copy()
    return values, slots, right, np.asarray(np.linalg.inv(right), complex)
