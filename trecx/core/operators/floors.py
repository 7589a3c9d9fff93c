"""The leaves of an operator: pieces that act on a whole coefficient vector at once."""

from __future__ import annotations

import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from trecx.core.arrays import Array, ComplexArray, Sparse
from trecx.core.errors import InputError
from trecx.core.operators.sparse import cancelling_sum, is_symmetric, kronecker
from trecx.core.space.index import Sector
from trecx.core.space.part import Part

_WIDEST_BAND = 64  # rows; beyond that a banded solve costs more than the small steps that it saves
_ONE_AT_A_TIME = threading.RLock()  # a floor may keep scratch arrays, which threads must not share


class OperatorFloor(ABC):
    """A piece of an operator. One that depends on the state it acts on sets `linear` to False.

    Only `apply` is needed. The other methods tell engines, teams and steppers what it can do, and have safe defaults.
    """

    linear: bool = True

    def __init_subclass__(cls) -> None:
        """What a class says of its own `apply` does not hold for that of a subclass."""
        for name, default in vars(OperatorFloor).items() if "apply" in vars(cls) else ():
            if name not in vars(cls) and name.startswith(("as_", "restricted", "couplings", "split_")):
                setattr(cls, name, default)

    @abstractmethod
    def apply(self, weight: complex, x: ComplexArray, out: ComplexArray) -> None:
        """out += weight · O x, on flat coefficient vectors."""

    def matrix(self) -> Sparse:
        """The floor as a sparse matrix, which direct solvers need."""
        if factors := self.as_low_rank():
            return sp.csr_array(factors[0] @ factors[1])
        raise InputError(f"the operator {type(self).__name__} has no matrix, which this calculation needs")

    def as_products(self) -> Sequence[ProductFloor] | None:
        """The floor as a sum of products, if it is one. An engine then runs these in place of `apply`."""
        return None

    def as_sparse(self) -> Sparse | None:
        """Its matrix, if a product with that is as quick as `apply`."""
        return None

    def as_mean_field(self) -> Callable[[ComplexArray], Sparse] | None:
        """Ψ → the matrix V, if the floor is V[Ψ] Ψ with V linear in |Ψ⟩⟨Ψ|. Eigenstates are then self-consistent."""
        return None

    def as_low_rank(self) -> tuple[Sparse, Sparse] | None:
        """Columns U and rows V, if the floor is U V with few of them. Teams then exchange only the numbers V x."""
        return None

    def restricted(self, targets: Part, sources: Part) -> OperatorFloor:
        """The block of a linear floor between two parts of equal shape. By default it still acts on a whole vector."""
        if (matrix := self.as_sparse()) is None:
            return _Embedded(self, targets, sources)
        block = targets.selection @ cancelling_sum([matrix], targets.whole.size) @ sources.selection.T
        return SparseFloor(sp.csr_array(block).sorted_indices())

    def couplings(self, sector: Sector) -> Sparse:
        """A matrix with an entry for each target and source channel that a linear floor connects."""
        count = sector.shape[-1]
        if (matrix := self.as_sparse()) is not None:
            rows, columns = matrix.nonzero()
            return sp.csr_array((np.ones(len(rows)), (rows % count, columns % count)), (count, count))
        noise, found = np.random.default_rng(0).standard_normal(sector.shape), []
        for channel in range(count):
            x, out = (noise * (np.arange(count) == channel)).ravel() + 0j, np.zeros(sector.size, complex)
            with _ONE_AT_A_TIME:
                self.apply(1.0, x, out)
            found.append(sp.csr_array(1.0 * out.reshape(-1, count).T.any(1, keepdims=True)))
        return sp.hstack(found, format="csr")

    def split_within_channels(self, sector: Sector) -> tuple[OperatorFloor | None, OperatorFloor | None]:
        """The part that couples no channels, which a stepper may treat implicitly, and the rest; None for nothing.

        By default that is the part of its `matrix` within the channels, if it has one, and that is a symmetric band.
        """
        if not self.linear or self.as_low_rank():
            return None, self
        try:
            entries, count = sp.coo_array(self.matrix()), sector.shape[-1]
        except InputError:
            return None, self
        inside, across = _by_channel(entries, count, range(sector.offset, sector.offset + sector.size))
        is_band = abs(entries.row - entries.col).max(initial=0) <= _WIDEST_BAND * count
        if not inside.nnz or not (self.as_sparse() is not None or (is_band and is_symmetric(inside))):
            return None, self
        return SparseFloor(inside), SparseFloor(across) if across.nnz else None


