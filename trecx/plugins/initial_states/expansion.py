"""The coefficients ⟨b|f⟩ of a function that is given by formulas. Under complex scaling it is continued."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from trecx.core import ComplexArray, Formula, InputError, Problem, Sector
from trecx.maps import GridMap

MAX_POINTS = 30_000_000


def expanded(problem: Problem, factors: Sequence[tuple[Formula, Mapping[str, str]]], what: str) -> ComplexArray:
    """The product of formulas, each with the axis that its variables stand for. It is constant on other axes."""
    sector, discretization = problem.sector, problem.discretization
    if not discretization.is_one_sector:
        raise InputError("a formula cannot be expanded in a hybrid basis; use an eigenstate or an orbital")
    covered = {axis for _, variables in factors for axis in variables.values()}
    constants = [(problem.settings.formula("1"), {"Q": axis}) for axis in sector.names if axis not in covered]
    array, norm = np.ones(sector.shape, complex), 1.0
    for formula, variables in (*factors, *constants):
        coefficients, own_norm = _factor(sector, formula, variables)
        array, norm = array * coefficients, norm * own_norm
    held = float(np.vdot(array, array).real)
    if not held > 1e-20 * norm or not math.isfinite(held):
        raise InputError(f"{what} has no part in the basis")
    if held < 0.99 * norm:
        problem.report.warn(
            f"expansion {what}",
            f"The basis holds only {held / norm:.1%} of {what}. Add functions, or let it vanish at the axes' ends.",
        )
    # A discretization may have taken a volume factor into its coefficients.
    return np.asarray(array.ravel() / discretization.on_axes(np.ones(problem.size, complex)).data)


def _factor(sector: Sector, formula: Formula, variables: Mapping[str, str]) -> tuple[ComplexArray, float]:
    """Coefficients that broadcast to the sector's shape, and ∫|f|²."""
    axes = [axis for axis in (*sector.floor_axes, *sector.channel_axes) if axis in variables.values()]
    if not axes:
        return formula(), float(abs(formula()) ** 2)
    grid = GridMap.on_quadrature(sector, axes)
    if math.prod(map(len, grid.weights.values())) > MAX_POINTS:
        raise InputError(f"the formula needs more than the limit of {MAX_POINTS} points; write it as a product")
    points, seen, volume = {}, np.ones((), bool), np.ones(())
    for axis in axes:
        bases, x = sector.bases(axis)[0], grid.coordinates[axis]
        shape = [-1 if name == axis else 1 for name in sector.names]
        points[axis], volume = bases[0].scaled(x).reshape(shape), volume * grid.weights[axis].reshape(shape)
        # Like a potential, it may be singular at a wall, where all functions vanish.
        seen = seen & np.any([np.abs(basis.values(x)).max(1) > 1e-6 for basis in bases], 0).reshape(shape)
    values = np.where(seen, formula(**{name: points[axis] for name, axis in variables.items()}), 0)
    if not np.isfinite(values).all():
        raise InputError("the function is not finite on a point of the grid")
    return grid.inverse(values), float((np.abs(values) ** 2 * volume).sum())
