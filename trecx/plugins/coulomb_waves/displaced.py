"""The flux through the sphere into partial waves about another centre, for a displacement α along z.

With u = rψ, the slope s = u′ − 2i (A·r̂) u and the wave φ = g(ρ) Y_lm(θ′, φ) at the point r + α = (ρ, θ′, φ),

    2 · flux = ∮ dΩ [ φ* (u − R s) + R u ∂_r φ* ],      ∂_r = cos(θ − θ′) ∂_ρ + (α sin θ′ / Rρ) ∂_θ′
"""

from __future__ import annotations

import numpy as np
from scipy.special import roots_legendre

from trecx.core import ComplexArray, IntArray, RealArray
from trecx.jit import compiled
from trecx.plugins.coulomb_waves.shell import Shell
from trecx.plugins.tsurff.api import Waves

_VALUES_AT_ONCE = 200_000  # so that they stay in the cache


class DisplacedFlux:
    """From data in `waves` to the final waves up to `l_max`, which are ordered by l and then by m.

    Those of one l have the `orders[l]` of `waves.orders`, and stand at `columns[l]`. `degree` bounds the angular
    momenta that a final wave has on the sphere.
    """

    def __init__(self, waves: Waves, l_max: int, degree: int, radius: float, shell: Shell) -> None:
        self._radius, self._shell, self._waves, self._m = radius, shell, waves, np.array(waves.orders)
        self._eta, weights = roots_legendre((waves.l_max + degree) // 2 + 1)
        self._polar = (waves.polar(self._eta) * weights[:, None]).T.astype(complex)
        l = np.arange(l_max + 1)
        self._ranges = np.column_stack([self._m.searchsorted(-l), self._m.searchsorted(l, "right")])
        self._starts = np.append(0, np.cumsum(np.diff(self._ranges)))
        self.orders = [self._m[first:last] for first, last in self._ranges]
        self.columns = [slice(*self._starts[one : one + 2]) for one in l]
        # The normalised Legendre functions obey cos θ P_(l−1) = c_l P_l + c_(l−1) P_(l−2).
        self._steps = np.sqrt(np.maximum(l[:, None] ** 2 - self._m**2, 0) / np.abs(4.0 * l[:, None] ** 2 - 1))
        first = np.sqrt(np.cumprod(np.append(0.5, 1 + 0.5 / l[1:])))[np.abs(self._m)]
        self._first = first * np.where(self._m > 0, (-1.0) ** self._m, 1)

    def __call__(self, data: ComplexArray, shifts: RealArray) -> ComplexArray:
        """Twice the flux, of shape (times, n of the shell, final waves), for data (times, u and s, waves)."""
        radius, eta, shift, size = self._radius, self._eta, shifts[:, None], self._starts[-1]
        flat = data.reshape(2 * len(data), -1)
        on_grid = np.stack([flat[:, rows] @ self._polar[rows] for rows in self._waves.rows.values()], -1)
        u, s = on_grid.reshape(len(data), 2, len(eta), -1).transpose(1, 0, 2, 3)
        across, along = radius * np.sqrt(1 - eta**2), radius * eta + shift
        rho = np.hypot(across, along)
        of_value, of_angle = u - radius * s, u * (shift / rho)[..., None]
        of_slope = u * (radius * (radius + shift * eta) / rho)[..., None]
        lowest = self._first * (across / rho)[..., None] ** np.abs(self._m)
        radial = self._shell.functions(rho).reshape(len(data), 2 * len(eta), -1).transpose(0, 2, 1)
        result = np.empty((len(data), radial.shape[1], size), complex)
        step = max(1, _VALUES_AT_ONCE // (2 * len(eta) * size))
        for first in range(0, len(data), step):
            part = slice(first, first + step)
            factors = (one[part].reshape(-1, len(self._m)) for one in (of_value, of_angle, of_slope, lowest))
            terms = _times_harmonics(*factors, (along / rho)[part].ravel(), self._steps, self._ranges, self._starts)
            np.matmul(radial[part], terms.reshape(-1, 2 * len(eta), size).view(float), out=result[part].view(float))
        return result


@compiled
def _times_harmonics(
    of_value: ComplexArray,
    of_angle: ComplexArray,
    of_slope: ComplexArray,
    lowest: RealArray,
    cosines: RealArray,
    steps: RealArray,
    ranges: IntArray,
    starts: IntArray,
) -> ComplexArray:
    """of_value P_lm + of_angle sin θ′ dP_lm/dθ′, and of_slope P_lm; of shape (points, these two, final waves).

    The factors have the shape (points, orders), and `lowest` is P_lm for l = |m|.
    """
    out = np.empty((len(cosines), 2, starts[-1]), np.complex128)
    inverse, table = 1 / np.maximum(steps, 1e-300), np.zeros((2, steps.shape[1]))
    for point in range(len(cosines)):
        cosine = cosines[point]
        table[:] = 0
        for l in range(len(steps)):
            now, before, offset = l % 2, 1 - l % 2, starts[l] - ranges[l, 0]
            for m in range(ranges[l, 0], ranges[l, 1]):
                step, previous = steps[l, m], table[before, m]
                if step == 0:
                    legendre = lowest[point, m]
                else:
                    legendre = (cosine * previous - steps[l - 1, m] * table[now, m]) * inverse[l, m]
                table[now, m] = legendre
                turned = l * cosine * legendre - (2 * l + 1) * step * previous
                value, angle, slope = of_value[point, m], of_angle[point, m], of_slope[point, m]
                out[point, 0, offset + m] = complex(
                    value.real * legendre + angle.real * turned, value.imag * legendre + angle.imag * turned
                )
                out[point, 1, offset + m] = complex(slope.real * legendre, slope.imag * legendre)
    return out
