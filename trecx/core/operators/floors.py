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

_DOUBTFUL = 1e-3  # of its summands, below which an entry may be what is left of a cancellation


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
        whole = kronecker([self._on_floor, self.channel])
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
    for matrix in sorted(matrices, key=lambda matrix: matrix.nnz):  # each addition costs as much as its result
        padded = sp.csr_array(matrix, copy=matrix.shape != total.shape)
        padded.resize(total.shape)
        total = total + padded
        scale = scale + abs(padded) if len(matrices) > 1 else scale
    if len(matrices) < 2:
        return total
    if np.array_equal(total.indices, scale.indices) and (np.abs(total.data) > _DOUBTFUL * scale.data).all():
        return total
    # A small integral carries the rounding errors of the large ones in its row.
    in_row = np.repeat(scale.max(1).toarray().ravel(), np.diff(scale.indptr))
    scale.data = np.clip(1e-12 * in_row, 1e-11 * scale.data, _DOUBTFUL * scale.data)
    return sp.csr_array(total.multiply(abs(total) > scale))


def kronecker(matrices: Sequence[Sparse]) -> Sparse:
    return reduce(_kronecker, matrices) if matrices else sp.eye_array(1)


def _kronecker(left: Sparse, right: Sparse) -> Sparse:
    """Each entry goes straight to its place; SciPy's own spends most of its time sorting."""
    left, right = sp.csr_array(left), sp.csr_array(right)
    shape = (left.shape[0] * right.shape[0], left.shape[1] * right.shape[1])
    kind = np.int32 if max(left.nnz * right.nnz, *shape) < 2**31 else np.int64
    counts = [np.diff(matrix.indptr).astype(kind) for matrix in (left, right)]
    starts = np.zeros(shape[0] + 1, kind)
    np.cumsum(np.outer(*counts), out=starts[1:])
    rows = [np.repeat(np.arange(len(own)), own) for own in counts]
    within = [np.arange(matrix.nnz) - matrix.indptr[own] for matrix, own in zip((left, right), rows, strict=True)]
    places = starts[:-1].reshape(left.shape[0], right.shape[0])[:, rows[1]][rows[0]] + within[1]
    places += np.outer(within[0], counts[1][rows[1]])
    entries, columns = np.empty(places.size, np.result_type(left.dtype, right.dtype)), np.empty(places.size, kind)
    entries[places] = np.outer(left.data, right.data)
    columns[places] = left.indices.astype(kind)[:, None] * right.shape[1] + right.indices
    return sp.csr_array((entries, columns, starts), shape=shape)
