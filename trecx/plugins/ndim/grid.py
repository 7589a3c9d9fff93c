"""Functions as values and derivatives on a quadrature grid, in the coordinates of the main subset.

Operator strings are integrals over dφ dη dr of u = r ψ, so that is the form in which the functions are held.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from trecx.core import Array, ComplexArray, RealArray, Sector
from trecx.plugins.ndim.basis import BasisNdim
from trecx.plugins.ndim.quadrature import Rings

_RINGS_AT_ONCE = 256


class Grid:
    """`coordinates` has Phi, Eta and Rn at the points, of shape (rings, angles)."""

    def __init__(self, rings: Rings) -> None:
        self.rings = rings
        x, y, z = rings.points
        r = np.linalg.norm(rings.points, axis=0)
        self.coordinates = {"Phi": np.arctan2(y, x) % (2 * np.pi), "Eta": z / r, "Rn": r}
        self.weights = rings.weights / r**2

    def tabulated(self, basis: BasisNdim) -> dict[str | None, RealArray]:
        """u, under the key None, and its derivative along each axis, of shape (rings, angles, functions)."""
        x, y, z = points = self.rings.points.reshape(3, -1, 1)
        offsets = points[..., 0] - basis.origin[:, None]
        distance = np.linalg.norm(offsets, axis=0)
        inside = ((distance > basis.radii[0]) & (distance < basis.radii[1]))[:, None]
        values, gradients = (np.where(inside, table, 0) for table in basis.evaluate(offsets))
        r, across = self.coordinates["Rn"].reshape(-1, 1), x * gradients[0] + y * gradients[1]
        tables = {
            None: r * values,
            "Rn": values + across + z * gradients[2],
            "Phi": r * (x * gradients[1] - y * gradients[0]),
            "Eta": r * r * (gradients[2] - z * across / (x * x + y * y)),
        }
        return {axis: table.reshape(*self.weights.shape, -1) for axis, table in tables.items()}


@dataclass(frozen=True)
class Integrand:
    """∫ (∂u_bra)* f (∂u_ket) dφ dη dr, with the derivatives along the axes `on_bra` and `on_ket`, or none."""

    function: Callable[[Grid], Array]
    on_bra: str | None = None
    on_ket: str | None = None


class MainOnGrid:
    """The main subset's functions on rings around the origin, where their radial factor is constant."""

    def __init__(self, sector: Sector, grid: Grid) -> None:
        self._sector, self._grid = sector, grid
        self._table = cache(self._evaluated)

    def integrals(self, weighted: Array, derivative: str | None, conjugate: tuple[bool, bool]) -> ComplexArray:
        """Σ_points ∂u_main · `weighted`, of shape (coefficients, functions).

        `conjugate` is for the angular factors and for the radial one, which complex scaling leaves alone.
        """
        sector = self._sector
        (phi, of_phi), (eta, of_eta) = (self._table(axis, axis == derivative) for axis in ("Phi", "Eta"))
        summed = np.empty((len(weighted), sector.shape[-1], weighted.shape[-1]), complex)
        for start in range(0, len(weighted), _RINGS_AT_ONCE):
            part = slice(start, start + _RINGS_AT_ONCE)
            angular = (phi[part][..., of_phi] * eta[part][..., of_eta]).transpose(0, 2, 1)
            summed[part] = (angular.conj() if conjugate[0] else angular) @ weighted[part]
        radial, variant = self._table("Rn", derivative == "Rn")
        radial = radial.conj() if conjugate[1] else radial
        result = np.zeros((*sector.shape, weighted.shape[-1]), complex)
        for number, table in enumerate(radial):
            slots, channels = np.flatnonzero(table.any(0)), np.flatnonzero(variant == number)
            result[np.ix_(slots, channels)] = np.tensordot(table[:, slots].T, summed[:, channels], 1)
        return result.reshape(sector.size, -1)

    def _evaluated(self, axis: str, derivative: bool) -> tuple[Array, Array]:
        """The axis's functions at the points, and which of them each channel has."""
        sector, shape = self._sector, self._grid.weights.shape
        bases, variant = sector.bases(axis)
        if axis == "Rn":
            tables = [basis.values(self._grid.rings.distance, derivative) for basis in bases]
            padded = [np.pad(t, ((0, 0), (sector.padding(b), 0))) for t, b in zip(tables, bases, strict=True)]
            return _plain(np.array(padded)), variant
        # On the z axis a ring has a single η, and all rings have the same φ.
        points, inverse = np.unique(self._grid.coordinates[axis].round(14), return_inverse=True)
        table = np.hstack([_plain(basis.values(points, derivative)) for basis in bases])
        first = np.cumsum([0, *(basis.size for basis in bases)])
        return table[inverse.reshape(shape)], first[variant] + sector.positions(axis)


def _plain(table: ComplexArray) -> Array:
    return table if table.imag.any() else np.ascontiguousarray(table.real)
