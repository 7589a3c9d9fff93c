"""All matrix elements that need no grid. For the inner states of an ion I with a virtual orbital v,

⟨vI|H|wJ⟩ = δ_IJ (E_I δ_vw + h_vw) + Σ_pq [ρ_pq(IJ) (vw|pq) − X_pq(IJ) (vq|pw)],
⟨vI|H|K⟩ = Σ_p d_p(IK) h_vp + Σ_pqr t_pqr(IK) (vp|qr),

where h includes the field of the core, and p, q, r are active.
"""

from __future__ import annotations

from functools import partial

import numpy as np
from pyscf import lib

from trecx.core import RealArray
from trecx.plugins.hacc.active_space import ActiveSpace, overlaps
from trecx.plugins.hacc.orbitals import find_orbitals, primitives
from trecx.plugins.hacc.request import Request
from trecx.plugins.hacc.results import Results

_sum = partial(np.einsum, optimize=True)


def computed(request: Request) -> Results:
    """By PySCF, on one thread, so that the results repeat."""
    with lib.with_omp_threads(1):
        return _computed(request)


def _computed(request: Request) -> Results:
    orbitals = find_orbitals(request)
    space, vectors = ActiveSpace(request, orbitals), orbitals.coefficients
    active, virtual = space.own, slice(space.own.stop, None)
    ions, symmetries = space.ions()
    singlets = space.singlets(ions)
    energies = space.hamiltonian(ions, space.ionised).diagonal()
    alpha, beta = space.spin_densities(ions)
    density, exchange, (dyson, triples) = alpha + beta, 2 * beta - alpha, space.removals(ions, singlets)
    same_ion, same_virtual = np.eye(len(ions)), np.eye(vectors.shape[1] - active.stop)

    def joined(among_singlets: RealArray, of_ions: RealArray, one: RealArray, across: RealArray | float = 0.0,
               among: RealArray | float = 0.0) -> RealArray:  # fmt: skip
        """The inner matrix of an operator with these parts; `across` and `among` are its two-electron terms."""
        count = len(ions) * len(same_virtual)
        lower = (_sum("IKp,vp->IvK", dyson, one[virtual, active]) + across).reshape(count, len(singlets))
        corner = np.kron(of_ions, same_virtual) + np.kron(same_ion, one[virtual, virtual])
        return np.block([[among_singlets, lower.T], [lower, corner + among]])

    among = _sum("IJpq,pqvw->IvJw", density, space.repulsion(active, active, virtual, virtual))
    among -= _sum("IJpq,vqpw->IvJw", exchange, space.repulsion(virtual, active, active, virtual))
    across = _sum("IKpqr,qrvp->IvK", triples, space.repulsion(active, active, virtual, active))
    neutral = space.hamiltonian(singlets, space.neutral)
    hamiltonian = joined(
        neutral, np.diag(energies), space.field, across, among.reshape((len(ions) * len(same_virtual),) * 2)
    )

    ion_dipoles, inner_dipoles = [], []
    of_nuclei = orbitals.molecule.atom_charges() @ orbitals.molecule.atom_coords()
    for position, nuclear in zip(vectors.T @ orbitals.molecule.intor("int1e_r") @ vectors, of_nuclei, strict=True):
        fixed, own = 2 * position.diagonal()[: request.core].sum() - nuclear, position[active, active]
        ion_dipoles.append(np.tensordot(density, own, 2) + fixed * same_ion)
        moved = space.applied(own, singlets, space.neutral) + fixed * singlets
        inner_dipoles.append(joined(overlaps(singlets, moved), ion_dipoles[-1], position))

    def with_core(matrices: RealArray, filled: float) -> RealArray:
        whole = np.multiply.outer(same_ion, np.diag(filled * (np.arange(active.stop) < request.core)))
        whole[..., active, active] = matrices
        return whole

    all_dyson = np.zeros((len(ions), len(hamiltonian), vectors.shape[1]))
    all_dyson[:, : len(singlets), active] = dyson
    for number in range(len(ions)):
        all_dyson[number, len(singlets) :, virtual] = np.kron(same_ion[number][:, None], same_virtual)
    gaussians, contraction = primitives(orbitals.molecule)
    return Results(
        gaussians=gaussians,
        orbitals=(contraction @ vectors).T,
        orbital_m=orbitals.m,
        hartree_fock_energy=np.array(orbitals.hartree_fock.e_tot),
        neutral_energy=np.linalg.eigvalsh(neutral)[0],
        ion_energies=energies,
        ion_symmetries=symmetries,
        ion_dipoles=np.array(ion_dipoles),
        density=with_core(density, 2.0),
        exchange=with_core(exchange, 1.0),
        inner_hamiltonian=hamiltonian,
        inner_dipoles=np.array(inner_dipoles),
        dyson=all_dyson,
        triples=triples,
    )