class _Embedded(OperatorFloor):
    def __init__(self, floor: OperatorFloor, targets: Part, sources: Part) -> None:
        self._floor, self._pick, self._spread = floor, targets.selection, sp.csr_array(sources.selection.T)
        self._parts = targets, sources

    def apply(self, weight: complex, x: ComplexArray, out: ComplexArray) -> None:
        whole = np.zeros(self._pick.shape[1], complex)
        with _ONE_AT_A_TIME:
            self._floor.apply(weight, self._spread @ x, whole)
        out += self._pick @ whole

    def as_low_rank(self) -> tuple[Sparse, Sparse] | None:
        factors = self._floor.as_low_rank()
        return factors and (self._pick @ factors[0], factors[1] @ self._spread)

    def split_within_channels(self, sector: Sector) -> tuple[OperatorFloor | None, OperatorFloor | None]:
        """As the whole floor is split, so that a part takes the same steps as the whole."""
        one, other = self._floor.split_within_channels(self._parts[0].whole)
        return one and one.restricted(*self._parts), other and other.restricted(*self._parts)


class SparseFloor(OperatorFloor):
    """An explicit matrix on the leading coefficients."""

    def __init__(self, matrix: Sparse) -> None:
        self._matrix = sp.csr_array(matrix, dtype=complex)

    def apply(self, weight: complex, x: ComplexArray, out: ComplexArray) -> None:
        rows, columns = self._matrix.shape
        out[:rows] += weight * (self._matrix @ x[:columns])

    def matrix(self) -> Sparse:
        return self._matrix

    def as_sparse(self) -> Sparse:
        return self.matrix()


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
        whole = kronecker([self.floor_matrix, self.channel])
        offset = self.sector.offset
        return sp.block_diag([sp.csr_array((offset, offset)), whole], format="csr") if offset else whole

    def as_products(self) -> Sequence[ProductFloor]:
        return [self]

    def restricted(self, targets: Part, sources: Part) -> ProductFloor:
        level, matrices, diagonal = targets.dimension, [*self.factors, self.channel], self.diagonal
        if (own := matrices[level]) is not None or targets is not sources:
            own = sp.eye_array(targets.whole.shape[level]) if own is None else own
            matrices[level] = sp.csr_array(targets.along @ own @ sources.along.T, dtype=complex).sorted_indices()
        if diagonal is not None and level < len(self.factors):
            diagonal = diagonal.reshape((1,) * (len(self.factors) - diagonal.ndim) + diagonal.shape)
            if diagonal.shape[level] > 1:
                diagonal = diagonal.take(np.resize(sources.kept, sources.sector.shape[level]), level)
        return ProductFloor(targets.sector, matrices[-1], matrices[:-1], diagonal)

    def couplings(self, sector: Sector) -> Sparse:
        return abs(self.channel)

    def split_within_channels(self, sector: Sector) -> tuple[OperatorFloor | None, OperatorFloor | None]:
        if sector.offset != self.sector.offset:
            return None, self
        parts = _by_channel(self.channel.tocoo(), sector.shape[-1], range(sector.shape[-1]))
        inside, across = (ProductFloor(sector, m, self.factors, self.diagonal) if m.nnz else None for m in parts)
        return inside, across

    @cached_property
    def floor_matrix(self) -> Sparse:
        """All of it but the channel matrix."""
        sizes = self.sector.shape[:-1]
        filled = [sp.eye_array(n) if m is None else m for m, n in zip(self.factors, sizes, strict=True)]
        diagonal = np.ones(math.prod(sizes)) if self.diagonal is None else np.broadcast_to(self.diagonal, sizes).ravel()
        return kronecker(filled) @ sp.diags_array(diagonal)


def _by_channel(entries: Sparse, channels: int, span: range) -> list[Sparse]:
    low, high = np.minimum(entries.row, entries.col), np.maximum(entries.row, entries.col)
    same = ((high - low) % channels == 0) & (span.start <= low) & (high < span.stop)
    return [sp.csr_array((entries.data[at], (entries.row[at], entries.col[at])), entries.shape) for at in (same, ~same)]
