"""du/dt = Λu + N(t, u) with a diagonal Λ that is integrated exactly: ETDRK4 of Cox and Matthews."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from trecx.core import ComplexArray, RealArray

Slope = Callable[[int, ComplexArray, ComplexArray], object]
WORK_ARRAYS = 5  # how many ExponentialRule needs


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
        self._half = np.exp(z / 2)
        self._half_gain = size / 2 * _phi(z / 2)[0]
        self._gains = first - 3 * second + 4 * third, 2 * second - 4 * third, 4 * third - second

    def step(self, u: ComplexArray, before: ComplexArray, slope: Slope, work: Sequence[ComplexArray]) -> ComplexArray:
        """`before` is N at the beginning. `slope(n, u, out)` gives N after n half steps.

        `work` holds WORK_ARRAYS arrays like u, and the result is one of them.
        """
        turned, first, stage, middle, again = work
        np.multiply(self._half, u, out=turned)
        slope(1, _product_plus(self._half_gain, before, turned, first), middle)
        slope(1, _product_plus(self._half_gain, middle, turned, stage), again)
        middle += again
        again += again
        again -= before
        first *= self._half
        slope(2, _product_plus(self._half_gain, again, first, stage), again)
        turned *= self._half
        for gain, value in zip(self._gains, (before, middle, again), strict=True):
            turned += np.multiply(gain, value, out=stage)
        return turned


def _product_plus(a: ComplexArray, b: ComplexArray, c: ComplexArray, out: ComplexArray) -> ComplexArray:
    return np.add(np.multiply(a, b, out=out), c, out=out)
