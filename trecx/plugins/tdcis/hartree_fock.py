"""Hartree-Fock for a closed-shell atom. With the radial orbitals u_b and the kernels k_λ = r_<^λ / r_>^(λ+1),

F_l = −½ d²/dr² + l(l+1)/2r² − Z/r + Σ_b (2l_b + 1) [2 ∫ k_0 u_b² − Σ_λ (l λ l_b; 0 0 0)² u_b(r) k_λ u_b(r′)].
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import comb

import numpy as np
from scipy.linalg import eigh

from trecx.core import RealArray, RunError
from trecx.plugins.ionic_channels.api import OrbitalGrid

TOLERANCE, MOST_ITERATIONS, REMEMBERED = 1e-9, 200, 8


@dataclass(frozen=True)
class HartreeFock:
    """The total `energy`, and for each l the orbital energies and the orbitals as rows."""

    energy: float
    levels: Sequence[RealArray]
    orbitals: Sequence[RealArray]


def _three_j_squared(a: int, b: int, c: int) -> float:
    """(a b c; 0 0 0)², for an even sum within the triangle."""
    half = (a + b + c) // 2
    central = [comb(2 * n, n) for n in (half - a, half - b, half - c, half)]
    return central[0] * central[1] * central[2] / central[3] / (2 * half + 1)


def _mean_field(grid: OrbitalGrid, densities: Sequence[RealArray]) -> RealArray:
    """The electrons' part of F_l, from Σ (2l + 1) u(r) u(r′) for each l."""
    direct = np.diag(2 * grid.kernel(0) @ sum(density.diagonal() for density in densities))
    fields = np.array([direct] * len(densities))
    for l, field in enumerate(fields):
        for other, density in enumerate(densities):
            for order in range(abs(l - other), l + other + 1, 2):
                field -= _three_j_squared(l, order, other) * density * grid.kernel(order)
    return fields


def hartree_fock(grid: OrbitalGrid, charge: int, counts: Sequence[int]) -> HartreeFock:
    """For `counts[l]` filled shells of each l, by Pulay's mixing of the mean field from a screened nucleus."""
    bare = np.array([grid.kinetic(l) - np.diag(charge / grid.r) for l in range(len(counts))])
    screened = 1 / (1 + 0.6 * charge ** (1 / 3) * grid.r) ** 2  # Tietz's form of the Thomas-Fermi function
    field = np.array([np.diag((charge - 1) * (1 - screened) / grid.r)] * len(counts))
    outputs, changes = list[RealArray](), list[RealArray]()
    for _ in range(MOST_ITERATIONS):
        orbitals = [eigh(fock)[1][:, :count].T for fock, count in zip(bare + field, counts, strict=True)]
        densities = [(2 * l + 1) * rows.T @ rows for l, rows in enumerate(orbitals)]
        output = _mean_field(grid, densities)
        outputs, changes = [*outputs[-REMEMBERED:], output], [*changes[-REMEMBERED:], (output - field).ravel()]
        # The rounding errors of the orbitals grow with the largest kinetic energy.
        if np.abs(changes[-1]).max() < max(TOLERANCE, 1e-16 * bare.max()):
            levels = [((rows @ fock) * rows).sum(1) for rows, fock in zip(orbitals, bare + output, strict=True)]
            return HartreeFock(float((np.array(densities) * (2 * bare + output)).sum()), levels, orbitals)
        differences = (np.array(changes) - changes[-1])[:-1].T
        shares = np.linalg.lstsq(differences, -changes[-1], rcond=1e-10)[0]
        field = output + np.tensordot(shares, (np.array(outputs) - output)[:-1], 1)
    raise RunError("Hartree-Fock did not converge on this grid. Rn needs short elements near the nucleus.")
