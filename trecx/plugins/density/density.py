"""The density that the rows of `Plot` describe."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from trecx.core import Array, ComplexArray, Problem, RealArray, located, unknown
from trecx.maps import GridMap
from trecx.plugins.density import Plot, PlottedOperator
from trecx.plugins.density.applied import Applied
from trecx.runs import density_table

MAX_POINTS = 50_000_000


class Density:
    """|Ψ|² or Re Ψ*·AΨ on the axes `rows` and `columns`, integrated over the unscaled part of all others."""

    def __init__(self, problem: Problem, plot: Sequence[Plot]) -> None:
        sector, self._on_axes, self.digits = problem.sector, problem.discretization.on_axes, plot[0].digits
        points: dict[str, RealArray] = {}
        usage: dict[str, str] = {}
        for row in plot:
            if row.axis not in sector.names:
                raise unknown("axis", row.axis, sector.names, row.where("axis"))
            if row.axis in usage:
                raise row.error("axis", f"{row.axis} is listed twice")
            if row.points:
                points[row.axis] = _points(problem, row)
            usage[row.axis] = row.usage or ("grid" if row.points and len(usage) < 2 else "separate")
        self.summed = [axis for axis in sector.names if usage.get(axis, "sum") == "sum"]
        self._weights: dict[str, RealArray] = {}
        mixes_channels = any(axis in points for axis in sector.channel_axes)
        for axis in self.summed:
            bases = sector.bases(axis)[0]
            if axis in points:
                self._weights[axis] = np.gradient(points[axis]) * np.r_[0.5, np.ones(len(points[axis]) - 2), 0.5]
                if measure := bases[0].coordinate.measure:
                    self._weights[axis] *= measure(points[axis])
            elif axis in sector.floor_axes or (mixes_channels and len(bases) > 1):
                # Functions of different bases are not orthogonal, so a sum over their labels would not do.
                points[axis], self._weights[axis] = max(
                    (basis.quadrature() for basis in bases), key=lambda q: len(q[0])
                )
        if math.prod(len(grid) for grid in points.values()) > MAX_POINTS:
            raise plot[0].error("points", f"the grid has more than the limit of {MAX_POINTS} points")
        self._map, self._names = GridMap(sector, points), sector.names
        self._volume = _volume_factor(problem, points, self.summed)
        self.rows, self.columns = (
            {axis: self._map.coordinates[axis] for axis in usage if usage[axis] == kind}
            for kind in ("grid", "separate")
        )
        if not self.rows:
            raise plot[0].error("points", "at least one axis needs points, as in 'X,201,-20,20'")
        self.applied = _applied(problem)

    def __call__(self, state: ComplexArray, time: float = 0.0) -> RealArray:
        bra = self._map(self._on_axes(state).array)
        ket = self._map(self._on_axes(self.applied(state, time)).array) if self.applied else bra
        values = (bra.real * ket.real + bra.imag * ket.imag) * self._volume
        values = values.transpose([self._names.index(axis) for axis in (*self.rows, *self.columns, *self.summed)])
        for axis in reversed(self.summed):
            values = values @ self._weights[axis] if axis in self._weights else values.sum(-1)
        return np.asarray(values)

    def table(self, values: Array) -> str:
        return density_table(values, self.rows, self.columns, self.summed, self.digits)


def _applied(problem: Problem) -> Applied | None:
    first, *others = problem.settings.rows(PlottedOperator)
    for row in others:
        if row.operator not in (None, first.operator):
            raise row.error("operator", "a plot has one operator, which stands in the first row")
    with located(first.where("operator")):
        return Applied(problem, first.operator) if first.operator else None


def _volume_factor(problem: Problem, points: dict[str, RealArray], summed: Sequence[str]) -> RealArray:
    """A "volume factor" is (axes, function of them): a measure that is no product. It enters any sum over them."""
    sector, volume = problem.sector, np.ones(())
    for axes, function in problem.registry.all("volume factor").values():
        if set(axes) <= set(sector.names) and set(axes) & set(summed):
            grids = [np.asarray(points.get(axis, sector.bases(axis)[0][0].nodes)) for axis in axes]
            shapes = [[-1 if name == axis else 1 for name in sector.names] for axis in axes]
            volume = volume * function(*map(np.reshape, grids, shapes))
    return volume


def _points(problem: Problem, row: Plot) -> RealArray:
    upper = row.lower_bound if row.upper_bound is None else row.upper_bound
    if row.points > 1 and upper <= row.lower_bound:
        raise row.error("upper_bound", "must be above lowerBound")
    if row.points < 2 and row.usage == "sum":
        raise row.error("points", "a sum over a grid needs at least 2 points; with 0 the whole axis is integrated")
    coordinate = problem.sector.bases(row.axis)[0][0].coordinate
    if row.lower_bound < coordinate.lower - 1e-9 or upper > coordinate.upper + 1e-4:
        raise row.error("lower_bound", f"{row.axis} runs from {coordinate.lower:g} to {coordinate.upper:g}")
    upper = min(upper, coordinate.upper)
    lowest, highest = problem.sector.bases(row.axis)[0][0].unscaled
    if row.lower_bound < lowest - 1e-9 or upper > highest + 1e-9:
        problem.report.warn(
            f"plot {row.axis}",
            f"The plot on {row.axis} reaches into the absorber, where the density is not physical. "
            f"Keep it within [{lowest:g}, {highest:g}].",
        )
    return np.linspace(row.lower_bound, upper, row.points)
