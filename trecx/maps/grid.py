"""Maps from coefficients to values on product grids and on surfaces, and back from grids."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp

from trecx.core.arrays import Array, ComplexArray, RealArray, Sparse
from trecx.core.space.index import Sector
from trecx.maps.between_bases import fitted


def floor_values(
    sector: Sector, axis: str, points: RealArray, derivative: bool = False, from_below: bool = True
) -> Array:
    """The functions of a floor axis at `points`, of shape (different bases, points, slots)."""
    tables = [
        np.pad(basis.values(points, derivative, from_below), ((0, 0), (sector.padding(basis), 0)))
        for basis in sector.bases(axis)[0]
    ]
    return np.array(tables)


class GridMap:
    """Evaluates states on the points given for some axes. The other channel axes are resolved by quantum number.

    The result has the sector's axes in input order; `coordinates` has the points or quantum numbers along each.
    Floor axes without points keep their coefficients. `weights` are those of the points in `inverse`, by default equal.
    """

    def __init__(
        self, sector: Sector, points: Mapping[str, RealArray], weights: Mapping[str, RealArray] | None = None
    ) -> None:
        self._sector, self.weights = sector, {axis: np.ones(len(x)) for axis, x in points.items()} | dict(weights or {})
        self._floor = {axis: floor_values(sector, axis, points[axis]) for axis in sector.floor_axes if axis in points}
        self.coordinates: dict[str, Array] = {
            axis: points.get(axis, np.arange(size)) for axis, size in zip(sector.floor_axes, sector.shape, strict=False)
        }
        self._levels: list[Sparse] = []
        for axis in sector.channel_axes:
            nodes = sector.index.find(axis)
            links = [(at, node.basis, child) for at, node in enumerate(nodes) if node.basis for child in node.children]
            if axis in points:
                self.coordinates[axis] = points[axis]
                tables = {basis: basis.values(points[axis]) for basis in sector.bases(axis)[0]}
                table = np.array([tables[basis][:, child.position] for _, basis, child in links])
            else:
                self.coordinates[axis] = np.array(list(dict.fromkeys(sector.labels(axis))))
                table = 1.0 * np.array([self.coordinates[axis] == child.labels[axis] for _, _, child in links])
            link, point = table.nonzero()
            rows = np.array([parent for parent, _, _ in links])[link] * table.shape[1] + point
            self._levels.append(
                sp.csr_array((table[link, point], (rows, link)), (len(nodes) * table.shape[1], len(links)))
            )

    @classmethod
    def on_quadrature(cls, sector: Sector, axes: Sequence[str]) -> GridMap:
        """The map to the quadrature points of these axes, absorbers included. Its `inverse` gives ⟨b|f⟩."""
        rules = {a: max((b.quadrature(False) for b in sector.bases(a)[0]), key=lambda q: len(q[0])) for a in axes}
        return cls(sector, {axis: x for axis, (x, _) in rules.items()}, {axis: w for axis, (_, w) in rules.items()})

    def __call__(self, array: ComplexArray) -> ComplexArray:
        sector = self._sector
        for axis, tables in self._floor.items():
            level, variant = sector.floor_axes.index(axis), sector.bases(axis)[1]
            moved = np.moveaxis(array, level, 0)
            result = np.empty((tables.shape[1], *moved.shape[1:]), complex)
            for number, table in enumerate(tables):
                result[..., variant == number] = np.tensordot(table, moved[..., variant == number], 1)
            array = np.moveaxis(result, 0, level)
        values = np.moveaxis(array, -1, 0)
        for matrix in reversed(self._levels):  # from the leaves up, one axis at a time
            values = matrix @ values.reshape(matrix.shape[1], -1)
        order = sector.channel_axes + sector.floor_axes
        values = values.reshape([len(self.coordinates[axis]) for axis in order])
        return values.transpose([order.index(axis) for axis in sector.names])

    def inverse(self, values: Array) -> ComplexArray:
        """The coefficients that fit these values best. Along an axis without points, one value may stand for all."""
        sector, order = self._sector, self._sector.floor_axes + self._sector.channel_axes
        values = values.transpose([sector.names.index(axis) for axis in order])[..., None]
        picks: dict[str, Any] = {axis: sector.positions(axis) for axis in sector.channel_axes}
        for axis in picks.keys() - self.weights.keys():
            picks[axis] = (sector.labels(axis)[:, None] == self.coordinates[axis]).argmax(1)
            picks[axis] %= values.shape[order.index(axis)]
        variants = np.array([sector.bases(axis)[1] for axis in self.weights]).reshape(-1, sector.shape[-1]).T
        result = np.zeros(sector.shape, complex)
        for variant in np.unique(variants, axis=0):
            part, channels = values, np.flatnonzero((variants == variant).all(1))
            for (axis, weights), number in zip(self.weights.items(), variant, strict=True):
                basis, level = sector.bases(axis)[0][number], order.index(axis)
                moved = np.moveaxis(part, level, 0)
                found = fitted(sp.csr_array(basis.values(self.coordinates[axis])), weights, moved, axis)
                padding = sector.padding(basis) if axis in sector.floor_axes else 0
                part = np.moveaxis(np.insert(found, [0] * padding, 0, 0), 0, level)
            result[..., channels] = part[(..., *(pick[channels] for pick in picks.values()), 0 * channels)]
        return result
