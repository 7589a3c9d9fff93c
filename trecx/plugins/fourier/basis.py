"""Complex and real Fourier functions on a finite interval."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import roots_legendre

from trecx.core import Array, BasisAbstract, BasisRequest, InputError, RealArray, split_top_level


def _numbers(request: BasisRequest) -> list[int]:
    given = [request.settings.number(text) for text in split_top_level(request.argument or "0")]
    if not all(abs(m) < 1e4 and m == int(m) for m in given) or len(set(given)) < len(given):
        raise InputError(f"the values of m must be different whole numbers below 10000, not [{request.argument}]")
    if len(given) == 1:
        first = int(2 * abs(given[0]) - (given[0] > 0))
        return [(n + 1) // 2 * (1 if n % 2 else -1) for n in range(first, first + request.order)]
    if len(given) < request.order:
        raise InputError(f"{request.axis} has {request.order} functions, but only {len(given)} values of m are listed")
    return [int(m) for m in given[: request.order]]


class _Fourier(BasisAbstract):
    def __init__(self, request: BasisRequest) -> None:
        self._length = request.upper - request.lower
        if request.partner:
            raise InputError("{...} is not supported here; limits on m belong in BasisConstraint")
        if math.isinf(self._length) or request.elements != 1 or request.ends != ("free", "free"):
            raise InputError("trigonometric functions need a single finite element on an axis such as Phi")
        self.size, self.boundaries = request.order, (request.lower, request.upper)
        self._m = np.array(_numbers(request))
        self._waves = 2 * np.pi / self._length * self._m

    @property
    def labels(self) -> Sequence[int]:
        return [int(m) for m in self._m]

    def quadrature(self, element: int) -> tuple[RealArray, RealArray]:
        x, weights = roots_legendre(4 * np.abs(self._m).max() + 40)
        return self.boundaries[0] + (x + 1) * self._length / 2, weights * self._length / 2


class ExpIm(_Fourier):
    """exp(2πi m x/L)/√L on an interval of length L."""

    def evaluate(self, element: int, x: RealArray) -> tuple[Array, Array]:
        values = np.exp(1j * np.outer(x, self._waves)) / math.sqrt(self._length)
        return values, 1j * self._waves * values


class CosSin(_Fourier):
    """1/√L for m = 0, and √(2/L) times sin(2π m x/L) for m > 0 or cos(2π m x/L) for m < 0."""

    def evaluate(self, element: int, x: RealArray) -> tuple[Array, Array]:
        angles, is_sine = np.outer(x, self._waves), self._m > 0
        norms = np.sqrt((2 - (self._m == 0)) / self._length)
        values = np.where(is_sine, np.sin(angles), np.cos(angles))
        return norms * values, norms * self._waves * np.where(is_sine, np.cos(angles), -np.sin(angles))
