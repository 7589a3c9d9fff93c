"""The electron that stays behind, in the basis of its own field-free eigenstates."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from trecx.core import ComplexArray, Eigenpairs, IntArray, OperatorTree, RealArray, Sparse
from trecx.plugins.two_particle.api import Particle

SAME_LEVEL = 0.05


@dataclass(frozen=True)
class CoupledStates:
    """States that the field connects, such as those of one m.

    The states of each of the `blocks` are a range of `rows`. A coupling is (rows, columns, a matrix per time factor).
    `level` has the number of each bound state's level, and −1 for the others.
    """

    blocks: list[Eigenpairs]
    rows: list[slice]
    couplings: list[tuple[slice, slice, ComplexArray]]
    level: IntArray

    @property
    def energies(self) -> ComplexArray:
        return np.concatenate([pairs.values for pairs in self.blocks])

    def from_slots(self, data: ComplexArray) -> ComplexArray:
        """The amplitudes of the states, from the coefficients of all blocks' slots along the last axis."""
        ends = np.cumsum([len(pairs.slots) for pairs in self.blocks])
        pieces = zip(np.split(data.reshape(-1, ends[-1]), ends[:-1], 1), self.blocks, strict=True)
        return np.hstack([piece @ pairs.left.T for piece, pairs in pieces]).reshape(*data.shape[:-1], -1)


class Ion:
    """States above `cut` are left out; `highest` is the largest modulus of an energy that remains.

    The bound states are numbered through all `coupled_sets`. `bound_numbers` has these numbers, and −1 for the others.
    """

    def __init__(self, particle: Particle, hamiltonian: OperatorTree, cut: float) -> None:
        static, *driven = hamiltonian.parts()
        blocks = [_normalised(pairs) for pairs in particle.discretization.eigensolver(static).blocks()]
        blocks = [pairs.take(np.maximum(pairs.values.real, -pairs.values.imag) <= cut) for pairs in blocks]
        blocks = [pairs for pairs in blocks if len(pairs)]
        self.highest = max(float(np.abs(pairs.values).max()) for pairs in blocks)
        matrices = [operator.matrix() for operator in driven]
        owner = np.full(particle.size, -1)
        for number, pairs in enumerate(blocks):
            owner[pairs.slots] = number
        linked = np.zeros((len(blocks),) * 2, bool)
        for matrix in matrices:
            ends = owner[np.array(matrix.nonzero())]
            linked[tuple(ends[:, (ends >= 0).all(0)])] = True
        self.hamiltonian, (self.levels, numbers) = hamiltonian, _levels(blocks)
        count, group = connected_components(sp.csr_array(linked), directed=False)
        self.coupled_sets = []
        for members in (np.flatnonzero(group == number) for number in range(count)):
            own = [blocks[member] for member in members]
            rows = [slice(*ends) for ends in pairwise([0, *accumulate(map(len, own))])]
            couplings = [
                (rows[i], rows[j], np.array([_between(own[i], matrix, own[j]) for matrix in matrices]))
                for i, j in np.argwhere(linked[np.ix_(members, members)])
            ]
            self.coupled_sets.append(
                CoupledStates(own, rows, couplings, np.concatenate([numbers[member] for member in members]))
            )
        level = np.concatenate([coupled.level for coupled in self.coupled_sets])
        self.level_of_bound, ends = level[level >= 0], np.cumsum([len(one.level) for one in self.coupled_sets])
        self.bound_numbers = np.split(np.where(level >= 0, np.cumsum(level >= 0) - 1, -1), ends[:-1])

    def factors(self, times: RealArray) -> ComplexArray:
        """The time factors of the couplings, of shape (times, factors)."""
        return self.hamiltonian.weights(times)[:, 1:]


def _between(bra: Eigenpairs, matrix: Sparse, ket: Eigenpairs) -> ComplexArray:
    return bra.left @ (matrix[bra.slots][:, ket.slots] @ ket.right)


def _normalised(pairs: Eigenpairs) -> Eigenpairs:
    """A real bound state that reaches into the scaled region has its norm without conjugation."""
    squares, norms = (pairs.right**2).sum(0), (np.abs(pairs.right) ** 2).sum(0)
    scale = np.sqrt(np.where(np.abs(squares) > 0.5 * norms, squares, norms))
    return Eigenpairs(pairs.values, pairs.slots, pairs.right / scale, pairs.left * scale[:, None])


def _levels(blocks: list[Eigenpairs]) -> tuple[RealArray, list[IntArray]]:
    """The bound levels, and the level of each state. A level is a shell: nearly equal energies in different blocks."""
    bound = sorted(
        (value.real, number, state)
        for number, pairs in enumerate(blocks)
        for state, value in enumerate(pairs.values)
        if value.real < -1e-4 and abs(value.imag) < 0.05 * abs(value.real)
    )
    levels: list[float] = []
    numbers = [np.full(len(pairs), -1) for pairs in blocks]
    for energy, number, state in bound:
        if not levels or energy - levels[-1] > SAME_LEVEL * -energy or len(levels) - 1 in numbers[number]:
            levels.append(energy)
        numbers[number][state] = len(levels) - 1
    return np.array(levels), numbers
