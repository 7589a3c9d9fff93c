"""V(q₁, q₂, ...): diagonal where all its axes are DVR, otherwise a short sum of products."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy.sparse as sp
from scipy.special import roots_legendre

from trecx.core import (
    Array,
    AxisBasis,
    ComplexArray,
    Formula,
    InputError,
    OperatorFloor,
    OperatorRequest,
    ProductFloor,
    RealArray,
    Sector,
    SparseFloor,
    coordinate_of,
)

_RANK_TOLERANCE = 1e-15
_NOISE = 1e-12


def on_grid(request: OperatorRequest) -> list[OperatorFloor]:
    sector = request.products.sector
    ordered = [axis for axis in sector.names if axis in request.factors]
    deferred = [axis for axis in ordered if request.factors[axis].startswith("{")]
    later = [axis for axis in ordered[ordered.index(deferred[-1]) + 1 :] if request.factors[axis] != "1"]
    if not later:
        raise InputError("<{}> must be followed by a factor with a function of the axes' names, as in <{}><X1*X2>")
    axes = [*deferred, later[0]]
    formula = request.products.problem.settings.formula(request.factors[later[0]], axes)
    others = {axis: text for axis, text in request.factors.items() if axis not in axes}
    is_dvr = [_is_dvr(sector, axis) for axis in axes]
    is_refined = any(dvr and request.factors[axis] == "{Int}" for axis, dvr in zip(axes, is_dvr, strict=True))
    if all(is_dvr) and not is_refined:
        return _diagonal(request, formula, axes, others)
    if len(axes) > 2:
        raise InputError("a potential of more than two axes needs <{}> and a DVR basis on each")
    if is_refined:
        return list(_refined(request, formula, axes, others))
    rules = [_polar_rule(sector, axis) for axis in axes]
    points = [
        _points(sector, axis) if rule is None else rule[0].astype(complex)
        for axis, rule in zip(axes, rules, strict=True)
    ]
    floors = []
    for pair in _separated(formula, axes, points):
        factors = {
            axis: partial(_looked_up, z, values) if rule is None else _OnRule(*rule, values)
            for axis, z, rule, values in zip(axes, points, rules, pair, strict=True)
        }
        floors += request.products.floors({**others, **factors})
    return [_collapsed(floors)] if len(sector.floor_axes) == 1 and len(floors) > 2 else floors


def _polar_rule(sector: Sector, name: str) -> tuple[RealArray, RealArray] | None:
    """The C++ program's coarse Gauss rule on Eta, if exactIntegral=false asks for it."""
    (row, *_) = next(axis.rows for axis in sector.axes if axis.name == name)
    if coordinate_of(name) != "Eta" or row.exact_integral or not row.given("exact_integral"):
        return None
    nodes, weights = roots_legendre(3 * (row.order or row.n_coefficients or 1) + 3)
    return nodes, weights


@dataclass(frozen=True, eq=False)
class _OnRule:
    """A function that is known on the nodes of a quadrature."""

    nodes: RealArray
    weights: RealArray
    values: Array

    def __call__(self, z: ComplexArray) -> Array:
        return _looked_up(self.nodes.astype(complex), self.values, z)

    def between(self, bra: AxisBasis, ket: AxisBasis) -> ComplexArray:
        left, right = bra.values(self.nodes).conj().T, (self.weights * self.values)[:, None] * ket.values(self.nodes)
        matrix = left @ right
        return np.where(np.abs(matrix) > _NOISE * (np.abs(left) @ np.abs(right)), matrix, 0)  # selection rules, exactly


def _is_dvr(sector: Sector, axis: str) -> bool:
    nodes = [basis.nodes for basis in sector.bases(axis)[0]] if axis in sector.floor_axes else [None]
    return all(each is not None and np.array_equal(each, np.asarray(nodes[0])) for each in nodes)


def _finite(values: ComplexArray) -> ComplexArray:
    if not np.isfinite(values).all():
        raise InputError("the potential is not finite on a point of the grid")
    return values


