"""`Spectrum: plot=user`: the density that the rows of `Plot_user` describe."""

from __future__ import annotations

import math

import numpy as np
from scipy.interpolate import PchipInterpolator

from trecx.core import Array, InputError, Problem, RealArray, unknown
from trecx.plugins.tsurff import PlotUser
from trecx.plugins.tsurff.amplitudes import Amplitudes
from trecx.plugins.tsurff.angular_views import by_phi_function
from trecx.plugins.tsurff.momenta import momentum_grid
from trecx.plugins.tsurff.views import Table, View, by_channel, needs_sphere, takes_no_argument
from trecx.plugins.tsurff.waves import gauss_rule

MAX_POINTS = 50_000_000
_AXES = {"kRn": "kRn", "Rn": "kRn", "specRn": "kRn", "Eta": "Eta", "Phi": "Phi"}


def user(problem: Problem, argument: str) -> View:
    needs_sphere(problem, "user")
    takes_no_argument("user", argument)
    if not problem.settings.has(PlotUser):
        raise InputError("plot=user needs the category Plot_user; see 'trecx help Plot_user'")
    return _UserView(problem)


class _UserView:
    """An axis with `points` is a grid. Without, kRn keeps the computed momenta and an angle its quantum numbers."""

    def __init__(self, problem: Problem) -> None:
        rows, k = problem.settings.rows(PlotUser), momentum_grid(problem)
        self._problem, self._digits = problem, rows[0].digits
        self._points: dict[str, RealArray] = {}
        self._usage: dict[str, str] = {}
        limits = {"kRn": (0.0, k[-1]), "Eta": (-1.0, 1.0), "Phi": (-math.inf, math.inf)}
        for row in rows:
            if row.axis not in _AXES:
                raise unknown("axis", row.axis, limits, row.where("axis"))
            if (axis := _AXES[row.axis]) in self._usage:
                raise row.error("axis", f"{axis} is listed twice")
            if row.points:
                self._points[axis] = _grid(row, *limits[axis])
            is_grid = (row.points or axis == "kRn") and len(self._usage) < 2
            self._usage[axis] = row.usage or ("grid" if is_grid else "separate")
        if "grid" not in self._usage.values():
            raise rows[0].error("usage", "at least one axis must be a grid, such as kRn")
        if self._is_labelled("Eta") and "Phi" in self._points:
            raise rows[0].error("points", "with points on Phi, Eta needs points too, or must be left out")
        if len(k) * math.prod(len(grid) for grid in self._points.values()) > MAX_POINTS:
            raise rows[0].error("points", f"the grid has more than the limit of {MAX_POINTS} points")

    def _is_labelled(self, axis: str) -> bool:
        return axis not in self._points and self._usage.get(axis, "sum") != "sum"

    def _angular(self, amplitudes: Amplitudes) -> tuple[RealArray, dict[str, Array], dict[str, RealArray]]:
        """|b|² of shape (momenta, Eta, Phi), the coordinates along the angles, and the weights for sums over them."""
        assert amplitudes.waves
        if self._is_labelled("Eta"):
            table = by_channel(self._problem, amplitudes)
            return np.nan_to_num(table.values.swapaxes(1, 2)), dict(table.columns), {}
        weights = {axis: _trapezoid(grid) for axis, grid in self._points.items()}
        if (eta := self._points.get("Eta")) is None:
            theta, steps = gauss_rule(2 * amplitudes.waves.l_max + 20, 0, np.pi)
            eta, weights["Eta"] = np.cos(theta), np.sin(theta) * steps
        if (phi := self._points.get("Phi")) is not None:
            values = amplitudes.on_grid(eta, phi)
        elif self._is_labelled("Phi"):
            values, phi = by_phi_function(self._problem, amplitudes, eta)
        else:
            values, phi = amplitudes.on_rings(eta)[..., None], np.zeros(1)
        return values, {"Eta": eta, "Phi": phi}, weights

    def __call__(self, amplitudes: Amplitudes) -> Table:
        values, coordinates, weights = self._angular(amplitudes)
        k = coordinates["kRn"] = self._points.get("kRn", amplitudes.k)
        weights["kRn"] = k**2 * (_trapezoid(k) if "kRn" in self._points else amplitudes.steps)
        if "kRn" in self._points:
            values = PchipInterpolator(amplitudes.k, values)(np.clip(k, *amplitudes.k[[0, -1]]))
            values[(k < amplitudes.k[0] * (1 - 1e-9)) & (not amplitudes.from_zero)] = 0
        names = ["kRn", "Eta", "Phi"]
        rows, columns = ([axis for axis, use in self._usage.items() if use == kind] for kind in ("grid", "separate"))
        summed = [axis for axis in names if axis not in rows + columns]
        values = values.transpose([names.index(axis) for axis in rows + columns + summed])
        for axis in reversed(summed):
            values = values @ weights[axis] if axis in weights else values.sum(-1)
        along_rows, along_columns = ({axis: coordinates[axis] for axis in axes} for axes in (rows, columns))
        return Table(values, along_rows, along_columns, summed, self._digits)


def _grid(row: PlotUser, lowest: float, highest: float) -> RealArray:
    upper = row.lower_bound if row.upper_bound is None else row.upper_bound
    if (row.points > 1 or row.usage == "sum") and not (upper > row.lower_bound and row.points > 1):
        raise row.error("upper_bound", "a grid, or a sum over one, needs 2 or more points and a higher upper bound")
    if not lowest <= row.lower_bound <= upper <= highest * (1 + 1e-9):
        raise row.error("upper_bound", f"the points on {row.axis} must lie within [{lowest:g}, {highest:g}]")
    return np.linspace(row.lower_bound, upper, row.points)


def _trapezoid(grid: RealArray) -> RealArray:
    return np.convolve(np.diff(grid, prepend=grid[0], append=grid[-1]), [0.5, 0.5], "valid")
