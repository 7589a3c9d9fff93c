"""Unit vectors, and the matrices that operator strings name on them."""

from __future__ import annotations

import math
import re

import numpy as np

from trecx.core import (
    Array,
    BasisAbstract,
    BasisRequest,
    Coordinate,
    InputError,
    RealArray,
    Settings,
    split_name,
    unknown,
)

DISCRETE = Coordinate(0.0, math.inf, "unitVectors")


def discrete_matrix(factor: str, size: int, settings: Settings) -> Array:
    """The matrix of <factor>. Other plugins add names through the kind "matrices": settings → {name: matrix}."""
    if factor in ("1", "Id"):
        return np.eye(size)
    if factor == "allOnes":
        return np.ones((size, size))
    if entry := re.fullmatch(r"(\d{1,9})\s*,\s*(\d{1,9})", factor):
        if max(map(int, entry.groups())) >= size:
            raise InputError(f"the indices of this axis run from 0 to {size - 1}")
        return 1.0 * np.outer(np.arange(size) == int(entry[1]), np.arange(size) == int(entry[2]))
    name, argument, _ = split_name(factor)
    if name == "delta":
        return 1.0 * (np.arange(size) - np.arange(size)[:, None] == settings.number(argument))
    if name == "diagonal":
        values = settings.formula(argument)(Q=np.arange(size))
        if not np.isfinite(values).all():
            raise InputError(f"the function is not finite for all indices from 0 to {size - 1}")
        return np.diag(values)
    named = {key: value for find in settings.registry.all("matrices").values() for key, value in find(settings).items()}
    if factor not in named:
        raise unknown("matrix", factor, ["1", "Id", "allOnes", "i,j", "delta[n]", "diagonal[f]", *named])
    if min(named[factor].shape) < size:
        raise InputError(f"the matrix '{factor}' is smaller than the axis, which has {size} indices")
    return np.asarray(named[factor][:size, :size])


class UnitVectors(BasisAbstract):
    def __init__(self, request: BasisRequest) -> None:
        self.size, self._settings = request.order * request.elements, request.settings
        self.boundaries = (0.0, float(self.size))

    def quadrature(self, element: int) -> tuple[RealArray, RealArray]:
        return np.arange(self.size, dtype=float), np.ones(self.size)

    def evaluate(self, element: int, x: RealArray) -> tuple[Array, Array]:
        values = 1.0 * (np.rint(x)[:, None] == np.arange(self.size))
        return values, 0 * values

    def matrix(self, factor: str, ket: BasisAbstract) -> Array:
        return discrete_matrix(factor, self.size, self._settings)
