"""The orthonormal basis of a whole axis, joined from the pieces that its input rows describe."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from trecx.core.arrays import Array, ComplexArray, RealArray, Sparse
from trecx.core.errors import InputError
from trecx.core.space.basis import BasisAbstract, Contour, Coordinate
from trecx.core.space.elements import Element, Quadrature
from trecx.core.space.normalise import orthonormaliser

_QUADRATURES_KEPT = 6


class AxisBasis:
    """Functions on one axis with unit overlap along its contour (without conjugating the scaling)."""

    def __init__(
        self, name: str, coordinate: Coordinate, pieces: Sequence[BasisAbstract], contour: Contour | None = None
    ) -> None:
        self.name, self.coordinate, self.pieces, self.contour = name, coordinate, tuple(pieces), contour
        self.size = sum(piece.size - 1 for piece in pieces) + (not coordinate.periodic)
        self.labels = tuple(pieces[0].labels if len(pieces) == 1 else range(self.size))[: self.size]
        self.unscaled = contour.unscaled if contour else (-np.inf, np.inf)
        self._elements = []
        self._quadratures: dict[tuple[AxisBasis, bool], Quadrature] = {}
        offset = 0
        for piece in pieces:
            for number, (lower, upper) in enumerate(zip(piece.boundaries, piece.boundaries[1:], strict=False)):
                functions = (piece.functions(number) + offset) % max(self.size, 1)
                self._elements.append(Element(piece, number, functions, float(lower), float(upper)))
            offset += piece.size - 1
        self._lowers = np.array([element.lower for element in self._elements])
        self.boundaries: RealArray = np.append(self._lowers, pieces[-1].boundaries[-1])

    def is_boundary(self, x: float) -> bool:
        """Whether an element begins or ends at x, up to rounding."""
        return bool(np.isclose(self.boundaries, x, rtol=1e-9, atol=1e-9).any())

    def matrix(
        self,
        function: Callable[[ComplexArray], ArrayLike] | None = None,
        ket: AxisBasis | None = None,
        derivatives: tuple[bool, bool] = (False, False),
        unscaled: bool = False,
    ) -> Sparse:
        """∫ b_i* f(z) b_j dz, with bra or ket differentiated; with `unscaled` the physical part of it alone."""
        ket = ket or self
        raw = self._integrals(function, ket, derivatives, unscaled)
        if self._transform is not None:
            raw = self._transposes[unscaled or self.contour is None] @ raw
        return raw if ket._transform is None else raw @ ket._transform

    def values(self, points: ArrayLike, derivative: bool = False, from_below: bool = True) -> ComplexArray:
        """The functions at real points, of shape (points, size). On a boundary the chosen side's element counts."""
        x = np.atleast_1d(np.asarray(points, float))
        result = np.zeros((len(x), self.size), complex)
        shift = 1e-9 * np.maximum(1, np.abs(x))
        owner = np.maximum(np.searchsorted(self._lowers, x - shift if from_below else x + shift) - 1, 0)
        covered = (x >= self.boundaries[0] - shift) & (x <= self.boundaries[-1] + shift)
        for number in np.unique(owner[covered]):
            element, chosen = self._elements[number], np.flatnonzero(covered & (owner == number))
            table = element.piece.evaluate(element.number, np.clip(x[chosen], element.lower, element.upper))
            np.add.at(result, np.ix_(chosen, element.functions), table[derivative])
        return result if self._transform is None else np.asarray(result @ self._transform)

    def quadrature(self, unscaled: bool = True) -> tuple[RealArray, RealArray]:
        """Nodes and weights, measure included, for integrals over the unscaled region or over the whole real axis."""
        elements = [element for element in self._elements if not unscaled or self._is_unscaled(element)]
        rules = [(element.inside(element.quadrature[0]), element.quadrature[1]) for element in elements]
        nodes, weights = (np.concatenate(column) for column in zip(*rules, strict=True))
        return nodes, weights * self._measure(nodes)

    @cached_property
    def nodes(self) -> RealArray | None:
        """For a DVR basis, the real point to which each function belongs; None for any other basis."""
        nodes = np.full(self.size, np.nan)
        for element in self._elements:
            x = element.quadrature[0]
            present = np.abs(element.tables(x)[0]) > 1e-12
            if (present.sum(0) != 1).any() or (present.sum(1) > 1).any():
                return None
            nodes[element.functions] = x[present.argmax(0)]
        return nodes

    def scaled(self, x: RealArray) -> ComplexArray:
        """The complex coordinate of real points."""
        return self.contour(x)[0] if self.contour else x.astype(complex)

    def _is_unscaled(self, element: Element) -> bool:
        return bool(self.unscaled[0] - 1e-8 <= element.lower and element.upper <= self.unscaled[1] + 1e-8)

    def _measure(self, z: Array) -> Array:
        return self.coordinate.measure(z) if self.coordinate.measure else np.ones(len(z))

    @cached_property
    def _transform(self) -> Sparse | None:
        if self.pieces[0].matrix("1", self.pieces[0]) is not None:
            return None
        overlap = self._integrals(None, self, (False, False), False)
        return orthonormaliser(overlap, self.contour is None, self.name, self._joints())

    @cached_property
    def _transposes(self) -> tuple[Sparse, Sparse]:
        """Of the transform, plain and conjugated."""
        assert self._transform is not None
        plain = sp.csr_array(self._transform.T)
        return plain, plain.conj()

    def _joints(self) -> list[int]:
        """The functions that reach from one row of the input into the next, or into the scaled region."""
        return [
            number
            for left, right in pairwise(self._elements)
            if left.piece is not right.piece or self._is_unscaled(left) != self._is_unscaled(right)
            for number in np.intersect1d(left.functions, right.functions)
        ]

    def _integrals(
        self,
        function: Callable[[ComplexArray], ArrayLike] | None,
        ket: AxisBasis,
        derivatives: tuple[bool, bool],
        unscaled: bool,
    ) -> Sparse:
        if (ket, unscaled) not in self._quadratures:
            if not np.array_equal(self.boundaries, ket.boundaries):
                raise InputError(f"the bases on {self.name} must have the same element boundaries in all channels")
            pairs = zip(self._elements, ket._elements, strict=True)
            kept = [pair for pair in pairs if not unscaled or self._is_unscaled(pair[0])]
            if len(self._quadratures) == _QUADRATURES_KEPT:
                del self._quadratures[next(iter(self._quadratures))]
            self._quadratures[ket, unscaled] = Quadrature(self.name, kept, self.contour, self._measure)
        return self._quadratures[ket, unscaled].matrix(function, derivatives, (self.size, ket.size))
