"""The orthonormal basis of a whole axis, joined from the pieces that its input rows describe."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from trecx.core.arrays import Array, ComplexArray, IntArray, RealArray, Sparse
from trecx.core.errors import InputError
from trecx.core.space.basis import BasisAbstract, Contour, Coordinate
from trecx.core.space.normalise import orthonormaliser

_INSIDE = 1e-13


@dataclass(frozen=True)
class _Element:
    piece: BasisAbstract
    number: int
    functions: IntArray
    lower: float
    upper: float

    @cached_property
    def quadrature(self) -> tuple[RealArray, RealArray]:
        return self.piece.quadrature(self.number)

    @cached_property
    def _on_own_nodes(self) -> tuple[Array, Array]:
        return self.piece.evaluate(self.number, self.quadrature[0])

    def table(self, x: RealArray, derivative: bool) -> Array:
        own = x is self.quadrature[0] or np.array_equal(x, self.quadrature[0])
        return (self._on_own_nodes if own else self.piece.evaluate(self.number, x))[derivative]

    def inside(self, x: RealArray) -> RealArray:
        """The points, with those on the ends moved just inside, so that a jump on a boundary is clean."""
        margin = _INSIDE * max([1.0, *(abs(end) for end in (self.lower, self.upper) if np.isfinite(end))])
        return np.clip(x, self.lower + margin, self.upper - margin)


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
        offset = 0
        for piece in pieces:
            for number, (lower, upper) in enumerate(zip(piece.boundaries, piece.boundaries[1:], strict=False)):
                functions = (piece.functions(number) + offset) % max(self.size, 1)
                self._elements.append(_Element(piece, number, functions, float(lower), float(upper)))
            offset += piece.size - 1
        self._lowers = np.array([element.lower for element in self._elements])
        self.boundaries: RealArray = np.append(self._lowers, pieces[-1].boundaries[-1])

    def is_boundary(self, x: float) -> bool:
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
        left, right = self._transform, ket._transform
        if left is not None:
            raw = (left.conj() if unscaled or self.contour is None else left).T @ raw
        return sp.csr_array(raw if right is None else raw @ right)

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

    def quadrature(self) -> tuple[RealArray, RealArray]:
        """Nodes and weights, measure included, for integrals over the unscaled region."""
        rules = [(e.inside(e.quadrature[0]), e.quadrature[1]) for e in self._elements if self._is_unscaled(e)]
        nodes, weights = (np.concatenate(column) for column in zip(*rules, strict=True))
        return nodes, weights * self._measure(nodes)

    @cached_property
    def nodes(self) -> RealArray | None:
        """For a DVR basis, the real point to which each function belongs; None for any other basis."""
        nodes = np.full(self.size, np.nan)
        for element in self._elements:
            x = element.quadrature[0]
            present = np.abs(element.table(x, False)) > 1e-12
            if (present.sum(0) != 1).any() or (present.sum(1) > 1).any():
                return None
            nodes[element.functions] = x[present.argmax(0)]
        return nodes

    def scaled(self, x: RealArray) -> ComplexArray:
        """The complex coordinate of real points."""
        return self.contour(x)[0] if self.contour else x.astype(complex)

    def _is_unscaled(self, element: _Element) -> bool:
        return bool(self.unscaled[0] - 1e-8 <= element.lower and element.upper <= self.unscaled[1] + 1e-8)

    def _measure(self, z: Array) -> Array:
        return self.coordinate.measure(z) if self.coordinate.measure else np.ones(len(z))

    @cached_property
    def _transform(self) -> Sparse | None:
        if self.pieces[0].matrix("1", self.pieces[0]) is not None:
            return None
        overlap = self._integrals(None, self, (False, False), False)
        return orthonormaliser(overlap, self.contour is None, self.name, self._joints())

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
        if not np.array_equal(self.boundaries, ket.boundaries):
            raise InputError(f"the bases on {self.name} must have the same element boundaries in all channels")
        pairs = [
            pair
            for pair in zip(self._elements, ket._elements, strict=True)
            if not unscaled or self._is_unscaled(pair[0])
        ]
        rules = [max(bra.quadrature, other.quadrature, key=lambda rule: len(rule[0])) for bra, other in pairs]
        x = np.concatenate([bra.inside(rule[0]) for (bra, _), rule in zip(pairs, rules, strict=True)])
        z, slope = self.contour(x) if self.contour else (x.astype(complex), np.ones(len(x), complex))
        f = np.ones(len(z)) if function is None else np.broadcast_to(function(z), z.shape)
        # A pole on a node is met a rounding error away, so it shows as a huge value. Tails may grow.
        singular = ~np.isfinite(f) | ((np.abs(f) > 1e-2 / _INSIDE) & (np.abs(x[:, None] - self._near(x)).min(1) < 1e-9))
        density = np.where(singular, 0, f) * self._measure(z) * slope ** (1 - sum(derivatives))
        rows, columns, entries, start = [], [], [], 0
        for (bra, other), (nodes, weights) in zip(pairs, rules, strict=True):
            part, start = slice(start, start + len(nodes)), start + len(nodes)
            left, right = bra.table(nodes, derivatives[0]), other.table(nodes, derivatives[1])
            fatal = singular[part] & left.any(1) & right.any(1)
            if fatal.any():
                raise InputError(
                    f"the function is not finite at {self.name} = {nodes[fatal][0]:g}, a point of the grid"
                )
            weighted = (weights * density[part])[:, None] * right
            block = left.conj().T @ weighted
            block[np.abs(block) <= 2e-13 * (np.abs(left).T @ np.abs(weighted))] = 0  # selection rules, exactly
            row, column = block.nonzero()
            rows.append(bra.functions[row])
            columns.append(other.functions[column])
            entries.append(block[row, column])
        where = (np.concatenate(rows), np.concatenate(columns))
        return sp.csr_array((np.concatenate(entries), where), shape=(self.size, ket.size))

    def _near(self, x: RealArray) -> RealArray:
        """The boundaries on either side of each point."""
        above = np.clip(np.searchsorted(self.boundaries, x), 1, len(self.boundaries) - 1)
        return np.stack([self.boundaries[above - 1], self.boundaries[above]], 1)
