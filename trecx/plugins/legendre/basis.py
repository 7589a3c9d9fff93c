"""Normalised associated Legendre functions of η = cos θ, with the phase (−1)^|m|."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
from scipy.special import roots_legendre, sph_legendre_p_all

from trecx.core import BasisAbstract, BasisRequest, InputError, RealArray, coordinate_of

_PARTNER = re.compile(r"(\w*)(?:\.L-(?:M|\|M\|)<(\d{1,6}))?")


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
        x, weights = roots_legendre(2 * self._order + 40)
        return np.sin(np.pi / 2 * x), np.pi / 2 * np.cos(np.pi / 2 * x) * weights

    def evaluate(self, element: int, x: RealArray) -> tuple[RealArray, RealArray]:
        top = self._m + self.size - 1
        table = np.sqrt(2 * np.pi) * sph_legendre_p_all(top, self._m, np.arccos(x), diff_n=1)[:, self._m :, self._m]
        sine = np.sqrt(np.maximum((1 - x) * (1 + x), 1e-300))
        return table[0].T, -(table[1] / sine).T
