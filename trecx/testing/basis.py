"""The contract of a basis."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import roots_legendre

from trecx.core import Array, BasisAbstract, BasisRequest, RealArray, split_name
from trecx.testing.common import problem_of, require, require_close

WORST_CONDITION = 1e8


def check_basis(name: str, text: str) -> None:
    """On each row of `Axis` that has these functions, and in each channel:

    derivatives match values, the quadrature is exact, the overlap is well conditioned, and the functions are
    continuous and meet the conditions at their ends.
    """
    pieces = [
        (piece, request)
        for axis in problem_of(text).sector.axes
        for row, request, built in zip(axis.rows, axis._requests, axis._pieces, strict=True)
        if split_name(row.functions or axis.coordinate.functions)[0] == name
        for piece in built.values()
    ]
    require(pieces, f"no row of Axis in the input has the functions '{name}'")
    for basis, request in pieces:
        require(len(set(basis.labels)) == len(basis.labels) == basis.size, "each function needs a label of its own")
        if (own := basis.matrix("1", basis)) is not None:
            require_close(own, np.eye(basis.size), 1e-12, "a basis with matrices of its own must be orthonormal")
            continue
        outer = basis.boundaries[0], basis.boundaries[-1]
        require(np.allclose(outer, (request.lower, request.upper)), "the boundaries must span the row's interval")
        for element in range(len(basis.boundaries) - 1):
            _check_derivatives(basis, element)
            _check_quadrature(basis, element)
        _check_ends(basis, request)
        _check_overlap(basis)


def _check_derivatives(basis: BasisAbstract, element: int) -> None:
    """b(x + h) − b(x − h) = ∫ b′, on short intervals inside the element."""
    lower, upper = _interval(basis, element, 1.0)
    half, (x, weights) = (upper - lower) / 200, roots_legendre(12)
    for centre in np.linspace(lower, upper, 15)[1:-1]:
        values, derivatives = basis.evaluate(element, centre + half * np.array([-1, *x, 1]))
        shape = (len(x) + 2, len(basis.functions(element)))
        require(values.shape == derivatives.shape == shape, "evaluate must return two arrays of (points, functions)")
        fault = f"derivatives do not match values at {centre:.4g}"
        require_close(half * weights @ derivatives[1:-1], values[-1] - values[0], 1e-8, fault, np.abs(values).max())


def _check_quadrature(basis: BasisAbstract, element: int) -> None:
    """∫ b* b, or for a DVR, whose overlap is diagonal by definition, ∫ b* b′."""
    nodes, weights = basis.quadrature(element)
    lower, upper = basis.boundaries[element : element + 2]
    require(lower - 1e-12 <= nodes.min() and nodes.max() <= upper + 1e-12, "the nodes must lie in their element")
    require((weights > 0).all(), "the weights must be positive")
    values = np.abs(basis.evaluate(element, nodes)[0])
    is_dvr = bool(((values > 1e-10 * values.max(0)).sum(0) == 1).all())
    # The points crowd towards the ends, so that factors like √x are integrated well.
    (lower, upper), (u, w) = _interval(basis, element, 5.0), roots_legendre(6 * len(nodes) + 100)
    fine = (lower + upper + (upper - lower) * np.sin(np.pi / 2 * u)) / 2
    exact = _integrals(basis, element, fine, np.pi / 4 * (upper - lower) * np.cos(np.pi / 2 * u) * w, is_dvr)
    fault = f"the quadrature of element {element} is not exact"
    require_close(_integrals(basis, element, nodes, weights, is_dvr), exact, 1e-8, fault)


def _check_ends(basis: BasisAbstract, request: BasisRequest) -> None:
    last = len(basis.boundaries) - 2
    for element, point in enumerate(basis.boundaries[1:-1]):
        sides = _at(basis, element, point), _at(basis, element + 1, point)
        require_close(*sides, 1e-9, f"the functions jump at {point:g}", 1.0)
    for end, element, number in zip(request.ends, (0, last), (0, -1), strict=True):
        if end != "free":
            wanted = np.zeros(basis.size)
            wanted[number] = end == "joined"
            fault = f"the functions do not meet the condition '{end}' at {basis.boundaries[number]:g}"
            require_close(_at(basis, element, basis.boundaries[number]), wanted, 1e-9, fault, 1.0)


def _check_overlap(basis: BasisAbstract) -> None:
    overlap = np.zeros((basis.size, basis.size), complex)
    for element in range(len(basis.boundaries) - 1):
        numbers = basis.functions(element)
        overlap[np.ix_(numbers, numbers)] += _integrals(basis, element, *basis.quadrature(element), False)
    norms = np.sqrt(overlap.diagonal().real)
    require(norms.all(), "a function vanishes on all nodes")
    condition = np.linalg.cond(overlap / np.outer(norms, norms))
    require(condition < WORST_CONDITION, f"the overlap is ill conditioned: {condition:.2g}")


def _integrals(basis: BasisAbstract, element: int, x: RealArray, weights: RealArray, derivative: bool) -> Array:
    tables = basis.evaluate(element, x)
    return tables[0].conj().T @ (weights[:, None] * tables[derivative])


def _at(basis: BasisAbstract, element: int, point: float) -> Array:
    values = np.zeros(basis.size, complex)
    values[basis.functions(element)] = basis.evaluate(element, np.array([point]))[0][0]
    return values


def _interval(basis: BasisAbstract, element: int, reach: float) -> tuple[float, float]:
    """The element; an infinite one is cut at `reach` times the span of its nodes."""
    (lower, upper), nodes = basis.boundaries[element : element + 2], basis.quadrature(element)[0]
    more = (reach - 1) * np.ptp(nodes)
    return lower if math.isfinite(lower) else nodes.min() - more, upper if math.isfinite(upper) else nodes.max() + more
