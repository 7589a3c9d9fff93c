"""1/|r₁ − r₂| = Σ_λ r_<^λ / r_>^(λ+1) P_λ(cos γ): for each λ, a channel matrix times a diagonal in (r₁, r₂)."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.special import sph_legendre_p

from trecx.core import (
    Array,
    AxisBasis,
    ComplexArray,
    InputError,
    OperatorFloor,
    OperatorRequest,
    ProductFloor,
    RealArray,
    Sector,
    Settings,
    Sparse,
)
from trecx.plugins.polar.api import Truncation, inner_radius, multipole_kernel, particles
from trecx.plugins.repulsion import Multipoles, PaperMultipoles


def repulsion(request: OperatorRequest) -> list[OperatorFloor]:
    """Σ_λ P_λ(cos γ) f(r₁) f(r₂) r_<^λ / r_>^(λ+1), where f is the truncation, and 0 beyond the unscaled elements.

    With `repulsionTail` it goes on there, in the complex-scaled radii.
    """
    products, triples = request.products, particles(request.axes)
    sector, settings = products.sector, products.problem.settings
    if len(triples) != 2 or len(sector.floor_axes) != 2 or request.argument:
        raise InputError("[[eeInt6DHelium]] needs the axes Phi1, Eta1, Rn1, Phi2, Eta2, Rn2, and takes no argument")
    basis = _radial_basis(sector)
    has_tail = settings.get(Multipoles).repulsion_tail
    radius, kernel = (np.inf, _continued_kernel) if has_tail else (inner_radius(basis), multipole_kernel)
    fade = settings.formula(settings.get(Truncation).factor())

    def cut_off(z: ComplexArray) -> Array:
        return np.where(z.real < radius, fade(Q=z.real + 0j), 0)

    # As a matrix element, so that the function which straddles the radius counts with its inner part.
    inside = products.axis_matrix(cut_off, basis, basis).diagonal()
    highest = min(_order(settings), sum(int(sector.labels(eta).max()) for _, eta, _ in triples))
    return [
        ProductFloor(sector, channel, diagonal=np.outer(inside, inside) * kernel(basis, order))
        for order in range(highest + 1)
        if (channel := _angular_matrix(request, triples, order)).nnz
    ]


def _continued_kernel(basis: AxisBasis, order: int) -> ComplexArray:
    """z_<^λ / z_>^(λ+1), where the radii are ordered along the contour."""
    assert basis.nodes is not None
    ratios = basis.scaled(basis.nodes) / basis.nodes
    is_smaller = basis.nodes[:, None] < basis.nodes
    smaller, larger = np.where(is_smaller, ratios[:, None], ratios), np.where(is_smaller, ratios, ratios[:, None])
    return np.asarray(multipole_kernel(basis, order) * smaller**order / larger ** (order + 1), complex)


def _order(settings: Settings) -> int:
    row, paper = settings.get(Multipoles), settings.get(PaperMultipoles)
    if paper.lambda_max is None:
        return row.multipole_order
    if row.given("multipole_order") and row.multipole_order != paper.lambda_max:
        raise paper.error("lambda_max", "contradicts Operator:multipoleOrder; give only one of them")
    return paper.lambda_max


def _radial_basis(sector: Sector) -> AxisBasis:
    first, second, *others = (basis for axis in sector.floor_axes for basis in sector.bases(axis)[0])
    if others or first.nodes is None or second.nodes is None or first.boundaries[0] != 0:
        raise InputError(
            "[[eeInt6DHelium]] needs radial axes from 0 with the functions polynomial and polExp, "
            "without RpowL or exactIntegral"
        )
    if first.size != second.size or not np.allclose(first.scaled(first.nodes), second.scaled(second.nodes)):
        raise InputError(f"[[eeInt6DHelium]] needs the same elements and Absorption on {first.name} and {second.name}")
    return first


def _angular_matrix(request: OperatorRequest, triples: list[tuple[str, str, str]], order: int) -> Sparse:
    """P_λ(cos γ) = 4π/(2λ+1) Σ_μ Y*_λμ(1) Y_λμ(2)."""
    (phi1, eta1, _), (phi2, eta2, _) = triples
    reach = min(order, 2 * int(np.abs(request.products.sector.labels(phi1)).max()))
    total = 0
    for mu in range(-reach, reach + 1):
        polar = partial(_polar, order, mu)
        factors: dict[str, Any] = {
            phi1: partial(_azimuthal, -mu),
            phi2: partial(_azimuthal, mu),
            eta1: polar,
            eta2: polar,
        }
        total += request.products.channel_matrix({**request.factors, **factors})
    matrix = sp.csr_array(4 * np.pi / (2 * order + 1) * total)
    for part in (matrix.data.real, matrix.data.imag):
        part[np.abs(part) < 1e-13] = 0  # terms of ±μ cancel between sines and cosines
    matrix.eliminate_zeros()
    return matrix


def _polar(order: int, mu: int, eta: ComplexArray) -> RealArray:
    return np.reshape(sph_legendre_p(order, mu, np.arccos(eta.real)), eta.shape)


def _azimuthal(mu: int, phi: ComplexArray) -> ComplexArray:
    return np.exp(1j * mu * phi)
