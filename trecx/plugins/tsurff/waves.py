"""Complex spherical harmonics Y_lm, with the Condon-Shortley phase, as the common form of all angular bases."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

import numpy as np
import scipy.sparse as sp
from scipy.special import roots_legendre, sph_legendre_p_all

from trecx.core import ComplexArray, InputError, RealArray, Sector, Sparse


class Waves:
    """All (m, l) with m in `orders` and |m| ≤ l ≤ `l_max`; `rows[m]` is the range of one m."""

    def __init__(self, orders: Iterable[int], l_max: int) -> None:
        self.l_max, self.orders = l_max, sorted({int(m) for m in orders if abs(m) <= l_max})
        pairs = np.array([(m, l) for m in self.orders for l in range(abs(m), l_max + 1)], int).reshape(-1, 2)
        self.m, self.l, self.size = pairs[:, 0], pairs[:, 1], len(pairs)
        self.rows = {m: slice(*np.searchsorted(self.m, [m, m + 1])) for m in self.orders}

    def polar(self, eta: RealArray) -> RealArray:
        """√(2π) Y_lm at φ = 0, of shape (points, waves)."""
        table = sph_legendre_p_all(self.l_max, max(map(abs, self.orders)), np.arccos(eta))[0]
        return np.ascontiguousarray(np.sqrt(2 * np.pi) * table[self.l, self.m].T)

    def azimuthal(self, phi: RealArray) -> ComplexArray:
        """exp(imφ)/√(2π), of shape (points, orders)."""
        return np.asarray(np.exp(1j * np.outer(phi, self.orders)) / np.sqrt(2 * np.pi))

    def on_grid(self, coefficients: ComplexArray, eta: RealArray, phi: RealArray) -> ComplexArray:
        """From (..., waves) to (..., eta, phi)."""
        polar = self.polar(eta)
        by_order = np.stack([coefficients[..., rows] @ polar[:, rows].T for rows in self.rows.values()], -1)
        return np.asarray(by_order @ self.azimuthal(phi).T)

    @cached_property
    def unit_vector(self) -> tuple[Sparse, Sparse, Sparse]:
        """The matrices of x/r, y/r and z/r."""
        eta, weights = roots_legendre(self.l_max + 2)
        polar = self.polar(eta)
        row, column = np.nonzero((np.abs(self.l[:, None] - self.l) == 1) & np.isin(self.m[:, None] - self.m, (0, 1)))
        raises = self.m[row] != self.m[column]
        entries = weights @ (
            polar[:, row] * polar[:, column] * np.where(raises, np.sqrt(1 - eta**2)[:, None], eta[:, None])
        )
        up, along = (sp.csr_array((entries * kept, (row, column)), (self.size,) * 2) for kept in (raises, ~raises))
        return (up + up.T) / 2, (up - up.T) / 2j, along

    def from_channels(self, sector: Sector, phi_axis: str = "Phi", eta_axis: str = "Eta") -> Sparse:
        """The overlaps ⟨Y_lm|channel⟩, of shape (waves, channels)."""
        (phi_basis, *others), (eta_bases, variant) = sector.bases(phi_axis)[0], sector.bases(eta_axis)
        count = 2 * max(np.abs([*phi_basis.labels, *self.orders])) + 2
        phi, (eta, weights) = (
            2 * np.pi * np.arange(count) / count,
            roots_legendre(max(self.l_max, sector.labels(eta_axis).max()) + 1),
        )
        azimuthal = self.azimuthal(phi).conj().T @ phi_basis.values(phi) * (2 * np.pi / count)
        weighted = self.polar(eta).T * weights
        tables = [weighted @ basis.values(eta) for basis in eta_bases]
        order = np.searchsorted(self.orders, self.m)
        columns = [
            azimuthal[order, m] * tables[number][:, l]
            for m, l, number in zip(sector.positions(phi_axis), sector.positions(eta_axis), variant, strict=True)
        ]
        matrix = sp.csr_array(np.where(np.abs(columns) > 1e-9, columns, 0).T)
        expected = sector.labels(eta_axis) <= self.l_max
        if others or np.abs((abs(matrix) ** 2).sum(0) - expected).max() > 1e-8 or matrix.nnz > 2 * len(columns):
            raise InputError("a spectrum needs spherical harmonics: expIm or cosSin on Phi, and assocLegendre on Eta")
        return matrix
