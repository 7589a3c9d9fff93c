"""The flux through the sphere into partial waves about another centre, for a displacement α along z.

With u = rψ, the slope s = u′ − 2i (A·r̂) u and the wave φ = g(ρ) Y_lm(θ′, φ) at the point r + α = (ρ, θ′, φ),

    2 · flux = ∮ dΩ [ φ* (u − R s) + R u ∂_r φ* ],      ∂_r = cos(θ − θ′) ∂_ρ + (α sin θ′ / Rρ) ∂_θ′
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.special import roots_legendre

from trecx.core import ComplexArray, IntArray, RealArray
from trecx.plugins.coulomb_waves.shell import Shell
from trecx.plugins.tsurff.api import Waves
from trecx.simd import INT64, LANES, Emitter, after, compiled, vector_function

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
        ranges = np.column_stack([self._m.searchsorted(-l), self._m.searchsorted(l, "right")])
        starts = np.append(0, np.cumsum(np.diff(ranges)))
        self._places, self._size = np.column_stack([ranges[:, 0], np.diff(starts), starts[:-1]]), int(starts[-1])
        self.orders = [self._m[first:last] for first, last in ranges]
        self.columns = [slice(*starts[one : one + 2]) for one in l]
        # The normalised Legendre functions obey cos θ P_(l−1) = c_l P_l + c_(l−1) P_(l−2).
        c = np.sqrt(np.maximum(l[:, None] ** 2 - self._m**2, 0) / np.abs(4.0 * l[:, None] ** 2 - 1))
        inverse = np.divide(1, c, out=np.zeros_like(c), where=c > 0)
        steps = inverse, -np.roll(c, 1, 0) * inverse, c == 0, -(2 * l[:, None] + 1) * c
        self._steps = np.stack(steps, 1).repeat(2, -1)  # for real and imaginary parts
        first = np.sqrt(np.cumprod(np.append(0.5, 1 + 0.5 / l[1:])))[np.abs(self._m)]
        self._first = first * np.where(self._m > 0, (-1.0) ** self._m, 1)

    def __call__(self, data: ComplexArray, shifts: RealArray) -> ComplexArray:
        """Twice the flux, of shape (times, n of the shell, final waves), for data (times, u and s, waves)."""
        radius, eta, shift, size = self._radius, self._eta, shifts[:, None], self._size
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
        step = min(len(data), max(1, _VALUES_AT_ONCE // (2 * len(eta) * size)))
        factors, cosines = np.stack([of_value, of_angle, of_slope, (1 + 1j) * lowest], 2), along / rho
        terms, table = np.empty((step * len(eta), 2, size), complex), np.empty(4 * len(self._m))
        for first in range(0, len(data), step):
            part = slice(first, first + step)
            own = np.ascontiguousarray(factors[part]).reshape(-1, 4, len(self._m))
            _times_harmonics(own, cosines[part].ravel(), self._steps, self._places, table, terms)
            floats = terms[: len(own)].reshape(-1, 2 * len(eta), size).view(float)
            np.matmul(radial[part], floats, out=result[part].view(float))
        return result


@vector_function
def _one_degree(e: Emitter, factors: Any, steps: Any, table: Any, numbers: Any, out: Any, count: Any) -> None:
    """One step of the recurrence in l, for all m. `table` has P_(l−2), which becomes P_l, and P_(l−1)."""
    b, (cosine, l_cosine) = e.builder, map(e.splat, numbers)
    with e.walk(b.sdiv(e.sum(count, LANES - 1), INT64(LANES)), (0, LANES)) as (at,):
        mask = e.first(b.sub(count, at))
        value, angle, slope, lowest = (e.load(e.at(array, at), mask) for array in factors)
        inverse, of_second, of_lowest, of_turn = (e.load(e.at(array, at), mask) for array in steps)
        second, previous = (e.load(e.at(array, at), mask) for array in table)
        legendre = e.fma(b.fmul(cosine, inverse), previous, e.fma(of_second, second, b.fmul(of_lowest, lowest)))
        turned = e.fma(l_cosine, legendre, b.fmul(of_turn, previous))
        e.store(legendre, e.at(table[0], at), mask)
        e.store(e.fma(value, legendre, b.fmul(angle, turned)), e.at(out[0], at), mask)
        e.store(b.fmul(slope, legendre), e.at(out[1], at), mask)


@compiled
def _times_harmonics(
    factors: ComplexArray, cosines: RealArray, steps: RealArray, places: IntArray, table: RealArray, out: ComplexArray
) -> None:
    """of_value P_lm + of_angle sin θ′ dP_lm/dθ′, and of_slope P_lm; `out` is (points, these two, final waves).

    `factors` (points, 4, orders) are those three, and (1 + i) P_lm for l = |m|. The `places` of an l are its first
    order, the number of its orders, and its first final wave. `table` is room for two l.
    """
    row, size = steps.shape[2], 2 * out.shape[2]
    for point in range(len(cosines)):
        for n in range(len(table)):
            table[n] = 0.0
        for l in range(len(steps)):
            first, count, start = 2 * places[l, 0], 2 * places[l, 1], 2 * (point * size + places[l, 2])
            a, b = 4 * point * row + first, 4 * l * row + first
            _one_degree(
                (after(factors, a), after(factors, a + row), after(factors, a + 2 * row), after(factors, a + 3 * row)),
                (after(steps, b), after(steps, b + row), after(steps, b + 2 * row), after(steps, b + 3 * row)),
                (after(table, l % 2 * row + first), after(table, (1 - l % 2) * row + first)),
                (cosines[point], l * cosines[point]),
                (after(out, start), after(out, start + size)),
                count,
            )