def _diagonal(
    request: OperatorRequest, formula: Formula, axes: list[str], others: dict[str, str]
) -> list[OperatorFloor]:
    sector, grids = request.products.sector, {}
    for axis in axes:
        basis = sector.bases(axis)[0][0]
        assert basis.nodes is not None
        grids[axis] = basis.scaled(basis.nodes).reshape([-1 if name == axis else 1 for name in sector.floor_axes])
    values = _finite(formula(**grids))
    floors: list[OperatorFloor] = []
    for floor in request.products.floors(others):
        if products := floor.as_products():
            floors += [ProductFloor(sector, one.channel, one.factors, values) for one in products]
        else:
            floors.append(SparseFloor(floor.matrix() @ ProductFloor(sector, diagonal=values).matrix()))
    return floors


def _refined(
    request: OperatorRequest, formula: Formula, axes: list[str], others: dict[str, str]
) -> Iterator[OperatorFloor]:
    """<{Int}> on a DVR axis: a Gauss rule with three times as many points as the elements have."""
    products, sector = request.products, request.products.sector
    basis, level = sector.bases(axes[0])[0][0], sector.floor_axes.index(axes[0])
    if not np.isfinite(basis.boundaries).all() or any(len(sector.bases(axis)[0]) > 1 for axis in sector.floor_axes):
        raise InputError(f"<{{Int}}> on {axes[0]} needs finite elements that are the same in all channels; use <{{}}>")
    z, weights, table = _fine_rule(basis, products.unscaled)
    second = _points(sector, axes[1])
    for on_first, on_second in _separated(formula, axes, [z, second]):
        matrix = sp.csr_array(
            (table.conj() if products.unscaled else table).T @ ((weights * on_first)[:, None] * table)
        )
        for floor in products.floors({**others, axes[1]: partial(_looked_up, second, on_second)}):
            (one,) = floor.as_products() or ()  # all channels have the same functions
            yield ProductFloor(sector, one.channel, (*one.factors[:level], matrix, *one.factors[level + 1 :]))


def _fine_rule(basis: AxisBasis, unscaled: bool) -> tuple[ComplexArray, Array, ComplexArray]:
    unit, weights = roots_legendre(3 * max(len(piece.quadrature(0)[0]) for piece in basis.pieces))
    halves = np.diff(basis.boundaries)[:, None] / 2
    x = (basis.boundaries[:-1, None] + halves * (1 + unit)).ravel()
    z, slope = basis.contour(x) if basis.contour else (x + 0j, np.ones(len(x)))
    weights = (halves * weights).ravel() * slope * (basis.coordinate.measure(z) if basis.coordinate.measure else 1)
    if unscaled:
        weights = weights * (x > basis.unscaled[0]) * (x < basis.unscaled[1])
    return z, weights, basis.values(x)


def _points(sector: Sector, axis: str) -> ComplexArray:
    """All points at which the integrals on an axis need a function."""
    seen: list[ComplexArray] = []
    for basis in sector.bases(axis)[0]:
        basis.matrix(partial(_noted, seen))
    return np.unique(np.concatenate(seen))


def _separated(formula: Formula, axes: list[str], points: list[ComplexArray]) -> list[tuple[Array, Array]]:
    """V = Σ f_n(q₁) g_n(q₂) to rounding error on these points, by the singular values."""
    values = _finite(formula(**{axes[0]: points[0][:, None], axes[1]: points[1]}))
    scales = np.maximum(np.abs(values).max(0), 1e-300)  # each column counts alike, however singular some are
    left, weights, right = np.linalg.svd((values if values.imag.any() else values.real) / scales, full_matrices=False)
    rank = int((weights > _RANK_TOLERANCE * weights[0]).sum())
    return [(left[:, n] * weights[n], right[n] * scales) for n in range(rank)]


def _collapsed(floors: list[OperatorFloor]) -> SparseFloor:
    """One channel matrix per node is cheaper than many products. Rounding errors must not break a symmetry."""
    total = sp.csr_array(sum(floor.matrix() for floor in floors))
    largest = np.ravel(abs(total).max(1).toarray())
    total.data[np.abs(total.data) < _NOISE * np.repeat(largest, np.diff(total.indptr))] = 0
    total.eliminate_zeros()
    return SparseFloor(total)


def _noted(seen: list[ComplexArray], z: ComplexArray) -> float:
    seen.append(z)
    return 1.0


def _looked_up(points: ComplexArray, values: Array, z: ComplexArray) -> Array:
    return np.asarray(values[np.searchsorted(points, z)])
