"""V(r) = ∫ w(r, r′) ρ(r′) dr′. Both kinds map charges of shape (nodes, any, angles) to potentials of that shape."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.special import sph_legendre_p

from trecx.core import Array, ComplexArray, InputError, Problem, RealArray, coordinate_of
from trecx.plugins.mean_field.grid import Grid
from trecx.plugins.polar.api import Truncation, inner_radius, multipole_kernel

MAX_POINTS = 6_000
PairPotential = Callable[[Array], ComplexArray]


def _applied(kernel: RealArray, charges: Array) -> ComplexArray:
    columns = np.ascontiguousarray(charges, complex).reshape(len(kernel), -1)
    return (kernel @ columns.view(float)).view(complex).reshape(charges.shape)


def of_distance(problem: Problem, grid: Grid, text: str) -> PairPotential:
    """w(r, r′) = f(|r − r′|) on Cartesian axes, for the formula f in `text`."""
    if grid.angular or not {coordinate_of(basis.name) for basis in grid.bases} <= {"X", "Y", "Z"}:
        raise InputError("a pair potential in [] needs the axes X, Y or Z; in polar coordinates it is always 1/r")
    if len(grid.nodes) > MAX_POINTS:
        raise InputError(
            f"a pair potential in [] is limited to {MAX_POINTS} points, but the grid has {len(grid.nodes)}"
        )
    from scipy.spatial.distance import cdist  # slow to load, and every run loads this module

    distances, places = np.unique(cdist(grid.nodes, grid.nodes), return_inverse=True)
    values = problem.settings.formula(text)(Q=distances)
    if not np.isfinite(values).all() or values.imag.any():
        raise InputError(f"the pair potential '{text}' must be real and finite, also at the distance 0")
    kernel = values.real[places].reshape(len(grid.nodes), -1)
    return lambda charges: _applied(kernel, charges)


class Coulomb:
    """1/|r − r′| = Σ_λμ 4π/(2λ+1) r_<^λ / r_>^(λ+1) Y_λμ Y*_λμ, with all multipoles that the basis has."""

    def __init__(self, problem: Problem) -> None:
        grid = problem.shared(Grid)
        if grid.angular != ("Phi", "Eta") or grid.sector.floor_axes != ("Rn",):
            raise InputError(
                "the Coulomb field needs the axes Phi, Eta, Rn; on Cartesian axes give the pair potential, "
                "as in Hartree[1/sqrt(Q*Q+1)]"
            )
        basis, unscaled = grid.bases[0], np.ix_(grid.inside, grid.inside)
        if basis.boundaries[0] != 0 or inner_radius(basis) == 0:
            raise InputError("the Coulomb field needs an axis Rn that begins at 0 with finite elements")
        phi, polar = grid.angles["Phi"], np.arccos(grid.angles["Eta"])
        fade = problem.settings.formula(problem.settings.get(Truncation).factor())(Q=grid.nodes[:, 0]).real
        self._multipoles = []
        for order in range(2 * int(grid.sector.labels("Eta").max()) + 1):
            reach = min(order, len(set(phi)) // 2)
            harmonics = np.array(
                [np.ravel(sph_legendre_p(order, mu, polar)) * np.exp(1j * mu * phi) for mu in range(-reach, reach + 1)]
            )
            kernel = 4 * np.pi / (2 * order + 1) * np.outer(fade, fade) * multipole_kernel(basis, order)[unscaled]
            self._multipoles.append((harmonics.conj().T, kernel, harmonics))

    def __call__(self, charges: Array) -> ComplexArray:
        rows, total = charges.reshape(-1, charges.shape[-1]), np.zeros(charges.shape, complex)
        for moments, kernel, harmonics in self._multipoles:
            total += (_applied(kernel, rows @ moments) @ harmonics).reshape(charges.shape)
        return total
