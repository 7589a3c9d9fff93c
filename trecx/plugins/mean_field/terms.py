"""From the factors of an operator string to mean fields."""

from __future__ import annotations

import re

import numpy as np

from trecx.core import ComplexArray, InputError, OperatorFloor, OperatorRequest
from trecx.plugins.mean_field.floors import Exchange, Local
from trecx.plugins.mean_field.grid import Grid
from trecx.plugins.mean_field.pair_potential import Coulomb, PairPotential, of_distance


def _grid_and_mixing(request: OperatorRequest) -> tuple[Grid, ComplexArray]:
    grid = request.products.problem.shared(Grid)
    others = {axis: text for axis, text in request.factors.items() if axis not in request.axes}
    on_components = others.pop(grid.discrete or "", "1")
    if set(others.values()) - {"1", "Id"}:
        raise InputError("a mean field covers all spatial axes, so the factors on the other ones must be <1>")
    if grid.discrete is None:
        return grid, np.eye(1, dtype=complex)
    basis = grid.sector.bases(grid.discrete)[0][0]
    return grid, request.products.axis_matrix(on_components, basis, basis).toarray()


def _bracketed(request: OperatorRequest) -> str:
    if (match := re.fullmatch(r"(?:\[(.+)\])?", request.argument.strip())) is None:
        raise InputError(
            "a mean field takes its argument in [], and is always that of the state itself; "
            "the form Hartree@orbitals@density is not supported"
        )
    return match[1] or ""


def _pair_potential(request: OperatorRequest, grid: Grid) -> PairPotential:
    problem, text = request.products.problem, _bracketed(request)
    return of_distance(problem, grid, text) if text else problem.shared(Coulomb)


def contact(request: OperatorRequest) -> list[OperatorFloor]:
    """V(r) = Σ_k |Ψ_k(r)|², over all components k or the one in brackets."""
    (grid, mixing), text = _grid_and_mixing(request), _bracketed(request).strip()
    if text not in ("", *map(str, range(grid.components))):
        raise InputError(f"the component in GrossPitaevskii[{text}] must be from 0 to {grid.components - 1}")
    components, per_volume = slice(int(text), int(text) + 1) if text else slice(None), 1 / grid.volumes[:, None]
    return [Local(grid, mixing, lambda charges: charges * per_volume, components)]


def hartree(request: OperatorRequest) -> list[OperatorFloor]:
    """V(r) = ∫ w(r, r′) Σ_k |Ψ_k(r′)|² dr′."""
    grid, mixing = _grid_and_mixing(request)
    return [Local(grid, mixing, _pair_potential(request, grid))]


def exchange(request: OperatorRequest) -> list[OperatorFloor]:
    """(K f)(r) = Σ_k Ψ_k(r) ∫ w(r, r′) Ψ_k*(r′) f(r′) dr′."""
    grid, mixing = _grid_and_mixing(request)
    return [Exchange(grid, mixing, _pair_potential(request, grid))]


def hartree_fock(request: OperatorRequest) -> list[OperatorFloor]:
    """Each of the N components is an orbital over √N."""
    grid, mixing = _grid_and_mixing(request)
    pair, count = _pair_potential(request, grid), grid.components
    return [Local(grid, 2 * count * mixing, pair), Exchange(grid, -count * mixing, pair, 2 * count)]


def refused(request: OperatorRequest) -> list[OperatorFloor]:
    raise InputError("<XC> is not supported; use [[HartreeFock]], or <Hartree> and <Exchange>")
