"""What a plugin implements to provide eigenvalues and resolvents of a static operator."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from trecx.core.arrays import Array, ComplexArray, IntArray, Sparse


@dataclass(frozen=True)
class Eigenpairs:
    """Eigenvalues with vectors on the coefficients `slots`: columns of `right`, rows of `left`; left @ right = 1."""

    values: ComplexArray
    slots: IntArray
    right: ComplexArray
    left: ComplexArray

    def __len__(self) -> int:
        return len(self.values)

    def take(self, chosen: Array | Sequence[int]) -> Self:
        """The pairs that a list of numbers or a mask selects."""
        return type(self)(self.values[chosen], self.slots, self.right[:, chosen], self.left[chosen])

    def vector(self, number: int, size: int) -> ComplexArray:
        """One right eigenvector as a flat vector."""
        result = np.zeros(size, complex)
        result[self.slots] = self.right[:, number]
        return result


class Eigensolver(ABC):
    """Solves for one operator. Results are lists of single pairs, sorted by the real part of the value.

    `largest_block` is the size of the largest set of coupled coefficients, which decides the cost of `blocks`.
    """

    largest_block: int

    @abstractmethod
    def lowest(self, count: int) -> list[Eigenpairs]:
        """The `count` pairs of smallest real part, degenerate ones included; fewer only if there are no more."""

    @abstractmethod
    def nearest(self, count: int, target: complex) -> list[Eigenpairs]:
        """The `count` pairs nearest to `target`."""

    @abstractmethod
    def blocks(self) -> list[Eigenpairs]:
        """All pairs, grouped by the coefficients they live on."""

    def blocks_below(self, energy: float) -> list[Eigenpairs]:
        """The same, but it may leave out groups in which no value has a real part below `energy`."""
        return self.blocks()

    @abstractmethod
    def resolvent(self, bras: Sparse, energies: Array, ket: ComplexArray) -> ComplexArray:
        """bras @ (H − E)⁻¹ ket, of shape (energies, bras)."""
