"""du/dt = −i (E + k²/2 + W(t)) u + s(t): the ion's states E under the field W, fed by a source, for many k at once.

The diagonal is integrated exactly (ETDRK4 of Cox and Matthews), so the step depends on the physics alone.
"""

from __future__ import annotations

import math

import numpy as np

from trecx.core import ComplexArray, RealArray
from trecx.plugins.double_emission.ion import Ladder


def _phi(z: ComplexArray, order: int) -> ComplexArray:
    """Σ zⁿ / (n + order)!"""
    is_small = np.abs(z) < 0.5
    small, large = np.where(is_small, z, 0), np.where(is_small, 1, z)
    closed = (np.exp(large) - sum(large**n / math.factorial(n) for n in range(order))) / large**order
    return np.where(is_small, np.polyval([1 / math.factorial(n + order) for n in range(14, -1, -1)], small), closed)


class DrivenIon:
    """States have the shape (ion's states, directions, momenta)."""

    def __init__(self, ladder: Ladder, k: RealArray, step: float) -> None:
        self._couplings = ladder.couplings
        # Rounding errors must not let a bound state grow.
        energies = ladder.energies.real + 1j * np.minimum(ladder.energies.imag, 0)
        z = -1j * step * (energies[:, None, None] + k**2 / 2)
        first, second, third = (step * _phi(z, order) for order in (1, 2, 3))
        self._whole, self._half, self._half_gain = np.exp(z), np.exp(z / 2), step / 2 * _phi(z / 2, 1)
        self._gains = first - 3 * second + 4 * third, 2 * second - 4 * third, 4 * third - second

    def step(self, u: ComplexArray, sources: list[ComplexArray], factors: ComplexArray) -> ComplexArray:
        """Sources and the field's time factors are given at the beginning, the middle and the end."""
        if factors.any():
            before = self._slope(u, sources[0], factors[0])
            turned = self._half * u
            first = turned + self._half_gain * before
            middle = self._slope(first, sources[1], factors[1])
            again = self._slope(turned + self._half_gain * middle, sources[1], factors[1])
            after = self._slope(self._half * first + self._half_gain * (2 * again - before), sources[2], factors[2])
            middle += again
        else:
            before, middle, after = sources[0], 2 * sources[1], sources[2]
        result = self._whole * u
        for gain, slope in zip(self._gains, (before, middle, after), strict=True):
            result += gain * slope
        return result

    def _slope(self, u: ComplexArray, source: ComplexArray, factors: ComplexArray) -> ComplexArray:
        slope = source.copy()
        flat, out = u.reshape(len(u), -1), slope.reshape(len(u), -1)
        for rows, columns, matrices in self._couplings:
            out[rows] += (-1j * factors @ matrices.reshape(len(factors), -1)).reshape(matrices.shape[1:]) @ flat[
                columns
            ]
        return slope
