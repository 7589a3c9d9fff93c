"""The border of a matrix: all elements in which the bra or the ket is a three-dimensional function."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
import scipy.sparse as sp

from trecx.core import Array, ComplexArray, InputError, RealArray, Sector, Sparse
from trecx.plugins.ndim.basis import BasisNdim
from trecx.plugins.ndim.grid import Grid, Integrand, MainOnGrid
from trecx.plugins.ndim.quadrature import Rings, shell_rule

MAX_GRID_VALUES = 1e8
_NOISE = 1e-12


@dataclass(frozen=True)
class Border:
    """[[0, `right`], [`below`, `corner`]], with the main subset's coefficients first."""

    right: ComplexArray
    below: ComplexArray
    corner: ComplexArray

    def matrix(self) -> Sparse:
        """Selection rules hold exactly in it, so that the blocks of an operator stay apart."""
        blocks = (self.right, self.below, self.corner)
        noise = _NOISE * max(np.abs(block).max() for block in blocks)
        right, below, corner = (sp.csr_array(np.where(np.abs(block) > noise, block, 0)) for block in blocks)
        return sp.block_array([[None, right], [below, corner]], format="csr")


class Elements:
    """Holds the `bases` on their grids: one grid each for the main subset, and one for each pair that overlaps."""

    def __init__(self, sector: Sector, bases: Sequence[BasisNdim]) -> None:
        self._sector, self.bases = sector, tuple(bases)
        ends = np.cumsum([basis.size for basis in bases])
        self.size = int(ends[-1])
        self._slices = [slice(end - basis.size, end) for basis, end in zip(bases, ends, strict=True)]
        self._grids = [Grid(self._rule(basis)) for basis in bases]
        self._main = [MainOnGrid(sector, grid) for grid in self._grids]
        self._own = [grid.tabulated(basis) for grid, basis in zip(self._grids, bases, strict=True)]
        self._pairs = []
        for (i, one), (j, other) in combinations_with_replacement(enumerate(bases), 2):
            if i == j:
                self._pairs.append((i, j, self._grids[i], self._own[i], self._own[i]))
            elif np.linalg.norm(one.origin - other.origin) < one.radii[1] + other.radii[1]:
                grid = Grid(self._rule(one, other))
                self._pairs.append((i, j, grid, grid.tabulated(one), grid.tabulated(other)))

    def border(self, integrand: Integrand, unscaled: bool) -> Border:
        on_bra, on_ket = integrand.on_bra, integrand.on_ket
        right, below = np.zeros((2, self._sector.size, self.size), complex)
        corner = np.zeros((self.size, self.size), complex)
        for own, grid, main, tables in zip(self._slices, self._grids, self._main, self._own, strict=True):
            density = _density(integrand, grid)
            right[:, own] = main.integrals(density * tables[on_ket], on_bra, (True, unscaled))
            below[:, own] = main.integrals(density * tables[on_bra], on_ket, (False, False))
        for i, j, grid, first, second in self._pairs:
            density = _density(integrand, grid)
            corner[self._slices[i], self._slices[j]] = _summed(first[on_bra], density * second[on_ket])
            if i != j:
                corner[self._slices[j], self._slices[i]] = _summed(second[on_bra], density * first[on_ket])
        return Border(right, below.T, corner)

    def _rule(self, basis: BasisNdim, other: BasisNdim | None = None) -> Rings:
        sector = self._sector
        if other is None:
            pole, spheres = np.zeros(3), sector.bases("Rn")[0][0].boundaries
            distance = float(np.linalg.norm(basis.origin))
            # Across the shell, the main subset's harmonics turn by no more than l times the angle it subtends.
            l_max = int(np.ceil(sector.labels("Eta").max() * np.arcsin(min(1, basis.radii[1] / distance))))
            degree, m_max = _radial_order(sector, distance, basis.radii[1]), np.abs(sector.labels("Phi")).max()
        else:
            pole, spheres = other.origin, np.array(other.radii)
            degree, l_max, m_max = other.degree, other.l_max, other.m_max
        count = max(basis.points, max(degree + l_max, basis.degree + basis.l_max) // 2 + basis.degree // 2 + 8)
        if _is_on_axis(basis.origin) and _is_on_axis(pole):
            angles = basis.m_max + max(basis.m_max, m_max) + 4
        else:
            angles = max(2 * basis.points, 2 * basis.l_max + 2 * l_max + 16)
        if count**2 * angles * max(basis.size, sector.shape[-1]) > MAX_GRID_VALUES / 4:
            raise InputError(
                f"the quadrature of these functions needs more than the limit of {MAX_GRID_VALUES:g} values; "
                "use fewer functions or points, or put the centre on the z axis",
                basis.where,
            )
        return shell_rule(basis.origin, basis.radii, pole, spheres[np.isfinite(spheres)].tolist(), count, angles)


def _radial_order(sector: Sector, distance: float, reach: float) -> int:
    """The largest number of radial functions in an element that the shell touches."""
    points = np.linspace(distance - reach, distance + reach, 101)
    return max(int(np.count_nonzero(basis.values(points), axis=1).max()) for basis in sector.bases("Rn")[0])


def _is_on_axis(point: RealArray) -> bool:
    return not point[:2].any()


def _density(integrand: Integrand, grid: Grid) -> Array:
    density = integrand.function(grid) * grid.weights
    if not np.isfinite(density).all():
        raise InputError("the operator is not finite within the sphere of the three-dimensional functions")
    return np.asarray(density if density.imag.any() else density.real)[..., None]


def _summed(bra: Array, ket: Array) -> Array:
    return np.tensordot(bra, ket, ((0, 1), (0, 1)))
