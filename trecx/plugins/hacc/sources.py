"""How the Hamiltonian couples the inner states to the grid. With h = −½Δ + V_nuclei and W_qr = ∫ φ_q φ_r/|r − r′|,

s_IK = Σ_p d_p(IK) (h + 2J − K of the core) φ_p + Σ_pqr t_pqr(IK) W_qr φ_p        for a CI state K,
s_I,vJ = δ_IJ h φ_v + Σ_pq [ρ_pq(IJ) W_pq φ_v − X_pq(IJ) W_pv φ_q]                  for an ion J with a virtual v.

The products are formed from the orbitals with all their partial waves, and only then cut to those of the grid.
"""

from __future__ import annotations

import numpy as np

from trecx.core import RealArray
from trecx.plugins.hacc.results import Results
from trecx.plugins.ionic_channels.api import OrbitalGrid, RealHarmonics, Sphere


def sources(
    results: Results,
    nuclei: RealArray,
    grid: OrbitalGrid,
    own: RealHarmonics,
    orbitals: RealArray,
    waves: RealHarmonics,
) -> RealArray:
    """Of shape (I, K, `waves`, nodes), for `orbitals` of shape (orbitals, `own` harmonics, nodes)."""
    ions, singlets, count = results.triples.shape[:3]
    occupied = results.density.shape[-1]
    core, active = range(occupied - count), slice(occupied - count, occupied)
    multipoles = RealHarmonics.up_to(own.l_max + min(own.l_max, waves.l_max), 2 * own.m_max)
    sphere = Sphere(
        multipoles.l_max + own.l_max + max(own.l_max, waves.l_max), max(4 * own.m_max, 3 * own.m_max + waves.m_max)
    )
    values = sphere.values(own, orbitals[:occupied])

    def potentials_with(orbital: RealArray) -> RealArray:
        """W between one orbital and each occupied one."""
        return sphere.values(multipoles, grid.potential(multipoles, sphere.waves(multipoles, orbital * values)))

    attraction, numbers = sphere.values(multipoles, grid.attraction(multipoles, nuclei)), own.find(waves.l, waves.m)
    bare = np.zeros((len(orbitals), waves.size, grid.size))
    for wave in np.flatnonzero(numbers >= 0):
        bare[:, wave] = orbitals[:, numbers[wave]] @ grid.kinetic(waves.l[wave])
    pairs = np.array([potentials_with(one) for one in values])
    found = np.zeros((ions, len(results.inner_hamiltonian), waves.size, grid.size))

    screened = attraction + 2 * sum(pairs[c, c] for c in core)
    field = bare[active] + sphere.waves(
        waves, screened * values[active] - sum(values[c] * pairs[c, active] for c in core)
    )
    products = np.array([sphere.waves(waves, one * pairs[active, active]) for one in values[active]])
    found[:, :singlets] = np.tensordot(results.dyson[:, :singlets, active], field, 1)
    found[:, :singlets] += np.tensordot(results.triples, products, 3)

    direct = np.tensordot(results.density, pairs, 2) + np.multiply.outer(np.eye(ions), attraction)
    for v in range(len(orbitals) - occupied):
        virtual = sphere.values(own, orbitals[occupied + v])
        exchanged = sphere.waves(waves, potentials_with(virtual)[:, None] * values)
        source = sphere.waves(waves, direct * virtual) - np.tensordot(results.exchange, exchanged, 2)
        found[:, singlets + v :: len(orbitals) - occupied] = source + np.multiply.outer(
            np.eye(ions), bare[occupied + v]
        )
    return found
