"""Near the z axis ψ goes as (ξη)^(|m|/2), which polynomials cannot follow for odd m."""

from __future__ import annotations

import math
import re
from dataclasses import replace

import numpy as np

from trecx.core import Array, BasisAbstract, BasisRequest, InputError, IntArray, RealArray, coordinate_of


class _TimesRoot(BasisAbstract):
    """The functions of the first element times √x, scaled so that they still meet those of the second."""

    def __init__(self, plain: BasisAbstract) -> None:
        self._plain, self.size, self.boundaries = plain, plain.size, plain.boundaries
        self._width = plain.boundaries[1] if math.isfinite(plain.boundaries[1]) else 1.0

    def functions(self, element: int) -> IntArray:
        return self._plain.functions(element)

    def quadrature(self, element: int) -> tuple[RealArray, RealArray]:
        return self._plain.quadrature(element)

    def evaluate(self, element: int, x: RealArray) -> tuple[Array, Array]:
        values, derivatives = self._plain.evaluate(element, x)
        if element:
            return values, derivatives
        root = np.sqrt(x / self._width)[:, None]
        return root * values, root * derivatives + values / (2 * self._width * np.maximum(root, 1e-150))


def _with_root(name: str, request: BasisRequest) -> BasisAbstract:
    if coordinate_of(request.axis) not in ("PXi", "PEta"):
        raise InputError(f"the factor sqrt[m%2{{Phi}}] is for the axes PXi and PEta; {request.axis} needs none")
    plain: BasisAbstract = request.settings.registry.get("basis", name)(request)
    return _TimesRoot(plain) if request.lower == 0 and request.label_on("Phi") % 2 else plain


def polynomial(request: BasisRequest) -> BasisAbstract:
    if not re.fullmatch(r"(m\s*%\s*2\s*\{Phi\})?", request.argument):
        raise InputError("write sqrt[m%2{Phi}]*polynomial")
    return _with_root("polynomial", replace(request, argument=""))


def polexp(request: BasisRequest) -> BasisAbstract:
    return _with_root("polExp", request)
