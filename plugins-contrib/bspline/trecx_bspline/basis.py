"""B-splines on clamped knots. At each end only one is not zero, and it is 1 there, so rows join like any others."""

import numpy as np
from scipy.interpolate import BSpline
from scipy.special import roots_legendre

from trecx.core import BasisAbstract, BasisRequest, InputError, IntArray, RealArray


class BSplines(BasisAbstract):
    def __init__(self, request: BasisRequest) -> None:
        if np.isinf(request.upper - request.lower) or not 2 <= request.order <= 15:
            raise InputError("bspline needs a finite interval, and an order from 2 to 15")
        self.boundaries = np.linspace(request.lower, request.upper, request.elements + 1).tolist()
        self._order = order = request.order
        # Where complex scaling begins the solution has a kink, and only a repeated knot lets splines follow it.
        repeats = np.where(np.isclose(np.c_[self.boundaries], request.unscaled).any(1), order - 1, 1)
        repeats[[0, -1]] = order
        self._knots, self._first = np.repeat(self.boundaries, repeats), np.cumsum(repeats) - order
        self._dropped = int(request.ends[0] == "zero")
        self.size = len(self._knots) - order - request.ends.count("zero")

    def _numbers(self, element: int) -> tuple[IntArray, IntArray]:
        numbers = self._first[element] + np.arange(self._order) - self._dropped
        return numbers, np.flatnonzero((numbers >= 0) & (numbers < self.size))

    def functions(self, element: int) -> IntArray:
        numbers, kept = self._numbers(element)
        return numbers[kept]

    def quadrature(self, element: int) -> tuple[RealArray, RealArray]:
        lower, upper = self.boundaries[element : element + 2]
        x, weights = roots_legendre(self._order + 6)  # the spare points are for potentials
        return lower + (x + 1) * (upper - lower) / 2, weights * (upper - lower) / 2

    def evaluate(self, element: int, x: RealArray) -> tuple[RealArray, RealArray]:
        knots = self._knots[self._first[element] :][: 2 * self._order]
        splines = BSpline(knots, np.eye(self._order)[:, self._numbers(element)[1]], self._order - 1)
        return splines(x), splines(x, 1)
