"""Real spherical harmonics, as cosSin and assocLegendre have them: sin mφ for m > 0, and cos mφ for m < 0."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from scipy.special import roots_legendre, sph_legendre_p_all

from trecx.core import IntArray, RealArray

DIRECTIONS = {"X": -1, "Y": 1, "Z": 0}  # the m of the harmonic with l = 1 along each axis


class RealHarmonics:
    """A list of Y_lm. A function in space is an array (harmonics, radial nodes) of its partial waves."""

    def __init__(self, pairs: Iterable[tuple[int, int]]) -> None:
        self._numbers = {(int(l), int(m)): 0 for l, m in pairs}
        self._numbers = {pair: number for number, pair in enumerate(self._numbers)}
        self.l, self.m = np.array(list(self._numbers), int).reshape(-1, 2).T
        self.size, self.l_max, self.m_max = len(self.l), int(self.l.max()), int(np.abs(self.m).max())

    @classmethod
    def up_to(cls, l_max: int, m_max: int) -> RealHarmonics:
        """All with l ≤ `l_max` and |m| ≤ `m_max`, by increasing l."""
        return cls((l, m) for l in range(l_max + 1) for m in range(-min(l, m_max), min(l, m_max) + 1))

    def find(self, l: Iterable[int], m: Iterable[int]) -> IntArray:
        """The numbers of these harmonics in the list, and −1 for those that it lacks."""
        return np.array([self._numbers.get((int(a), int(b)), -1) for a, b in zip(l, m, strict=True)], int)

    def polar(self, eta: RealArray) -> RealArray:
        """The factors that depend on η = cos θ, of shape (harmonics, points)."""
        table = sph_legendre_p_all(self.l_max, self.m_max, np.arccos(eta))[0]
        return np.asarray(np.sqrt(2 * np.pi) * table[self.l, np.abs(self.m)])


def azimuthal(m: IntArray, phi: RealArray) -> RealArray:
    """The factors that depend on φ, of shape (values of m, points)."""
    angles, m = np.outer(m, phi), m[:, None]
    return np.where(m > 0, np.sin(angles), np.cos(angles)) * np.sqrt((2 - (m == 0)) / (2 * np.pi))


def unit_vector(direction: str) -> tuple[RealHarmonics, float]:
    """x/r, y/r or z/r as a harmonic and its factor."""
    m = DIRECTIONS[direction]
    return RealHarmonics([(1, m)]), (-1) ** m * np.sqrt(4 * np.pi / 3)


class Gaunt:
    """The integrals ∫ Y_bra Y_factor Y_ket dΩ, by a quadrature that is exact for them."""

    def __init__(self, bras: RealHarmonics, factors: RealHarmonics, kets: RealHarmonics) -> None:
        self._lists = lists = bras, factors, kets
        eta, self._weights = roots_legendre(sum(one.l_max for one in lists) // 2 + 1)
        count = sum(one.m_max for one in lists) + 1
        self._polar = [one.polar(eta) for one in lists]
        phi = 2 * np.pi * np.arange(count) / count
        around = [azimuthal(np.arange(-one.m_max, one.m_max + 1), phi) for one in lists]
        self._around = np.einsum("ap,bp,cp->abc", *around) * 2 * np.pi / count
        self._around[np.abs(self._around) < 1e-12] = 0

    def matrix(self, factor: int) -> RealArray:
        """For the factor of this number, of shape (bras, kets)."""
        bras, factors, kets = self._lists
        around = self._around[:, factors.m[factor] + factors.m_max][np.ix_(bras.m + bras.m_max, kets.m + kets.m_max)]
        matrix = around * ((self._polar[0] * self._polar[1][factor] * self._weights) @ self._polar[2].T)
        return np.where(np.abs(matrix) > 1e-12, matrix, 0.0)

    def product(self, function: RealArray) -> tuple[IntArray, IntArray, RealArray]:
        """Multiplication by a function of shape (factors, nodes): bras, kets, and the radial function between them."""
        present = np.flatnonzero(np.abs(function).max(1) > 1e-11)
        matrices = np.zeros((len(present), self._lists[0].size, self._lists[2].size))
        for matrix, factor in zip(matrices, present.tolist(), strict=True):
            matrix[:] = self.matrix(factor)
        bras, kets = np.nonzero(matrices.any(0))
        return bras, kets, matrices[:, bras, kets].T @ function[present]


class Sphere:
    """Points on which products of functions are formed, if their l add up to `l_sum` and their |m| to `m_sum`."""

    def __init__(self, l_sum: int, m_sum: int) -> None:
        self.eta, self._weights = roots_legendre(l_sum // 2 + 1)
        self.phi = 2 * np.pi * np.arange(m_sum + 1) / (m_sum + 1)
        self._polar: dict[RealHarmonics, RealArray] = {}

    def _tables(self, harmonics: RealHarmonics) -> tuple[IntArray, RealArray, RealArray]:
        if harmonics not in self._polar:
            self._polar[harmonics] = harmonics.polar(self.eta)
        orders = np.unique(harmonics.m)
        return orders, azimuthal(orders, self.phi), self._polar[harmonics]

    def values(self, harmonics: RealHarmonics, waves: RealArray) -> RealArray:
        """From (..., harmonics, nodes) to (..., φ, η, nodes)."""
        orders, around, polar = self._tables(harmonics)
        by_order = np.stack([polar[harmonics.m == m].T @ waves[..., harmonics.m == m, :] for m in orders], -3)
        flat = around.T @ by_order.reshape(*by_order.shape[:-2], -1)
        return flat.reshape(*flat.shape[:-1], *by_order.shape[-2:])

    def waves(self, harmonics: RealHarmonics, values: RealArray) -> RealArray:
        """From (..., φ, η, nodes) to (..., harmonics, nodes)."""
        orders, around, polar = self._tables(harmonics)
        flat = (around * 2 * np.pi / len(self.phi)) @ values.reshape(*values.shape[:-2], -1)
        by_order = flat.reshape(*flat.shape[:-1], *values.shape[-2:])
        result = np.empty((*values.shape[:-3], harmonics.size, values.shape[-1]))
        for number, m in enumerate(orders):
            result[..., harmonics.m == m, :] = (polar[harmonics.m == m] * self._weights) @ by_order[..., number, :, :]
        return result
