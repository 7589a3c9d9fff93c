"""The electrostatic potentials V_IJ(r) = δ_IJ V_nuclei + Σ_pq ρ_pq(IJ) ∫ φ_p φ_q/|r − r′| d³r′ between the ions."""

from __future__ import annotations

import numpy as np

from trecx.core import RealArray
from trecx.plugins.ionic_channels.angular import RealHarmonics, Sphere
from trecx.plugins.ionic_channels.radial import OrbitalGrid
from trecx.plugins.ionic_channels.target import Target

HIGHEST_MOMENT = 4
MONOPOLE = np.sqrt(4 * np.pi)  # a spherical function is this times its value times Y_00


class IonPotentials:
    """`inside` has the shape (I, J, `multipoles`, nodes). Beyond the orbitals V_IJ = Σ `moments` Y_λμ / r^(λ+1).

    `nuclear` is the share of the nuclei. `central` is a spherical potential that resembles the whole interaction,
    exchange included, and `charge` is that of the ions.
    """

    def __init__(self, target: Target, grid: OrbitalGrid, l_max: int) -> None:
        own, occupied = target.harmonics, target.density.shape[-1]
        orbitals = target.orbitals[:occupied]
        m_max = int(np.abs(own.m[orbitals.any((0, 2))]).max())
        self.multipoles = multipoles = RealHarmonics.up_to(2 * min(l_max, own.l_max), 2 * m_max)
        sphere = Sphere(2 * own.l_max + multipoles.l_max, 4 * m_max + own.m_max - m_max)
        values = sphere.values(own, orbitals)
        pairs = np.array([sphere.waves(multipoles, one * values) for one in values])
        charges = np.tensordot(target.density, pairs, 2)
        same = np.eye(len(charges))[:, :, None]
        self.nuclear = grid.attraction(multipoles, target.nuclei)
        self.inside = grid.potential(multipoles, charges) + same[..., None] * self.nuclear

        l, (nuclear_charges, z) = multipoles.l[:, None], target.nuclei.T
        of_nuclei = np.sqrt(4 * np.pi / (2 * multipoles.l + 1)) * (multipoles.m == 0) * (z**l @ nuclear_charges)
        moments = (4 * np.pi / (2 * l + 1) * charges * grid.r**l).sum(-1) - same * of_nuclei
        self.moments = np.where((multipoles.l <= HIGHEST_MOMENT) & (np.abs(moments) > 1e-9), moments, 0)
        electrons = round(np.trace(target.density[0, 0]))
        self.charge = float(nuclear_charges.sum() - electrons)
        density = np.abs(charges[0, 0, 0]) / MONOPOLE / (grid.r * grid.root_weights) ** 2
        self.central: RealArray = self.inside[0, 0, 0] / MONOPOLE + _local_exchange(density, electrons)


def _local_exchange(density: RealArray, electrons: int) -> RealArray:
    """A fraction of Dirac's −(3ρ/π)^(1/3). It only speeds up the solvers, and is subtracted again."""
    return np.asarray(-0.6 * (1 - 1 / electrons) * (3 * density / np.pi) ** (1 / 3))
