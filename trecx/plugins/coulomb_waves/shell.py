"""The radial waves in the shell of radii that the displaced surface passes through."""

from __future__ import annotations

import math

import numpy as np
from numpy.polynomial import chebyshev

from trecx.core import RealArray
from trecx.plugins.coulomb_waves.functions import coulomb_f

TOLERANCE = 1e-10
_LEAST_WIDTH = 1e-3  # of the radius; a narrower shell would lose digits of the derivative
_SAMPLES = 1500


def local_momentum(k: RealArray, charge: float, radius: float) -> RealArray:
    """That of an electron at this radius which has k at infinity."""
    return np.asarray(np.sqrt(k**2 + 2 * charge / radius))


class Shell:
    """F_l(−Z/k, kρ)/(kρ) = Σ_n `coefficients`[l, k, n] g_n(ρ) for |ρ − `radius`| ≤ `width`.

    The g_n depend on neither l nor k, so that the integral over the surface is done once for all momenta. They are
    Chebyshev series, combined so that the fewest suffice. A `wider` shell saves computing the F_l again.
    """

    def __init__(
        self, k: RealArray, charge: float, l_max: int, radius: float, width: float, wider: Shell | None = None
    ) -> None:
        width = max(width, _LEAST_WIDTH * radius)
        lower, upper = max(radius - width, 0.0), radius + width
        self._middle, self._half = (upper + lower) / 2, (upper - lower) / 2
        phase = self._half * float(local_momentum(k, charge, max(lower, radius / 4)).max())
        self._count = math.ceil(phase + 8 * phase ** (1 / 3)) + 4
        nodes = chebyshev.chebpts1(self._count)
        rho = self._middle + self._half * nodes
        if wider:
            values = wider.coefficients[: l_max + 1] @ wider.functions(rho)[:, 0].T
        else:
            values = coulomb_f(l_max, -charge / k[:, None], np.outer(k, rho))[0] / np.outer(k, rho)
        rows = (values / np.abs(values).max((0, 2), keepdims=True)).transpose(1, 0, 2)
        step = max(1, (l_max + 1) * len(k) // _SAMPLES)
        sample = np.vstack([rows[:, :: min(step, max(1, l_max // 8))].reshape(-1, self._count), rows[0], rows[-1]])
        _, sizes, vectors = np.linalg.svd(np.linalg.qr(sample, "r"), full_matrices=False)
        vectors = vectors[sizes > TOLERANCE * sizes[0]]
        self.coefficients: RealArray = values @ vectors.T
        series = np.linalg.solve(chebyshev.chebvander(nodes, self._count - 1), vectors.T)
        slopes = np.pad(chebyshev.chebder(series), ((0, 1), (0, 0))) / self._half
        self._series = np.hstack([series, slopes])

    def functions(self, rho: RealArray) -> RealArray:
        """g_n(ρ) and g_n′(ρ), of shape (..., value and derivative, n)."""
        table = chebyshev.chebvander((rho.ravel() - self._middle) / self._half, self._count - 1) @ self._series
        return np.asarray(table.reshape(*rho.shape, 2, -1))
