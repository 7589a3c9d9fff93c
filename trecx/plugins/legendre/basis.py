"""Normalised associated Legendre functions of η = cos θ, with the phase (−1)^|m|."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.special import roots_legendre, sph_legendre_p

from trecx.core import BasisAbstract, BasisRequest, InputError, RealArray, coordinate_of

_PARTNER = re.compile(r"(\w*)(?:\.L-(?:M|\|M\|)<(\d{1,6}))?")
_gauss = lru_cache(8)(roots_legendre)  # the same for all m


class AssociatedLegendre(BasisAbstract):
    """P_l^|m|(η) for l from |m| on, with ∫ P² dη = 1 and the m of the partner axis."""

    boundaries = (-1.0, 1.0)

    def __init__(self, request: BasisRequest) -> None:
        match = _PARTNER.fullmatch(request.partner)
        if match is None:
            raise InputError("write assocLegendre{Phi}; further limits on l belong in BasisConstraint")
        if (request.lower, request.upper) != self.boundaries or request.elements != 1:
            raise InputError("assocLegendre needs a single element from -1 to 1")
        partner = match[1] or "Phi" + request.axis.removeprefix(coordinate_of(request.axis))
        self._m, self._order = abs(request.label_on(partner)), request.order
        if self._m >= request.order:
            raise InputError(f"{partner} has |m| = {self._m}, so {request.axis} needs at least {self._m + 1} functions")
        self.size = min(request.order - self._m, int(match[2] or request.order))

    @property
    def labels(self) -> Sequence[int]:
        return range(self._m, self._m + self.size)

    def quadrature(self, element: int) -> tuple[RealArray, RealArray]:
        # In θ rather than η, since odd m bring factors of √(1 − η²).
        x, weights = _gauss(2 * self._order + 40)
        return np.sin(np.pi / 2 * x), np.pi / 2 * np.cos(np.pi / 2 * x) * weights

    def evaluate(self, element: int, x: RealArray) -> tuple[RealArray, RealArray]:
        """By P_l = a_l (η P_{l−1} − P_{l−2}/a_{l−1}), with a_l² = (4l² − 1)/(l² − m²), and its derivative."""
        m, sine = self._m, np.sqrt(np.maximum((1 - x) * (1 + x), 1e-300))
        table, previous = np.zeros((self.size + 1, 2, len(x))), np.inf
        value, slope = np.sqrt(2 * np.pi) * sph_legendre_p(m, m, np.arccos(x), diff_n=1)
        table[0] = value, -slope / sine
        for n, l in enumerate(self.labels[1:], 1):
            factor = math.sqrt((4 * l * l - 1) / (l * l - m * m))
            table[n] = factor * (x * table[n - 1] - table[n - 2] / previous)
            table[n, 1] += factor * table[n - 1, 0]
            previous = factor
        return table[:-1, 0].T, table[:-1, 1].T
