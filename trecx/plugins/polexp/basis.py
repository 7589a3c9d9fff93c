"""b_k(x) = L_k(x) exp(−a|x − x0|), with Lagrange polynomials on the Radau nodes for the weight exp(−2a|x − x0|)."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import eval_laguerre, roots_genlaguerre

from trecx.core import BasisAbstract, BasisRequest, InputError, RealArray
from trecx.plugins.fedvr.api import lagrange

MAX_ORDER = 150  # beyond it the weights underflow


class DampedPolynomials(BasisAbstract):
    def __init__(self, request: BasisRequest) -> None:
        if math.isinf(request.lower) == math.isinf(request.upper):
            raise InputError("polExp needs one finite end and one at Infty or -Infty")
        decay = request.settings.number(request.argument) if request.argument else 0.0
        if not 0 < decay < math.inf or request.order > MAX_ORDER:
            raise InputError(f"polExp needs a positive decay, as in polExp[0.5], and an order of at most {MAX_ORDER}")
        count, upwards = request.order, math.isinf(request.upper)
        if request.ends[not upwards] == "free":  # no node on the end, where a measure such as ρ dρ vanishes
            y = roots_genlaguerre(count, 0)[0]
            weights = y / ((count + 1) * eval_laguerre(count + 1, y) * np.exp(-y / 2)) ** 2 / (2 * decay)
        else:
            y = np.append(0.0, roots_genlaguerre(count - 1, 1)[0] if count > 1 else [])
            weights = 1 / (count * (eval_laguerre(count - 1, y) * np.exp(-y / 2)) ** 2) / (2 * decay)
        sign, start = (1, request.lower) if upwards else (-1, request.upper)
        self._rate = sign * decay
        self._nodes, self._weights = (start + y / (2 * self._rate))[::sign], weights[::sign]
        self._kept = self._nodes != start if "zero" in request.ends else np.ones(count, bool)
        self.size, self.boundaries = int(self._kept.sum()), (request.lower, request.upper)

    def quadrature(self, element: int) -> tuple[RealArray, RealArray]:
        return self._nodes, self._weights

    def evaluate(self, element: int, x: RealArray) -> tuple[RealArray, RealArray]:
        values, derivatives = lagrange(self._nodes, x)
        damping = np.exp(-self._rate * (x[:, None] - self._nodes))
        return (damping * values)[:, self._kept], (damping * (derivatives - self._rate * values))[:, self._kept]
