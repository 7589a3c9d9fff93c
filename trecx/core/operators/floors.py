"""The leaves of an operator: pieces that act on a whole coefficient vector at once."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property, reduce

import numpy as np
import scipy.sparse as sp

from trecx.core.arrays import Array, ComplexArray, Sparse
from trecx.core.errors import InputError
from trecx.core.space.index import Sector


class OperatorFloor(ABC):
    """A piece of an operator. One that depends on the state it acts on sets `linear` to False."""

    linear: bool = True

    @abstractmethod
    def apply(self, weight: complex, x: ComplexArray, out: ComplexArray) -> None:
        """out += weight · O x, on flat coefficient vectors."""

    def matrix(self) -> Sparse:
        """The floor as a sparse matrix, which direct solvers need."""
        raise InputError(f"the operator {type(self).__name__} has no matrix, which this calculation needs")


class SparseFloor(OperatorFloor):
    """An explicit matrix on the leading coefficients."""

    def __init__(self, matrix: Sparse) -> None:
        self._matrix = sp.csr_array(matrix, dtype=complex)

    def apply(self, weight: complex, x: ComplexArray, out: ComplexArray) -> None:
        rows, columns = self._matrix.shape
        out[:rows] += weight * (self._matrix @ x[:columns])

    def matrix(self) -> Sparse:
        return self._matrix


class ProductFloor(OperatorFloor):
    """(matrix on floor axis 1) ⊗ (matrix on floor axis 2) ⊗ ... ⊗ (channel matrix), optionally times a `diagonal`.

    The diagonal is an array on the floor axes and acts first. None stands for the identity.
    """

    def __init__(
        self,
        sector: Sector,
        channel: Sparse | None = None,
        factors: Sequence[Sparse | None] = (),
        diagonal: Array | None = None,
    ) -> None:
        self.sector = sector
        self.channel = sp.csr_array(sp.eye_array(sector.shape[-1]) if channel is None else channel, dtype=complex)
        self.factors = tuple(factors) or (None,) * len(sector.floor_axes)
        self.diagonal = diagonal

    def apply(self, weight: complex, x: ComplexArray, out: ComplexArray) -> None:
        array = self.sector.view(x)
        if self.diagonal is not None:
            array = array * self.diagonal[..., None]
        for level, factor in enumerate((*self.factors, self.channel)):
            if factor is not None:
                moved = np.moveaxis(array, level, 0)
                array = np.moveaxis((factor @ moved.reshape(len(moved), -1)).reshape(moved.shape), 0, level)
        self.sector.view(out)[...] += weight * array

    def matrix(self) -> Sparse:
        whole = sp.kron(self._on_floor, self.channel, format="csr")
        offset = self.sector.offset
        return sp.block_diag([sp.csr_array((offset, offset)), whole], format="csr") if offset else whole

    @cached_property
    def _on_floor(self) -> Sparse:
        sizes = self.sector.shape[:-1]
        filled = [sp.eye_array(n) if m is None else m for m, n in zip(self.factors, sizes, strict=True)]
        diagonal = np.ones(math.prod(sizes)) if self.diagonal is None else np.broadcast_to(self.diagonal, sizes).ravel()
        return kronecker(filled) @ sp.diags_array(diagonal)


def cancelling_sum(matrices: Sequence[Sparse], size: int) -> Sparse:
    """The sum, padded to `size`. Entries that cancel become exact zeros: rounding errors would couple channels."""
    total, scale = sp.csr_array((size, size), dtype=complex), sp.csr_array((size, size))
    for matrix in matrices:
        padded = sp.csr_array(matrix, copy=matrix.shape != total.shape)
        padded.resize(total.shape)
        total, scale = total + padded, scale + abs(padded)
    return sp.csr_array(total.multiply(abs(total) > 1e-11 * scale)) if len(matrices) > 1 else total


def kronecker(matrices: Sequence[Sparse]) -> Sparse:
    return reduce(lambda left, right: sp.kron(left, right, format="csr"), matrices) if matrices else sp.eye_array(1)
