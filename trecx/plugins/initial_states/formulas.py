"""Initial states that the input gives as formulas."""

from __future__ import annotations

import numpy as np

from trecx.core import ComplexArray, InputError, Problem, located, split_top_level, unknown
from trecx.plugins.initial_states import ProductFunction
from trecx.plugins.initial_states.expansion import expanded
from trecx.plugins.propagation.api import InitialState


def of_formula(problem: Problem, text: str, what: str) -> ComplexArray:
    """The coefficients of a formula in the names of the axes. With a single axis, Q stands for it too."""
    names = {axis: axis for axis in problem.sector.names}
    if len(names) == 1:
        names["Q"] = problem.sector.names[0]
    formula = problem.settings.formula(text, names)
    return expanded(problem, [(formula, {name: names[name] for name in formula.variables})], what)


def function(problem: Problem, argument: str, begin: float) -> InitialState:
    """Ψ = f(q₁, q₂, ...), a formula in the names of the axes."""
    if not argument:
        raise InputError("write the formula in the brackets, as in Function[exp(-X*X)]")
    return InitialState(of_formula(problem, argument, "the initial state"))


def zero(problem: Problem, argument: str, begin: float) -> InitialState:
    if not any(provide(problem) for provide in problem.registry.all("source").values()):
        raise InputError("Ψ = 0 would stay zero; add a SourceTerm, or start from another state")
    return InitialState(np.zeros(problem.size, complex))


def product(problem: Problem, argument: str, begin: float) -> InitialState:
    """Ψ = f₁(q₁) f₂(q₂) ..., with a formula for each axis."""
    if ":" in argument:
        coordinates, _, algebras = argument.partition(":")
        return InitialState(_product(problem, coordinates, algebras))
    rows = {row.name: row for row in problem.settings.rows(ProductFunction)}
    if not rows:
        raise InputError("write the axes and their functions, as in ProductFunction[X.Y:exp(-Q*Q).sin(Q)]")
    if (name := argument or next(iter(rows))) not in rows or (not argument and len(rows) > 1):
        raise unknown("ProductFunction", argument, rows)
    with located(rows[name].where()):
        return InitialState(_product(problem, rows[name].coordinates, rows[name].factor_algebras))


def _product(problem: Problem, coordinates: str, algebras: str) -> ComplexArray:
    axes = [axis.strip() for axis in coordinates.split(".")]
    for axis in axes:
        if axis not in problem.sector.names:
            raise unknown("axis", axis, problem.sector.names)
    if len(set(axes)) < len(axes):
        raise InputError(f"an axis occurs twice in {coordinates}")
    factors = [
        (problem.settings.formula(text, ("Q", axis)), {"Q": axis, axis: axis})
        for axis, text in zip(axes, _split(algebras, len(axes)), strict=True)
    ]
    return expanded(problem, factors, "the initial state")


def _split(algebras: str, count: int) -> list[str]:
    """The point is both the separator and the decimal mark. Between digits it is the latter, if the count allows."""
    if count == 1:
        return [algebras]
    pieces = split_top_level(algebras, ".")
    joined = pieces[:1]
    for piece in pieces[1:]:
        if joined[-1][-1:].isdigit() and (piece[:1].isdigit() or piece[:1] in "*/"):
            joined[-1] += f".{piece}"
        else:
            joined.append(piece)
    for reading in (pieces, joined):
        if len(reading) == count:
            return reading
    raise InputError(f"'{algebras}' does not split into {count} formulas at its points; put each in parentheses")
