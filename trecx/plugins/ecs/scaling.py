"""z(x) = R0 + e^{iθ}(x − R0) outside the interval between the scaling radii."""

from __future__ import annotations

import math

import numpy as np

from trecx.core import Axis, AxisRow, ComplexArray, Contour, RealArray, Settings, unknown
from trecx.plugins.ecs import Absorption


class ExteriorScaling(Contour):
    def __init__(self, lower: float, upper: float, theta: float) -> None:
        self.unscaled, self._turn = (lower, upper), np.exp(1j * theta)

    def __call__(self, x: RealArray) -> tuple[ComplexArray, ComplexArray]:
        inner = np.clip(x, *self.unscaled)
        return inner + self._turn * (x - inner), np.where(x == inner, 1, self._turn)


def contour_for(settings: Settings, axis: Axis) -> ExteriorScaling | None:
    names = {row.name for row in settings.rows(AxisRow) if row.name}
    for row in settings.rows(Absorption):
        if row.axis not in names:
            raise unknown("axis", row.axis, names, row.where("axis"))
    rows = [row for row in settings.rows(Absorption) if row.axis == axis.name]
    if not rows:
        return None
    row, boundaries = rows[-1], axis.boundaries
    if len(rows) > 1:
        raise row.error("axis", f"{axis.name} has two rows; give lower and upper in one")
    if not axis.coordinate.scalable:
        raise row.error("axis", f"{axis.name} cannot be complex-scaled")
    lower = -row.upper if row.lower is None else row.lower
    if lower <= boundaries[0] and row.upper >= boundaries[-1]:
        raise row.error(
            "upper", f"must lie inside the axis, which ends at {boundaries[-1]:g}; nothing would be absorbed"
        )
    if max(lower, boundaries[0]) >= min(row.upper, boundaries[-1]):
        raise row.error("upper", "leaves no unscaled region")
    radii = []
    for field, radius in (("lower", lower), ("upper", row.upper)):
        nearest = min(boundaries, key=lambda boundary: abs(boundary - radius)) if math.isfinite(radius) else radius
        if not boundaries[0] < radius < boundaries[-1]:
            nearest = -math.inf if field == "lower" else math.inf
        elif not math.isclose(nearest, radius, rel_tol=1e-9, abs_tol=1e-9):
            raise row.error(
                field, f"{radius:g} must be an element boundary of {axis.name}; the nearest is {nearest:.10g}"
            )
        radii.append(nearest)
    if not max(radii[0], boundaries[0]) < min(radii[1], boundaries[-1]):
        raise row.error("upper", "leaves no unscaled region")
    return ExteriorScaling(radii[0], radii[1], row.theta)
