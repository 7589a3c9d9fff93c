"""The surface: where it lies, and the value and derivative of a state on it."""

from __future__ import annotations

import math

import numpy as np
import scipy.sparse as sp

from trecx.core import Array, AxisRow, InputError, Problem, Sector, Sparse
from trecx.maps import floor_values
from trecx.plugins.tsurff import Spectrum, Surface


def surface_points(problem: Problem, axis: str) -> list[float]:
    """Where flux leaves along an axis: the upper side, then on a two-sided axis the lower."""
    basis, row = problem.sector.bases(axis)[0][0], problem.settings.get(Surface)
    if basis.contour is None:
        where = row.where() if problem.settings.has(Surface) else problem.settings.get(Spectrum).where()
        raise InputError(
            f"a spectrum needs an Absorption on {axis}, or the electrons would be reflected and counted again", where
        )
    lower, upper = basis.unscaled
    points = _listed_points(problem, row) if row.listed else [upper, lower]
    points = points[: 1 + (basis.boundaries[0] < 0)]
    if idle := [f"{point:g}" for point in row.listed if point not in points and problem.settings.language > 1]:
        problem.report.warn(
            "surface list",
            f"Of Surface:points, {' and '.join(idle)} is not used: a run has one surface, here at {points[0]:g}.",
        )
    problem.settings.record_default(Surface, points=points[0])
    for point in points:
        if not (lower - 1e-9 <= point <= upper + 1e-9 and basis.boundaries[0] < point < basis.boundaries[-1]):
            raise row.error(
                "points", f"{point:g} must lie inside the axis and its unscaled region [{lower:g}, {upper:g}]"
            )
    if not all(map(math.isfinite, (upper, lower)[: len(points)])):
        raise row.error("points", f"a spectrum needs absorption at both ends of {axis}")
    return points


def _listed_points(problem: Problem, row: Surface) -> list[float]:
    """The outermost on each side. The first version of the language took `18 -10` for a difference."""
    listed = row.listed if problem.settings.language > 1 else [sum(row.listed)]
    if len(listed) < len(row.listed):
        problem.report.warn(
            "surface list", f"This directory was computed with Surface:points as the sum {listed[0]:g}."
        )
    if max(listed) <= 0:
        raise row.error("points", "should be greater than 0")
    return [max(listed), min(listed) if min(listed) < 0 else -max(listed)]


def surface_values(sector: Sector, axis: str, points: list[float]) -> Array:
    """The functions of an axis at the points, of shape (value and derivative, points, variants of the basis, slots).

    The derivative is that of the element inside the surface.
    """
    return np.array(
        [
            [floor_values(sector, axis, np.array([x]), derivative, not side)[:, 0] for side, x in enumerate(points)]
            for derivative in (False, True)
        ]
    )


def surface_map(problem: Problem, axis: str, points: list[float]) -> Sparse:
    """From the sector's coefficients to (value and derivative, points, channels), for a single floor axis."""
    sector = problem.sector
    table = surface_values(sector, axis, points)[:, :, sector.bases(axis)[1]].reshape(-1, sector.shape[0])
    row, slot = table.nonzero()
    column = slot * sector.shape[-1] + row % sector.shape[-1]
    return sp.csr_array((table[row, slot], (row, column)), (len(table), sector.size))


def outside_slots(problem: Problem, axis: str, points: list[float]) -> Array:
    """The coefficients whose functions lie wholly beyond the surface."""
    sector, (upper, lower) = problem.sector, (*points, -math.inf)[:2]
    beyond = problem.discretization.products().floors({axis: lambda z: 1.0 * ((z.real > upper) | (z.real < lower))})
    share = sum(floor.matrix().diagonal()[: sector.size] for floor in beyond)
    if not len(slots := np.flatnonzero(np.abs(share - 1) < 1e-9)):
        message = f"{axis} has no function that lies wholly beyond the surface at {upper:g}; give its absorber more"
        raise InputError(message, problem.settings.rows(AxisRow)[-1].where())
    return slots
