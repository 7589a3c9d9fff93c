"""From a product in an operator string to the function and derivatives that a three-dimensional integral needs."""

from __future__ import annotations

import math
from collections.abc import Mapping

from trecx.core import Array, Formula, InputError, OperatorRequest, Problem, split_derivatives
from trecx.plugins.ndim.grid import Grid, Integrand


def integrand(problem: Problem, special: str | None, factors: Mapping[str, str]) -> Integrand:
    """A special operator takes part if a plugin also offers it as a "spatial potential": problem → V(x, y, z)."""
    if special is None:
        return _product(problem, factors)
    if special not in problem.registry.names("spatial potential"):
        raise InputError(f"[[{special}]] has no matrix elements with Ndim functions; confine it to the main subset")
    potential = problem.shared(problem.registry.get("spatial potential", special))
    return Integrand(lambda grid: potential(*grid.rings.points))


def key(special: str | None, request: OperatorRequest) -> tuple[object, ...]:
    return (special, request.argument, *sorted(request.factors.items()))


def _product(problem: Problem, factors: Mapping[str, str]) -> Integrand:
    names = problem.sector.names
    written = "".join(f"<{factors[axis]}>" for axis in names)
    deferred = [axis for axis in names if factors[axis].startswith("{")]
    later = [axis for axis in names[names.index(deferred[-1]) + 1 :] if factors[axis] != "1"] if deferred else []
    formulas: list[tuple[Formula, dict[str, str]]] = []
    on_bra, on_ket = [], []
    for axis in names:
        if axis in deferred or factors[axis] in ("1", "Id"):
            continue
        left, text, right = split_derivatives(factors[axis])
        on_bra += [axis] * left
        on_ket += [axis] * right
        variables = {name: name for name in (*deferred, axis)} if [axis] == later[:1] else {"Q": axis}
        try:
            formulas.append((problem.settings.formula(text, variables), variables))
        except InputError as error:
            raise InputError(f"{written} has no matrix elements with Ndim functions: {error.message}") from None
    if len(on_bra) > 1 or len(on_ket) > 1:
        raise InputError(f"{written} differentiates one side twice, but Ndim functions are held with gradients only")

    def function(grid: Grid) -> Array:
        values = (one(**{name: grid.coordinates[axis] for name, axis in axes.items()}) for one, axes in formulas)
        return math.prod(values, start=grid.weights * 0 + 1)

    return Integrand(function, next(iter(on_bra), None), next(iter(on_ket), None))
