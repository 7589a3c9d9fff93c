"""CI vectors in the active space: the doublets of the ion, and the singlets that have no electron outside it."""

from __future__ import annotations

import numpy as np
from pyscf import ao2mo, fci

from trecx.core import InputError, IntArray, RealArray
from trecx.plugins.hacc.orbitals import Orbitals
from trecx.plugins.hacc.request import Request
from trecx.plugins.hacc.symmetry import eigh_by_blocks

DEGENERATE = 2e-6
_CI = fci.direct_spin1


class ActiveSpace:
    """`field` is the one-electron Hamiltonian with the core's 2J − K, among all orbitals. Ions have S_z = +½."""

    def __init__(self, request: Request, orbitals: Orbitals) -> None:
        self._request, self._orbitals, molecule = request, orbitals, orbitals.molecule
        self.count, self.own = request.orbitals, slice(request.core, request.core + request.orbitals)
        self.neutral = (request.electrons // 2,) * 2
        self.ionised = (self.neutral[0], self.neutral[0] - 1)
        vectors, bare = orbitals.coefficients, orbitals.hartree_fock.get_hcore()
        core = 2 * vectors[:, : request.core] @ vectors[:, : request.core].T
        screening = orbitals.hartree_fock.get_veff(molecule, core)
        self.field: RealArray = vectors.T @ (bare + screening) @ vectors
        self.core_energy = float(molecule.energy_nuc() + (core * (bare + screening / 2)).sum())
        self._one, self._two = self.field[self.own, self.own], self.repulsion(*[self.own] * 4)

    def repulsion(self, *ranges: slice) -> RealArray:
        """(pq|rs) for four ranges of orbitals."""
        vectors, stored = [self._orbitals.coefficients[:, one] for one in ranges], self._orbitals.hartree_fock._eri
        shape = [one.shape[1] for one in vectors]
        if 0 in shape:
            return np.zeros(shape)
        integrals = ao2mo.general(self._orbitals.molecule if stored is None else stored, vectors, compact=False)
        return np.asarray(integrals).reshape(shape)

    def hamiltonian(self, states: RealArray, electrons: tuple[int, int]) -> RealArray:
        """Its matrix between orthonormal CI vectors."""
        absorbed = _CI.absorb_h1e(self._one, self._two, self.count, electrons, 0.5)
        images = [_CI.contract_2e(absorbed, state, self.count, electrons) for state in states]
        return overlaps(states, np.array(images)) + self.core_energy * np.eye(len(states))

    def applied(self, matrix: RealArray, states: RealArray, electrons: tuple[int, int]) -> RealArray:
        """Σ matrix_pq E_pq on each CI vector."""
        matrix = np.ascontiguousarray(matrix)
        return np.array([fci.direct_nosym.contract_1e(matrix, state, self.count, electrons) for state in states])

    def _lowest(self, count: int, electrons: tuple[int, int]) -> tuple[RealArray, RealArray]:
        """At least `count` states of the lowest spin, if there are as many."""
        shape = [fci.cistring.num_strings(self.count, n) for n in electrons]
        spin, roots = (electrons[0] - electrons[1]) / 2, count
        while True:
            roots = min(2 * roots + 2, shape[0] * shape[1])
            solver = _CI.FCI(self._orbitals.molecule).set(conv_tol=1e-12, max_cycle=400, nroots=roots)
            energies, vectors = solver.kernel(self._one, self._two, self.count, electrons)
            states = np.reshape(vectors, (roots, *shape))
            squares = np.array([fci.spin_op.spin_square0(state, self.count, electrons)[0] for state in states])
            if (kept := np.abs(squares - spin * (spin + 1)) < 1e-4).sum() >= count or roots == states[0].size:
                if not np.all(np.broadcast_to(solver.converged, roots)[kept][:count]):
                    raise InputError("the CI states did not converge; choose a smaller active space or fewer ions")
                return np.atleast_1d(energies)[kept], states[kept]

    def _signs(self, of_orbitals: IntArray, electrons: tuple[int, int]) -> RealArray:
        """The sign of each determinant under a reflection that gives the orbitals these signs."""
        lists = (fci.cistring.gen_occslst(range(self.count), n) for n in electrons)
        return np.outer(*(np.prod(of_orbitals[self.own][occupied], 1) for occupied in lists))

    def _reflections(self, electrons: tuple[int, int]) -> RealArray:
        """For y → −y, the half turn about z, and r → −r."""
        m, parity = self._orbitals.m, self._orbitals.parity
        signs = np.where(m > 0, -1, 1), 1 - 2 * (m % 2), np.where(parity < 0, -1, 1)
        return np.array([self._signs(one, electrons) for one in signs])

    def ions(self) -> tuple[RealArray, IntArray]:
        """The lowest doublets, and of each the m, the parity, and the sign under y → −y."""
        wanted = self._request.ions
        energies, states = self._lowest(wanted + 1, self.ionised)
        levels = np.cumsum(np.diff(energies, prepend=-np.inf) > DEGENERATE)
        if len(levels) > wanted and levels[wanted] == levels[wanted - 1]:
            fewer, more = (levels < levels[wanted]).sum(), (levels <= levels[wanted]).sum()
            raise InputError(f"ions={wanted} splits a degenerate level; take {f'{fewer} or ' if fewer else ''}{more}")
        vectors = self._orbitals.coefficients[:, self.own]
        turn = vectors.T @ self._orbitals.molecule.intor("int1e_cg_irxp")[2] @ vectors
        reflections, found, labels = self._reflections(self.ionised), [], []
        for level in np.unique(levels[:wanted]):
            own = states[levels == level]
            turned = self.applied(turn, own, self.ionised)
            telling = overlaps(turned, turned) + overlaps(own, own * (0.2 * reflections[0] + 0.1 * reflections[2]))
            for state in np.tensordot(np.linalg.eigh(telling)[1].T, own, 1):
                signs = np.sign((reflections * state**2).sum((1, 2)))
                found.append(_purified(state, reflections, signs))
                m = round(float(np.linalg.norm(self.applied(turn, state[None], self.ionised))))
                labels.append((-signs[0] * m, signs[2] * self._request.is_symmetric, signs[0]))
        return np.array(found), np.array(labels, int)

    def singlets(self, ions: RealArray) -> RealArray:
        """An orthonormal basis for the ground state of the neutral, and each ion with one more active electron."""
        ground = self._lowest(1, self.neutral)[1][0]
        reflections = self._reflections(self.neutral)
        if np.abs((reflections * ground**2).sum((1, 2)) - 1).max() > 1e-4:
            raise InputError("the lowest singlet lacks the symmetry of the molecule; haCC needs closed shells")
        added = [fci.addons.cre_b(ion, self.count, self.ionised, p) for ion in ions for p in range(self.count)]
        # With as many α as β electrons, a singlet's coefficients are a symmetric matrix.
        states = np.array([_purified(ground, reflections, np.ones(3)), *((one + one.T) / np.sqrt(2) for one in added)])
        for threshold in (self._request.overlap_threshold, 0.5):  # the second pass removes the rounding of the first
            norms, mixtures = eigh_by_blocks(overlaps(states, states))
            kept = norms > threshold
            states = np.tensordot((mixtures[:, kept] / np.sqrt(norms[kept])).T, states, 1)
        return states

    def spin_densities(self, ions: RealArray) -> RealArray:
        """⟨I|a†_pσ a_qσ|J⟩ of shape (σ, I, J, p, q)."""
        found = [[_CI.trans_rdm1s(bra, ket, self.count, self.ionised) for ket in ions] for bra in ions]
        return np.array(found).transpose(2, 0, 1, 4, 3)

    def removals(self, ions: RealArray, singlets: RealArray) -> tuple[RealArray, RealArray]:
        """d_p = √2 ⟨I|a_pβ|K⟩ and t_pqr = √2 ⟨I|E_qr a_pβ|K⟩, with I and K as the first axes."""
        count, units = self.count, np.eye(self.count)
        removed = np.sqrt(2) * np.array(
            [[fci.addons.des_b(k, count, self.neutral, p) for p in range(count)] for k in singlets]
        )
        triples = np.zeros((len(ions), len(singlets), count, count, count))
        for q, r in np.ndindex(count, count):
            bras = self.applied(np.outer(units[r], units[q]), ions, self.ionised)
            triples[..., q, r] = np.tensordot(bras, removed, ((1, 2), (2, 3)))
        return np.tensordot(ions, removed, ((1, 2), (2, 3))), triples


def overlaps(bras: RealArray, kets: RealArray) -> RealArray:
    """Between two lists of CI vectors."""
    return bras.reshape(len(bras), -1) @ kets.reshape(len(kets), -1).T


def _purified(state: RealArray, reflections: RealArray, signs: RealArray) -> RealArray:
    pure = state * (reflections == signs[:, None, None]).all(0)
    return np.asarray(pure / np.linalg.norm(pure))
