"""Matrix elements of tensor products in a basis that is a tree rather than a product."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from trecx.core.arrays import Array, ComplexArray, Sparse
from trecx.core.errors import InputError, shortened
from trecx.core.language.operator_grammar import split_derivatives
from trecx.core.operators.floors import OperatorFloor, ProductFloor, SparseFloor
from trecx.core.operators.sparse import kronecker
from trecx.core.space.axis_basis import AxisBasis
from trecx.core.space.index import Sector

if TYPE_CHECKING:
    from trecx.core.problem import Problem

AxisFactor: TypeAlias = str | Callable[[ComplexArray], ArrayLike]


class Products:
    """Builds products of one factor per axis on a sector: the text of a <...>, or a function of the coordinate.

    A function with a method `between(bra, ket)` supplies its own matrix for two `AxisBasis`.
    Axes without a factor get <1>. With `unscaled`, integrals cover the physical region only.
    """

    def __init__(self, problem: Problem, sector: Sector, unscaled: bool) -> None:
        self.problem, self.sector, self.unscaled = problem, sector, unscaled
        self._matrices: dict[tuple[AxisFactor, AxisBasis, AxisBasis], Sparse] = {}
        self._channel_matrices: dict[tuple[AxisFactor, ...], Sparse] = {}

    def floors(self, factors: Mapping[str, AxisFactor], channel: Sparse | None = None) -> list[OperatorFloor]:
        """The product. A given `channel` matrix replaces the factors on the channel axes."""
        sector = self.sector
        key = tuple(factors.get(axis, "1") for axis in sector.channel_axes)
        if channel is None and (channel := self._channel_matrices.get(key)) is None:
            channel = self._channel_matrices[key] = self.channel_matrix(factors)
        entries = sp.coo_array(channel, copy=True)
        if not entries.nnz:
            for axis in sector.floor_axes:  # a mistake in a factor is a mistake even if the term vanishes
                self.axis_matrix(factors.get(axis, "1"), *[sector.bases(axis)[0][0]] * 2)
            return []
        pairs: dict[tuple[tuple[AxisBasis, ...], tuple[AxisBasis, ...]], list[int]] = {}
        bases = [one.floor for one in sector.channels]
        for number, (row, column) in enumerate(zip(entries.row.tolist(), entries.col.tolist(), strict=True)):
            pairs.setdefault((bases[row], bases[column]), []).append(number)
        padded = [
            [self._padded(factors.get(bra.name, "1"), bra, ket) for bra, ket in zip(*pair, strict=True)]
            for pair in pairs
        ]
        common = [_common_part([each[level] for each in padded]) for level in range(len(sector.floor_axes))]
        floors: list[OperatorFloor] = [ProductFloor(sector, entries, common)]
        if len(pairs) > 1:
            floors.append(self._remainder(entries, list(pairs.values()), padded, kronecker(common)))
        return floors

    def channel_matrix(self, factors: Mapping[str, AxisFactor], kets: Sector | None = None) -> Sparse:
        """The product over the channel axes, from the sector or from `kets`. Uncoupled branches are not integrated."""
        kets = kets or self.sector
        sides = [[self.sector.index], [kets.index]]  # the nodes on one level; entries stand between them
        rows, columns, values = np.zeros(1, int), np.zeros(1, int), np.ones(1, complex)
        for axis in self.sector.channel_axes:
            kept = [[np.array([child.position for child in node.children]) for node in side] for side in sides]
            firsts = [np.cumsum([0, *map(len, side)]) for side in kept]
            dense: dict[tuple[AxisBasis, AxisBasis], Array] = {}
            below = [(rows[:0], columns[:0], values[:0])]
            for row, column, weight in zip(rows.tolist(), columns.tolist(), values.tolist(), strict=True):
                bra, ket = sides[0][row].basis, sides[1][column].basis
                assert bra and ket
                if (bra, ket) not in dense:
                    dense[bra, ket] = self.axis_matrix(factors.get(axis, "1"), bra, ket).toarray()
                i, j = np.nonzero(block := dense[bra, ket][kept[0][row]][:, kept[1][column]])
                below.append((firsts[0][row] + i, firsts[1][column] + j, weight * block[i, j]))
            rows, columns, values = map(np.concatenate, zip(*below, strict=True))
            sides = [[child for node in side for child in node.children] for side in sides]
        return sp.csr_array((values, (rows, columns)), shape=(len(sides[0]), len(sides[1])))

    def axis_matrix(self, factor: AxisFactor, bra: AxisBasis, ket: AxisBasis) -> Sparse:
        """⟨bra|factor|ket⟩ on one axis. It is computed once, so do not change it."""
        if (factor, bra, ket) not in self._matrices:
            try:
                self._matrices[factor, bra, ket] = self._integrated(factor, bra, ket)
            except InputError as error:
                error.message = (
                    f"in <{shortened(factor)}> on {bra.name}: {error.message}"
                    if isinstance(factor, str)
                    else error.message
                )
                raise
        return self._matrices[factor, bra, ket]

    def _integrated(self, factor: AxisFactor, bra: AxisBasis, ket: AxisBasis) -> Sparse:
        if hasattr(factor, "between"):
            return sp.csr_array(factor.between(bra, ket), dtype=complex)
        if callable(factor):
            return bra.matrix(factor, ket, unscaled=self.unscaled)
        if (own := bra.pieces[0].matrix(factor, ket.pieces[0])) is not None:
            return sp.csr_array(own, dtype=complex)
        if factor == "Id" or (factor == "1" and bra is ket and not (self.unscaled and bra.contour)):
            return sp.eye_array(bra.size, ket.size, dtype=complex, format="csr")
        on_bra, text, on_ket = split_derivatives(factor)
        formula = self.problem.settings.formula(text)
        for kink in formula.kinks:
            if bra.boundaries[0] < kink < bra.boundaries[-1] and not bra.is_boundary(kink):
                self.problem.report.warn(
                    f"kink {bra.name} {abs(kink)}",
                    f"<{shortened(factor)}> is not smooth at {bra.name} = {kink:g}, inside an element, so it "
                    "converges slowly with the order. Put an element boundary there.",
                )
        return bra.matrix(lambda z: formula(Q=z), ket, (on_bra, on_ket), self.unscaled)

    def _padded(self, factor: AxisFactor, bra: AxisBasis, ket: AxisBasis) -> Sparse:
        matrix, down, right = self.axis_matrix(factor, bra, ket), self.sector.padding(bra), self.sector.padding(ket)
        if not (down or right):
            return matrix
        starts = np.concatenate([np.zeros(down, matrix.indptr.dtype), matrix.indptr])
        return sp.csr_array((matrix.data, matrix.indices + right, starts), shape=(bra.size + down,) * 2)

    def _remainder(
        self, entries: Sparse, groups: list[list[int]], padded: list[list[Sparse]], common: Sparse
    ) -> SparseFloor:
        """What channel-dependent floor bases add to the part that all channels share."""
        channels, offset = self.sector.shape[-1], self.sector.offset
        wholes, size = [kronecker(matrices) for matrices in padded], common.shape[0]
        rest = (sp.vstack(wholes, format="csr") - sp.vstack([common] * len(wholes), format="csr")).tocoo()
        ends = np.searchsorted(rest.row, size * np.arange(len(wholes) + 1))
        rows, columns, values = [], [], []
        for numbers, whole, begin, end in zip(groups, wholes, ends, ends[1:], strict=False):
            noise = 1e-13 * np.abs(whole.data).max(initial=0) / max(1, size)
            kept = begin + np.flatnonzero(np.abs(rest.data[begin:end]) > noise)[:, None]
            rows.append((offset + channels * (rest.row[kept].astype(int) % size) + entries.row[numbers]).ravel())
            columns.append((offset + channels * rest.col[kept].astype(int) + entries.col[numbers]).ravel())
            values.append((rest.data[kept] * entries.data[numbers]).ravel())
        where = (np.concatenate(rows), np.concatenate(columns))
        return SparseFloor(sp.csr_array((np.concatenate(values), where), shape=(offset + self.sector.size,) * 2))


def _common_part(matrices: list[Sparse]) -> Sparse:
    """The entries on which all matrices agree."""
    first, *others = {id(matrix): matrix for matrix in matrices}.values()
    if not others or not first.nnz:
        return first
    entries = first.tocoo()
    rows = entries.row + first.shape[0] * np.arange(len(others))[:, None]
    theirs = sp.vstack(others, format="csr")[rows.ravel(), np.tile(entries.col, len(others))].reshape(rows.shape)
    agree = (np.abs(theirs - entries.data) <= 1e-13 * np.abs(entries.data)).all(0)
    return sp.csr_array((entries.data[agree], (entries.row[agree], entries.col[agree])), shape=first.shape)
