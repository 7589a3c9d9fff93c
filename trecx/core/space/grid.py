"""Maps from coefficients to values on product grids and on surfaces."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import scipy.sparse as sp

from trecx.core.arrays import Array, ComplexArray, RealArray, Sparse
from trecx.core.space.index import Sector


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
    Floor axes without points keep their coefficients.
    """

    def __init__(self, sector: Sector, points: Mapping[str, RealArray]) -> None:
        self._sector = sector
        self._floor = {axis: floor_values(sector, axis, points[axis]) for axis in sector.floor_axes if axis in points}
        self.coordinates: dict[str, Array] = {
            axis: points.get(axis, np.arange(size)) for axis, size in zip(sector.floor_axes, sector.shape, strict=False)
        }
        self._levels: list[Sparse] = []
        nodes = [sector.index]
        for axis in sector.channel_axes:
            links = [
                (number, node.basis, child)
                for number, node in enumerate(nodes)
                if node.basis
                for child in node.children
            ]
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
            nodes = [child for _, _, child in links]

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
