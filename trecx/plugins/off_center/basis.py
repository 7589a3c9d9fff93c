"""χ = u_n(d) Y_lm / d around a centre, with real harmonics and orthonormal polynomials that vanish at both ends."""

from __future__ import annotations

import numpy as np
from scipy.special import eval_jacobi, sph_legendre_p_all

from trecx.core import AxisRow, InputError, Problem, RealArray, located, split_name, split_top_level
from trecx.plugins.ndim.api import BasisNdim
from trecx.plugins.off_center import PolarOffCenter


def centres(problem: Problem, axis: AxisRow) -> list[BasisNdim]:
    rows, argument = problem.settings.rows(PolarOffCenter), split_name(axis.functions or "")[1]
    if not rows:
        raise InputError("this needs the category PolarOffCenter, with at least origin and radius")
    if argument:
        if (number := problem.settings.number(argument)) not in range(1, len(rows) + 1):
            raise InputError(f"there is no row {argument} of PolarOffCenter: it has {len(rows)}, counted from 1")
        rows = [rows[int(number) - 1]]
    return [OffCenter(problem, row) for row in rows]


class OffCenter(BasisNdim):
    def __init__(self, problem: Problem, row: PolarOffCenter) -> None:
        words = split_top_level(row.origin.removeprefix("[").removesuffix("]"))
        with located(row.where("origin")):
            self.origin = np.array([problem.settings.number(word, "length") for word in words])
        if len(words) != 3 or not np.isfinite(self.origin).all():
            raise row.error("origin", "write it as [x,y,z], with finite numbers")
        if row.rmin >= row.radius:
            raise row.error("rmin", f"must be below the radius {row.radius:g}")
        self.radii, self.degree, self.points, self.where = (row.rmin, row.radius), row.n_max - 1, row.quad, row.where()
        self.l_max, self.m_max = row.l_max, row.l_max if row.m_max is None else min(row.l_max, row.m_max)
        orders = range(-self.m_max, self.m_max + 1)
        self._l, self._m = np.array([(l, m) for l in range(self.l_max + 1) for m in orders if abs(m) <= l]).T
        self.size = len(self._l) * (row.n_max - 2)

    def evaluate(self, offsets: RealArray) -> tuple[RealArray, RealArray]:
        distance = np.linalg.norm(offsets, axis=0)
        theta, phi = np.arctan2(np.hypot(*offsets[:2]), offsets[2]), np.arctan2(offsets[1], offsets[0])
        harmonic, by_theta, by_phi = self._harmonics(theta, phi)
        polar = np.array([np.cos(theta) * np.cos(phi), np.cos(theta) * np.sin(phi), -np.sin(theta)])
        azimuthal = np.array([-np.sin(phi), np.cos(phi), 0 * phi]) / np.maximum(np.sin(theta), 1e-300)
        tangential = polar[..., None] * by_theta + azimuthal[..., None] * by_phi
        outward = (offsets / distance)[..., None] * harmonic
        u, slope = self._polynomials(distance)
        d = distance[:, None]
        values = harmonic[..., None] * (u / d)[:, None]
        gradients = outward[..., None] * (slope / d - u / d**2)[:, None] + tangential[..., None] * (u / d**2)[:, None]
        return values.reshape(-1, self.size), gradients.reshape(3, -1, self.size)

    def _harmonics(self, theta: RealArray, phi: RealArray) -> tuple[RealArray, RealArray, RealArray]:
        """Y, ∂Y/∂θ and ∂Y/∂φ, of shape (points, harmonics); m > 0 is the sine, as in cosSin."""
        m = self._m
        legendre, slope = sph_legendre_p_all(self.l_max, self.m_max, theta, diff_n=1)[:, self._l, np.abs(m)]
        angles, norms = np.outer(phi, m), np.where(m == 0, 1, np.sqrt(2))
        wave = norms * np.where(m > 0, np.sin(angles), np.cos(angles))
        turn = norms * m * np.where(m > 0, np.cos(angles), -np.sin(angles))
        return legendre.T * wave, slope.T * wave, legendre.T * turn

    def _polynomials(self, distance: RealArray) -> tuple[RealArray, RealArray]:
        """(1 − x²) P_n^(2,2)(x), normalised, and its derivative by d."""
        half, n = (self.radii[1] - self.radii[0]) / 2, np.arange(self.degree - 1)
        x = np.clip((distance[:, None] - self.radii[0]) / half - 1, -1, 1)
        norms = np.sqrt((2 * n + 5) * (n + 3) * (n + 4) / (32 * (n + 1) * (n + 2) * half))
        jacobi, slope = eval_jacobi(n, 2, 2, x), (n > 0) * (n + 5) / 2 * eval_jacobi(np.maximum(n - 1, 0), 3, 3, x)
        return norms * (1 - x * x) * jacobi, norms * ((1 - x * x) * slope - 2 * x * jacobi) / half
