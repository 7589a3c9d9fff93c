"""The two spin states, and the matrices S = σ/2."""

import numpy as np

from trecx.core import Array, BasisAbstract, BasisRequest, Coordinate, InputError, RealArray, unknown

SPIN = Coordinate(-0.5, 0.5, "spinHalf")

_MATRICES = {
    "1": np.eye(2),
    "Id": np.eye(2),
    "sx": np.array([[0, 1], [1, 0]]) / 2,
    "sy": np.array([[0, -1j], [1j, 0]]) / 2,
    "sz": np.array([[1, 0], [0, -1]]) / 2,
}
_PROJECTIONS = np.array([0.5, -0.5])


class SpinHalf(BasisAbstract):
    size = 2
    boundaries = (-0.5, 0.5)

    def __init__(self, request: BasisRequest) -> None:
        if request.elements * request.order != 2:
            raise InputError(f"a spin ½ has 2 functions, not {request.elements * request.order}")

    @property
    def labels(self) -> tuple[int, int]:
        return 1, -1

    def quadrature(self, element: int) -> tuple[RealArray, RealArray]:
        return _PROJECTIONS, np.ones(2)

    def evaluate(self, element: int, x: RealArray) -> tuple[Array, Array]:
        values = 1.0 * np.isclose(x[:, None], _PROJECTIONS)
        return values, 0 * values

    def matrix(self, factor: str, ket: BasisAbstract) -> Array:
        if factor not in _MATRICES:
            raise unknown("spin matrix", factor, _MATRICES)
        return _MATRICES[factor]
