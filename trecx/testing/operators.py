"""The contracts of what shapes the Hamiltonian: potentials, operators and constraints."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from trecx.core import ComplexArray, OperatorFloor, Part, Problem, SparseFloor, split_name
from trecx.core.language.builtin import BasisConstraint
from trecx.core.space.index import build_index, read_constraints
from trecx.testing.common import problem_of, random_state, require, require_close


def check_potential(formula: str, lower: float = 0.1, upper: float = 10.0) -> None:
    """A formula in Q is finite on the interval, acts point by point, and is analytic apart from its declared kinks.

    Complex scaling evaluates it off the real axis, and gives wrong numbers for anything else.
    """
    function = problem_of("").settings.formula(formula)
    x, step = np.linspace(lower, upper, 60).astype(complex), 1e-6 * (upper - lower)
    given = x.copy()
    values = function(Q=given)
    require(np.array_equal(given, x), "the function changes its argument")
    require(np.isfinite(values).all(), f"{formula} is not finite everywhere between {lower:g} and {upper:g}")
    require_close([function(Q=point) for point in x], values, 1e-12, "single points and arrays give different values")
    require_close(function(Q=x.reshape(6, -1)).ravel(), values, 1e-12, "the shape of the argument changes the values")
    smooth = x[[all(abs(point - kink) > 2 * step for kink in function.kinks) for point in x]]
    along, across = ((function(Q=smooth + h) - function(Q=smooth - h)) / (2 * h) for h in (step, 1j * step))
    fault = f"{formula} is not analytic, so complex scaling would go wrong; avoid abs, real and conj"
    require_close(across, along, 1e-5, fault, np.abs(values).max() / (upper - lower))


def check_operator(operator: str, text: str, hermitian: bool = True) -> None:
    """An operator string, on the axes of the input: each floor adds weight · O x to `out` and leaves x alone.

    A linear floor is linear and agrees with its matrix and its other optional methods, be they its own or the
    defaults. The compiled product equals the sum of the floors.
    """
    problem = problem_of(text)
    tree, x = problem.operator(operator), random_state(problem)
    require(tree.terms(), f"{operator} is zero on these axes, so there is nothing to check")
    total, weights = np.zeros_like(x), dict(zip(tree.factors, tree.weights(0.3), strict=True))
    for factor, weight, floor in tree.terms():
        _check_floor(floor, problem)
        floor.apply(weights[factor] * weight, x, total)
    require_close(tree(x, 0.3), total, 1e-9, "the compiled product differs from the sum of the floors")
    require(not np.delete(total, problem.discretization.slots()).any(), "the operator writes into the padding")
    if hermitian and tree.linear:
        physical, y = problem.operator(operator, unscaled=True), random_state(problem, 1)
        ket = physical(x, 0.3)
        mirrored = np.vdot(physical(y, 0.3), x)
        require_close(np.vdot(y, ket), mirrored, 1e-9, "the operator is not Hermitian", float(np.linalg.norm(ket)))


def _check_floor(floor: OperatorFloor, problem: Problem) -> None:
    name, x, start = type(floor).__name__, random_state(problem), random_state(problem, 1)
    given, product, out = x.copy(), np.zeros_like(x), start.copy()
    floor.apply(1.0, given, product)
    require(np.array_equal(given, x), f"{name}.apply changes x")
    floor.apply(2 - 1j, x, out)
    require_close(out, start + (2 - 1j) * product, 1e-11, f"{name}.apply must add weight · O x to out")
    if not floor.linear:
        return
    scaled, scale = np.zeros_like(x), float(np.abs(product).max())
    floor.apply(1.0, 3j * x, scaled)
    require_close(scaled, 3j * product, 1e-11, f"{name} is not linear, and must say so with linear = False")
    sector, factors, matrix = problem.sector, floor.as_low_rank(), floor.as_sparse()
    has_matrix = type(floor).matrix is not OperatorFloor.matrix
    forms: dict[str, Sequence[OperatorFloor | None] | None] = {
        "matrix": [SparseFloor(floor.matrix())] if has_matrix else None,
        "as_products": floor.as_products(),
        "as_sparse": None if matrix is None else [SparseFloor(matrix)],
        "split_within_channels": floor.split_within_channels(sector),
    }
    for method, floors in forms.items():
        if floors is not None:
            require_close(_applied(floors, x), product, 1e-10, f"{name}.{method} differs from apply", scale)
    if factors:
        require_close(factors[0] @ (factors[1] @ x), product, 1e-10, f"{name}.as_low_rank differs from apply", scale)
    if problem.discretization.is_one_sector:
        _check_parts(floor, problem, scale)


def _check_parts(floor: OperatorFloor, problem: Problem, scale: float) -> None:
    name, sector, x = type(floor).__name__, problem.sector, random_state(problem)
    for dimension in (0, -1):
        every = np.arange(sector.shape[dimension])
        even, odd = (Part(sector, dimension, kept, len(every[::2])) for kept in (every[::2], every[-1::-2]))
        for targets, sources in ((even, even), (odd, even)):
            wanted = targets.selection @ _applied([floor], sources.selection.T @ (sources.selection @ x))
            found = _applied([floor.restricted(targets, sources)], sources.selection @ x)
            require_close(found, wanted, 1e-10, f"{name}.restricted differs from apply", scale)
    count, inside = sector.shape[-1], floor.split_within_channels(sector)[0]
    allowed = abs(floor.couplings(sector)).toarray() > 0
    for channel in range(0, count, 1 + count // 16):
        is_own = np.arange(count) == channel
        product, within = (sector.view(_applied([one], (sector.view(x) * is_own).ravel())) for one in (floor, inside))
        require_close(product[..., ~allowed[:, channel]], 0, 1e-10, f"{name}.couplings misses a channel", scale)
        require_close(within[..., ~is_own], 0, 1e-10, f"the part of {name} within channels couples them", scale)


def _applied(floors: Sequence[OperatorFloor | None], x: ComplexArray) -> ComplexArray:
    out = np.zeros_like(x)
    for floor in filter(None, floors):
        floor.apply(1.0, x, out)
    return out


def check_constraint(name: str, text: str) -> None:
    """The input's constraint of this kind keeps some channels and removes some, and answers the same each time."""
    problem = problem_of(text)
    axes, rows = problem.sector.axes, problem.settings.rows(BasisConstraint)
    built = zip(rows, read_constraints(axes, problem.settings), strict=True)
    rules = [rule for row, rule in built if split_name(row.kind)[0] == name]
    require(rules, f"no row of BasisConstraint in the input has the kind '{name}'")
    every = [channel.labels for channel in build_index(axes).leaves()]
    for rule in rules:
        require(isinstance(rule.axes, tuple) and rule.axes, "`axes` must be a tuple of axis names")
        answers = [rule.keeps(*(labels[axis] for axis in rule.axes)) for labels in reversed(every)][::-1]
        require(all(isinstance(one, bool | np.bool_) for one in answers), "`keeps` must return True or False")
        require(not all(answers), "the constraint removes no channel of this input, so there is nothing to check")
        kept = [channel.labels for channel in build_index(axes, [rule]).leaves()]
        wanted = [labels for labels, answer in zip(every, answers, strict=True) if answer]
        require(kept == wanted, "`keeps` must depend on its arguments alone")
