"""du/dt = Λu + N(t, u) with a diagonal Λ that is integrated exactly: ETDRK4 of Cox and Matthews."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from trecx.core import ComplexArray, RealArray


def stable_turn(times: RealArray, potential: RealArray) -> float:
    """The largest step times energy with which a pulse of this |A| amplifies errors at most e-fold.

    Under iA·∇ the rule lets states grow that turn by x radians per step. The eigenvalues of its step for a model ion
    give a rate of 3e-4 x^4.5 A², which levels off below A².
    """
    exposure = float(np.trapezoid(potential**2, times))
    return math.inf if exposure <= 1 else (3e-4 * exposure) ** (-1 / 4.5)


def _phi(z: ComplexArray) -> list[ComplexArray]:
    """φ_k = Σ zⁿ / (n + k)! for k = 1, 2, 3."""
    is_small = np.abs(z) < 0.5
    small, large = z[is_small], np.where(is_small, 1, z)
    results: list[ComplexArray] = []
    closed: ComplexArray = np.exp(large)
    for order in (1, 2, 3):
        closed = (closed - 1 / math.factorial(order - 1)) / large
        closed[is_small] = np.polyval([1 / math.factorial(n + order) for n in range(14, -1, -1)], small)
        results.append(closed)
    return results


class ExponentialRule:
    """One step of a given size, for Λ = −i · energies."""

    def __init__(self, energies: ComplexArray, size: float) -> None:
        z = -1j * size * energies
        first, second, third = (size * phi for phi in _phi(z))
        self._whole, self._half = np.exp(z), np.exp(z / 2)
        self._half_gain = size / 2 * _phi(z / 2)[0]
        self._gains = first - 3 * second + 4 * third, 2 * second - 4 * third, 4 * third - second

    def step(
        self, u: ComplexArray, before: ComplexArray, slope: Callable[[int, ComplexArray], ComplexArray]
    ) -> ComplexArray:
        """`before` is N at the beginning. `slope(n, u)` gives N after n half steps."""
        turned = self._half * u
        first = turned + self._half_gain * before
        middle = slope(1, first)
        again = slope(1, turned + self._half_gain * middle)
        after = slope(2, self._half * first + self._half_gain * (2 * again - before))
        return self.combined(u, before, middle + again, after)

    def combined(self, u: ComplexArray, *slopes: ComplexArray) -> ComplexArray:
        """The end of the step from N at the beginning, twice N in the middle, and N at the end."""
        result = self._whole * u
        for gain, slope in zip(self._gains, slopes, strict=True):
            result += gain * slope
        return result
