"""V(q₁, q₂, ...): diagonal where all its axes are DVR, otherwise a short sum of products."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from trecx.core import Array, ComplexArray, Formula, InputError, OperatorFloor, OperatorRequest, ProductFloor, Sector

_RANK_TOLERANCE = 1e-13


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
    if all(_is_dvr(sector, axis) for axis in axes):
        return _diagonal(request, formula, axes, others)
    if len(axes) > 2:
        raise InputError("a potential of more than two axes needs a DVR basis on each")
    return [floor for pair in _separated(sector, formula, axes) for floor in request.products.floors(others | pair)]


def _is_dvr(sector: Sector, axis: str) -> bool:
    bases = sector.bases(axis)[0]
    return axis in sector.floor_axes and len(bases) == 1 and bases[0].nodes is not None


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
        if isinstance(floor, ProductFloor):
            floors.append(ProductFloor(sector, floor.channel, floor.factors, values))
        else:
            floors.append(type(floor)(floor.matrix() @ ProductFloor(sector, diagonal=values).matrix()))  # type: ignore[call-arg]
    return floors


def _separated(sector: Sector, formula: Formula, axes: list[str]) -> list[dict[str, Callable[[ComplexArray], Array]]]:
    """V = Σ f_n(q₁) g_n(q₂) to rounding error on all points where integrals need it, by the singular values."""
    points = []
    for axis in axes:
        seen: list[ComplexArray] = []
        for basis in sector.bases(axis)[0]:
            basis.matrix(partial(_noted, seen))
        points.append(np.unique(np.concatenate(seen)))
    values = formula(**{axes[0]: points[0][:, None], axes[1]: points[1]})
    # Each row and column counts alike, however singular the potential is near some.
    scales = np.maximum(np.abs(_finite(values)).max(0), 1e-300)
    left, weights, right = np.linalg.svd(
        values / scales if values.imag.any() else values.real / scales, full_matrices=False
    )
    rank = int((weights > _RANK_TOLERANCE * weights[0]).sum())
    return [
        {
            axes[0]: partial(_looked_up, points[0], left[:, n] * weights[n]),
            axes[1]: partial(_looked_up, points[1], right[n] * scales),
        }
        for n in range(rank)
    ]


def _noted(seen: list[ComplexArray], z: ComplexArray) -> float:
    seen.append(z)
    return 1.0


def _looked_up(points: ComplexArray, values: Array, z: ComplexArray) -> Array:
    return np.asarray(values[np.searchsorted(points, z)])
