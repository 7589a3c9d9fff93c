"""Complex spherical harmonics Y_lm, with the Condon-Shortley phase, as the common form of all angular bases."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache, cached_property

import numpy as np
import scipy.sparse as sp
from scipy.special import roots_legendre, sph_legendre_p_all

from trecx.core import AxisBasis, ComplexArray, InputError, IntArray, RealArray, Sector, Sparse


def gauss_rule(count: int, lower: float, upper: float) -> tuple[RealArray, RealArray]:
    """The nodes and weights of Gauss-Legendre on an interval."""
    x, weights = roots_legendre(count)
    return lower + (upper - lower) * (x + 1) / 2, weights * (upper - lower) / 2


@cache
def _eigenvectors_of_l_y(l: int) -> ComplexArray:
    """The columns belong to the eigenvalues −l, ..., l."""
    m = np.arange(-l, l)
    raising = np.diag(np.sqrt(l * (l + 1.0) - m * (m + 1)), -1)
    return np.asarray(np.linalg.eigh((raising - raising.T) / 2j)[1], complex)


class Waves:
    """All (m, l) with m in `orders` and |m| ≤ l ≤ `l_max`; `rows[m]` is the range of one m."""

    def __init__(self, orders: Iterable[int], l_max: int) -> None:
        self.l_max, self.orders = l_max, sorted({int(m) for m in orders if abs(m) <= l_max})
        counts = l_max + 1 - np.abs(np.array(self.orders, int))
        ends = np.cumsum(counts)
        self.m, self.size = np.repeat(np.array(self.orders, int), counts), int(counts.sum())
        self.l = np.arange(self.size) + l_max + 1 - np.repeat(ends, counts)
        self.rows = dict(zip(self.orders, map(slice, (ends - counts).tolist(), ends.tolist()), strict=True))

    def position(self, m: IntArray, l: IntArray) -> IntArray:
        """Where these waves are, which must be present."""
        return np.asarray(np.searchsorted(self.m, m) + l - np.abs(m))

    def polar(self, eta: RealArray, derivative: bool = False) -> RealArray:
        """√(2π) Y_lm at φ = 0, or its derivative by η, of shape (points, waves)."""
        theta = np.arccos(np.clip(eta, -1, 1))
        table = sph_legendre_p_all(self.l_max, max(map(abs, self.orders)), theta, diff_n=int(derivative))
        values = -table[1] / np.sin(theta) if derivative else table[0]
        return np.ascontiguousarray(np.sqrt(2 * np.pi) * values[self.l, self.m].T)

    def azimuthal(self, phi: RealArray) -> ComplexArray:
        """exp(imφ)/√(2π), of shape (points, orders)."""
        return np.asarray(np.exp(1j * np.outer(phi, self.orders)) / np.sqrt(2 * np.pi))

    def by_order(self, coefficients: ComplexArray, eta: RealArray, derivative: bool = False) -> ComplexArray:
        """From (..., waves) to (..., eta, orders): the factors of exp(imφ)/√(2π), or their derivatives by η."""
        polar = self.polar(eta, derivative)
        return np.stack([coefficients[..., rows] @ polar[:, rows].T for rows in self.rows.values()], -1)

    def from_orders(self, values: ComplexArray, eta: RealArray, weights: RealArray) -> ComplexArray:
        """The inverse of `by_order`, given a quadrature in η."""
        weighted = weights[:, None] * self.polar(eta)
        return np.concatenate([values[..., n] @ weighted[:, rows] for n, rows in enumerate(self.rows.values())], -1)

    def on_grid(self, coefficients: ComplexArray, eta: RealArray, phi: RealArray) -> ComplexArray:
        """From (..., waves) to (..., eta, phi)."""
        return np.asarray(self.by_order(coefficients, eta) @ self.azimuthal(phi).T)

    def complete(self) -> Waves:
        """The waves of all m."""
        return Waves(range(-self.l_max, self.l_max + 1), self.l_max)

    def from_waves(self, other: Waves) -> Sparse:
        """Copies the coefficients that both have; of shape (waves, other waves)."""
        ours, theirs = (one.l * (one.l + 1) + one.m for one in (self, other))
        _, rows, columns = np.intersect1d(ours, theirs, return_indices=True)
        return sp.csr_array((np.ones(len(rows)), (rows, columns)), (self.size, other.size))

    def turned_about_y(self, coefficients: ComplexArray, angles: RealArray) -> ComplexArray:
        """exp(−iΘ L_y), which turns z towards x, on (angles, ..., waves). It needs the `complete` waves."""
        phases = np.exp(-1j * np.outer(angles, np.arange(-self.l_max, self.l_max + 1)))
        result = np.empty_like(coefficients)
        for l in range(self.l_max + 1):
            rows, vectors = np.flatnonzero(self.l == l), _eigenvectors_of_l_y(l)
            part = (coefficients[..., rows].reshape(-1, 2 * l + 1) @ vectors.conj()).reshape(len(angles), -1, 2 * l + 1)
            part *= phases[:, None, self.l_max - l : self.l_max + l + 1]
            result[..., rows] = (part.reshape(-1, 2 * l + 1) @ vectors.T).reshape(*result.shape[:-1], -1)
        return result

    def azimuthal_overlaps(self, basis: AxisBasis) -> ComplexArray:
        """⟨exp(imφ)/√(2π)|function⟩, of shape (orders, functions of the basis on Phi)."""
        count = 2 * max(np.abs([*basis.labels, *self.orders])) + 2
        phi = 2 * np.pi * np.arange(count) / count
        return np.asarray(self.azimuthal(phi).conj().T @ basis.values(phi) * (2 * np.pi / count))

    @cached_property
    def unit_vector(self) -> tuple[Sparse, Sparse, Sparse]:
        """The matrices of x/r, y/r and z/r."""
        l, m, keys = self.l, self.m, self.m * (self.l_max + 2) + self.l

        def steps(to_l: int, to_m: int, entries: RealArray) -> Sparse:
            wanted = keys + to_m * (self.l_max + 2) + to_l
            kept = np.flatnonzero(np.isin(wanted, keys))
            return sp.csr_array((entries[kept], (keys.searchsorted(wanted[kept]), kept)), (self.size,) * 2)

        above, below = (2 * l + 1.0) * (2 * l + 3), np.abs(4.0 * l * l - 1)
        along = steps(1, 0, np.sqrt((l + 1 + m) * (l + 1 - m) / above)) + steps(-1, 0, np.sqrt((l * l - m * m) / below))
        up = steps(-1, 1, np.sqrt((l - m) * (l - m - 1) / below)) - steps(
            1, 1, np.sqrt((l + m + 1) * (l + m + 2) / above)
        )
        return (up + up.T) / 2, (up - up.T) / 2j, along

    def from_channels(self, sector: Sector, phi_axis: str = "Phi", eta_axis: str = "Eta") -> Sparse:
        """The overlaps ⟨Y_lm|channel⟩, of shape (waves, channels)."""
        (phi_basis, *others), (eta_bases, variant) = sector.bases(phi_axis)[0], sector.bases(eta_axis)
        eta, weights = roots_legendre(max(self.l_max, sector.labels(eta_axis).max()) + 1)
        azimuthal = self.azimuthal_overlaps(phi_basis)
        weighted = self.polar(eta).T * weights
        tables = [basis.values(eta) for basis in eta_bases]
        order, columns = np.searchsorted(self.orders, self.m), []
        # A function of φ has few m, so nearly all waves can be left out at once.
        reached = [np.flatnonzero(np.abs(column[order]) > 1e-9) for column in azimuthal.T]
        for m, l, number in zip(sector.positions(phi_axis), sector.positions(eta_axis), variant, strict=True):
            values = azimuthal[order[reached[m]], m] * (weighted[reached[m]] @ tables[number][:, l])
            columns.append((values[kept := np.abs(values) > 1e-9], reached[m][kept]))
        starts = np.cumsum([0, *(len(rows) for _, rows in columns)])
        matrix = sp.csc_array(
            (*map(np.concatenate, zip(*columns, strict=True)), starts), (self.size, len(columns))
        ).tocsr()
        expected = sector.labels(eta_axis) <= self.l_max
        if others or np.abs((abs(matrix) ** 2).sum(0) - expected).max() > 1e-8 or matrix.nnz > 2 * len(columns):
            raise InputError("a spectrum needs spherical harmonics: expIm or cosSin on Phi, and assocLegendre on Eta")
        return matrix
