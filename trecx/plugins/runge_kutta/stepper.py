"""k_i = f(t + c_i h, y + h Σ_j a_ij k_j) and y′ = y + h Σ_i b_i k_i, with c_i = Σ_j a_ij."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from trecx.core import ComplexArray, Equation, ODEstep, RealArray

_TOLERATED_GROWTH = 5e-5  # per step; many methods are slightly unstable on the imaginary axis, which control notices


class RungeKutta(ODEstep):
    """A subclass sets `order`, the rows `a` of the stages after the first, and the weights `b`."""

    a: Sequence[Sequence[float]]
    b: Sequence[float]
    divisible = divisible_in_blocks = reducible = True

    def __init__(self, equation: Equation) -> None:
        super().__init__(equation)
        self._rows = [np.array(row, float) for row in (*self.a, self.b)]
        if [len(row) for row in self._rows] != list(range(1, len(self.b) + 1)) or abs(sum(self.b) - 1) > 1e-12:
            raise ValueError("row n of an explicit tableau has n entries, and the weights add up to 1")
        self.nodes = (0.0, *(float(row.sum()) for row in self._rows[:-1]))
        self.stability_radius = _stability_radius(self._rows)
        self._slopes = np.zeros((len(self.b), equation.size), complex)
        self._point = equation.vector()

    def amplification(self, static: ComplexArray, driven: ComplexArray) -> ComplexArray:
        return _amplification(self._rows, static + driven)

    def step(self, time: float, size: float, y: ComplexArray) -> None:
        point, slopes = self._point, self._slopes.view(float)
        point[:] = y
        for stage, (node, row) in enumerate(zip(self.nodes, self._rows, strict=True)):
            self.equation.derivative(time + node * size, point, self._slopes[stage])
            np.dot(size * row, slopes[: stage + 1], out=point.view(float))
            point += y
        y[:] = point


def _amplification(rows: list[RealArray], z: ComplexArray) -> ComplexArray:
    stages = [np.ones_like(z)]
    for row in rows:
        stages.append(1 + z * np.tensordot(row, stages, 1))
    return stages[-1]


def _stability_radius(rows: list[RealArray]) -> float:
    """The largest half disc to the left in which a step does not amplify the solution of y′ = z y."""
    radii = np.arange(1, 200 * len(rows)) / 100
    z = np.outer(radii, np.exp(1j * np.linspace(np.pi / 2, np.pi, 31))).astype(complex)
    return float(0.98 * radii[(np.abs(_amplification(rows, z)).max(1) > 1 + _TOLERATED_GROWTH).argmax()])
