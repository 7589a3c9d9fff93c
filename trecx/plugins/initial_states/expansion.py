"""The coefficients ⟨b|f⟩ of a function that is given by formulas. Under complex scaling it is continued."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from trecx.core import Array, AxisBasis, ComplexArray, Formula, InputError, Problem, RealArray, Sector

MAX_POINTS = 30_000_000


def expanded(problem: Problem, factors: Sequence[tuple[Formula, Mapping[str, str]]], what: str) -> ComplexArray:
    """The product of formulas, each with the axis that its variables stand for. It is constant on other axes."""
    sector, discretization = problem.sector, problem.discretization
    if discretization.overlap or problem.size != sector.size:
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
    sizes = [size if axis in axes else 1 for axis, size in zip(sector.floor_axes, sector.shape, strict=False)]
    result, norm = np.zeros((*sizes, sector.shape[-1]), complex), 0.0
    variants = np.array([sector.bases(axis)[1] for axis in axes]).T
    for variant in np.unique(variants, axis=0):
        bases = [sector.bases(axis)[0][number] for axis, number in zip(axes, variant, strict=True)]
        points, weights, bras = zip(*map(_rule, bases), strict=True)
        if math.prod(map(len, points)) > MAX_POINTS:
            raise InputError(f"the formula needs more than the limit of {MAX_POINTS} points; write it as a product")
        grids = dict(zip(axes, np.meshgrid(*points, indexing="ij", sparse=True), strict=True))
        values = formula(**{name: grids[axis] for name, axis in variables.items()})
        # Like a potential, it may be singular at a wall, where all functions vanish.
        seen = math.prod(np.meshgrid(*(bra.any(0) for bra in bras), indexing="ij", sparse=True))
        values = np.where(seen, values, 0)
        if not np.isfinite(values).all():
            raise InputError("the function is not finite on a point of the grid")
        density = np.abs(values) ** 2
        for basis, weight, bra in zip(bases, weights, bras, strict=True):
            padding = sector.padding(basis) if basis.name in sector.floor_axes else 0
            values = np.tensordot(values, np.pad(bra, ((padding, 0), (0, 0))), (0, 1))
            density = np.tensordot(density, weight, (0, 0))
        channels = np.flatnonzero((variants == variant).all(1))
        positions: list[Any] = [sector.positions(axis)[channels] for axis in axes if axis in sector.channel_axes]
        result[..., channels], norm = values[(..., *positions)].reshape(*sizes, -1), float(density)
    return result, norm


def _rule(basis: AxisBasis) -> tuple[ComplexArray, RealArray, Array]:
    """The points of the basis's own quadrature, the weights for |f|², and the rows that give ⟨b|f⟩."""
    nodes, inner, weights = [], [], []
    for piece in basis.pieces:
        for element, (lower, upper) in enumerate(zip(piece.boundaries, piece.boundaries[1:], strict=False)):
            x, w = piece.quadrature(element)
            margin = 1e-13 * (1 + np.abs(x))  # a node on a boundary counts once for each side
            nodes += [x]
            inner += [np.clip(x, lower + margin, upper - margin)]
            weights += [w]
    x, w = np.concatenate(inner), np.concatenate(weights)
    z, slope = basis.contour(x) if basis.contour else (x + 0j, np.ones(len(x)))
    volumes = w * slope * (basis.coordinate.measure(z) if basis.coordinate.measure else 1)
    values = basis.values(np.concatenate(nodes))
    return np.asarray(z, complex), np.abs(volumes), (values if basis.contour else values.conj()).T * volumes
