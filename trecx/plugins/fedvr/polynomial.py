"""Piecewise polynomials that are continuous between equal elements."""

from __future__ import annotations

import math

import numpy as np

from trecx.core import BasisAbstract, BasisRequest, InputError, IntArray, RealArray, coordinate_of
from trecx.plugins.fedvr.lagrange import gauss_rule, lagrange


class Polynomials(BasisAbstract):
    """Lagrange polynomials, integrated on their own nodes. On the first element they carry a factor x^`power`."""

    def __init__(self, request: BasisRequest, power: int = 0) -> None:
        if math.isinf(request.upper - request.lower):
            raise InputError("polynomials need a finite interval: give both ends, or use polExp[a] towards infinity")
        if request.order < 2 and (request.elements > 1 or request.ends != ("free", "free")):
            raise InputError("finite elements need an order of at least 2")
        self.boundaries = np.linspace(request.lower, request.upper, request.elements + 1).tolist()
        self._request, self._power, self._last = request, power, request.elements - 1
        self._first_order = max(min(3, request.order), request.order - power)
        self._dropped = int(request.ends[0] == "zero")
        count = self._first_order + self._last * (request.order - 1)
        self.size = count - self._dropped - (request.ends[1] == "zero")

    def _numbers(self, element: int) -> IntArray:
        order = self._request.order
        first = self._first_order - 1 + (element - 1) * (order - 1) if element else 0
        return first - self._dropped + np.arange(order if element else self._first_order)

    def _kept(self, element: int) -> IntArray:
        numbers = self._numbers(element)
        return np.flatnonzero((numbers >= 0) & (numbers < self.size))

    def _rule(self, element: int) -> tuple[RealArray, RealArray]:
        lower, upper = self._request.ends
        closed = (element > 0 or lower != "free", element < self._last or upper != "free")
        return gauss_rule(len(self._numbers(element)), *closed, 0 if element else 2 * self._power)

    def functions(self, element: int) -> IntArray:
        return self._numbers(element)[self._kept(element)]

    def quadrature(self, element: int) -> tuple[RealArray, RealArray]:
        if self._power and element == 0:
            x, weights = gauss_rule(2 * self._request.order + self._power + 8, False, False)
        elif self._request.exact:
            x, weights = gauss_rule(2 * self._request.order + 8, False, False)
        else:
            x, weights = self._rule(element)
        return self._placed(element, x), weights * (self.boundaries[element + 1] - self.boundaries[element])

    def evaluate(self, element: int, x: RealArray) -> tuple[RealArray, RealArray]:
        values, derivatives = lagrange(self._placed(element, self._rule(element)[0]), x)
        if self._power and element == 0:
            power, width = self._power, self.boundaries[1]
            u = x[:, None] / width
            values, derivatives = u**power * values, u ** (power - 1) * (u * derivatives + power / width * values)
        return values[:, self._kept(element)], derivatives[:, self._kept(element)]

    def _placed(self, element: int, x: RealArray) -> RealArray:
        return self.boundaries[element] * (1 - x) + self.boundaries[element + 1] * x


def regular_at_origin(request: BasisRequest) -> Polynomials:
    """Near r = 0 a partial wave goes as r^(l+1). Building that in removes the huge centrifugal eigenvalues."""
    if request.lower != 0:
        return Polynomials(request)
    partner = request.partner or "Eta" + request.axis.removeprefix(coordinate_of(request.axis))
    return Polynomials(request, request.label_on(partner))
