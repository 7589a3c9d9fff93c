"""The elements of an axis, and the quadrature for integrals between two bases on it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from trecx.core.arrays import Array, ComplexArray, IntArray, RealArray, Sparse
from trecx.core.errors import InputError
from trecx.core.space.basis import BasisAbstract, Contour

_INSIDE = 1e-13


@dataclass(frozen=True)
class Element:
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

    def tables(self, x: RealArray) -> tuple[Array, Array]:
        """Values and derivatives, of shape (points, functions)."""
        own = x is self.quadrature[0] or np.array_equal(x, self.quadrature[0])
        return self._on_own_nodes if own else self.piece.evaluate(self.number, x)

    def inside(self, x: RealArray) -> RealArray:
        """The points, with those on the ends moved just inside, so that a jump on a boundary is clean."""
        margin = _INSIDE * max([1.0, *(abs(end) for end in (self.lower, self.upper) if np.isfinite(end))])
        return np.clip(x, self.lower + margin, self.upper - margin)


@dataclass(frozen=True)
class _Run:
    """Consecutive elements of equal sizes. `bra` and `ket` have the shape (2, elements, points, functions)."""

    bra: Array
    ket: Array
    rows: IntArray
    columns: IntArray


class Quadrature:
    """All that integrals over these pairs of elements have in common, whatever the function."""

    def __init__(
        self,
        axis: str,
        pairs: Sequence[tuple[Element, Element]],
        contour: Contour | None,
        measure: Callable[[Array], Array],
    ) -> None:
        rules = [max(bra.quadrature, ket.quadrature, key=lambda rule: len(rule[0])) for bra, ket in pairs]
        self._axis, self._nodes = axis, np.concatenate([nodes for nodes, _ in rules])
        x = np.concatenate([bra.inside(nodes) for (bra, _), (nodes, _) in zip(pairs, rules, strict=True)])
        self._z: ComplexArray = contour(x)[0] if contour else x.astype(complex)
        self._slope: ComplexArray = contour(x)[1] if contour else np.ones(len(x), complex)
        self._weights = np.concatenate([weights for _, weights in rules]) * measure(self._z)
        ends = np.repeat([(bra.lower, bra.upper) for bra, _ in pairs], [len(nodes) for nodes, _ in rules], 0)
        self._is_on_boundary = np.abs(x[:, None] - ends).min(1) < 1e-9
        listed = [
            (bra.tables(nodes), ket.tables(nodes), bra.functions, ket.functions)
            for (bra, ket), (nodes, _) in zip(pairs, rules, strict=True)
        ]
        self._runs = []
        for _, run in groupby(listed, lambda one: (one[0][0].shape, one[1][0].shape)):
            bras, kets, rows, columns = map(np.array, zip(*run, strict=True))
            self._runs.append(_Run(bras.swapaxes(0, 1), kets.swapaxes(0, 1), rows, columns))

    def matrix(
        self,
        function: Callable[[ComplexArray], ArrayLike] | None,
        derivatives: tuple[bool, bool],
        shape: tuple[int, int],
    ) -> Sparse:
        f = np.ones(len(self._z)) if function is None else np.broadcast_to(function(self._z.copy()), self._z.shape)
        # A pole on a node is met a rounding error away, so it shows as a huge value. Tails may grow.
        singular = ~np.isfinite(f) | ((np.abs(f) > 1e-2 / _INSIDE) & self._is_on_boundary)
        density = np.where(singular, 0, f) * self._weights * self._slope ** (1 - sum(derivatives))
        found, start = [], 0
        for run in self._runs:
            left, right = run.bra[int(derivatives[0])], run.ket[int(derivatives[1])]
            part, start = slice(start, start + left.shape[0] * left.shape[1]), start + left.shape[0] * left.shape[1]
            if singular[part].any() and (fatal := singular[part] & (left.any(2) & right.any(2)).ravel()).any():
                raise InputError(
                    f"the function is not finite at {self._axis} = {self._nodes[part][fatal][0]:g}, a point of the grid"
                )
            weighted, left = density[part].reshape(len(left), -1, 1) * right, left.conj().swapaxes(1, 2)
            blocks = left @ weighted
            # Selection rules hold exactly.
            element, row, column = np.nonzero(~(np.abs(blocks) <= 2e-13 * (np.abs(left) @ np.abs(weighted))))
            found.append((blocks[element, row, column], run.rows[element, row], run.columns[element, column]))
        entries, *where = map(np.concatenate, zip(*found, strict=True))
        return sp.csr_array((entries, tuple(where)), shape=shape)
