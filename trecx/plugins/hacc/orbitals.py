"""Hartree-Fock and CASSCF by PySCF, with orbitals of sharp m and parity."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from pyscf import gto, mcscf, mp, scf
from scipy.linalg import block_diag, eigh, orth

from trecx.core import InputError, IntArray, RealArray
from trecx.plugins.hacc.request import SYMBOLS, Request

HIGHEST_VIRTUAL_M = 1  # orbitals of higher |m| are smooth on the axis, and the grid has them anyway


@dataclass(frozen=True)
class Orbitals:
    """The columns of `coefficients` are the core, active and virtual orbitals. `parity` is 0 without a centre."""

    molecule: Any
    hartree_fock: Any
    coefficients: RealArray
    m: IntArray
    parity: IntArray


def _molecule(request: Request) -> Any:
    if Path(request.basis).is_file():  # PySCF would read it, and evaluate what it says
        raise InputError(f"the basis {request.basis} has the name of a file in this folder; rename that")
    atoms = [(SYMBOLS[charge - 1], (0.0, 0.0, z)) for charge, z in request.nuclei]
    try:
        with warnings.catch_warnings(action="ignore"):
            return gto.M(atom=atoms, unit="Bohr", basis=request.basis, verbose=0)
    except (RuntimeError, KeyError, OSError, ValueError):
        raise InputError(f"PySCF has no basis '{request.basis}' for {request.formula}; try cc-pVTZ") from None


def _orders(l: int) -> list[int]:
    """The m of a shell's functions, which PySCF orders as x, y, z, or else with the sines first."""
    return [-1, 1, 0] if l == 1 else list(range(l, -l - 1, -1))


def _labels(molecule: Any) -> IntArray:
    """The atom, l and m of each basis function."""
    shells = [(molecule.bas_atom(n), molecule.bas_angular(n), molecule.bas_nctr(n)) for n in range(molecule.nbas)]
    return np.array([(atom, l, m) for atom, l, count in shells for _ in range(count) for m in _orders(l)]).T


def primitives(molecule: Any) -> tuple[RealArray, RealArray]:
    """The `gaussians` of `Results`, and the basis functions in terms of them, as columns."""
    rows, blocks = [], []
    for shell in range(molecule.nbas):
        l, exponents, z = molecule.bas_angular(shell), molecule.bas_exp(shell), molecule.bas_coord(shell)[2]
        rows += [(z, l, m, exponent) for exponent in exponents for m in _orders(l)]
        contraction = molecule.bas_ctr_coeff(shell) * gto.gto_norm(l, exponents)[:, None]
        blocks.append(np.kron(contraction, np.diag((-1.0) ** np.array(_orders(l)))))  # PySCF has no phase (−1)^m
    return np.array(rows), block_diag(*blocks)


def _inversion(request: Request, atoms: IntArray, l: IntArray) -> RealArray:
    """The matrix of r → −r on the basis functions; the identity if that is no symmetry."""
    matrix = np.eye(len(atoms))
    for atom, (charge, z) in enumerate(request.nuclei if request.is_symmetric else ()):
        image = request.nuclei.index((charge, -z + 0.0))
        matrix[:, atoms == atom] = np.eye(len(atoms))[:, atoms == image] * (-1.0) ** l[atoms == atom]
    return matrix


def _optimised(request: Request, hartree_fock: Any) -> tuple[RealArray, RealArray]:
    """The orbitals of the neutral and its Fock matrix. Natural orbitals of MP2 start CASSCF, since they are compact."""
    if request.electrons == 2 * request.orbitals:
        return hartree_fock.mo_coeff, hartree_fock.get_fock()
    frozen = mp.MP2(hartree_fock, frozen=request.core or None).run()
    natural = np.linalg.eigh(frozen.make_rdm1()[request.core :, request.core :])[1]
    start = hartree_fock.mo_coeff.copy()
    start[:, request.core :] = start[:, request.core :] @ natural[:, ::-1]
    solver = mcscf.CASSCF(hartree_fock, request.orbitals, request.electrons).fix_spin_(ss=0)
    solver.set(conv_tol=1e-9, max_cycle_macro=100, chkfile=None).kernel(start)
    if not solver.converged:
        raise InputError("CASSCF did not converge; choose another active space, such as all valence orbitals")
    return solver.mo_coeff, solver.get_fock()


def find_orbitals(request: Request) -> Orbitals:
    """Canonical within the core, the active and the virtual space."""
    molecule = _molecule(request)
    if (occupied := request.core + request.orbitals) > molecule.nao:
        raise InputError(f"the basis {request.basis} has {molecule.nao} functions, too few for the active orbitals")
    hartree_fock = scf.RHF(molecule).set(conv_tol=1e-11, chkfile=None).run()
    if not hartree_fock.converged:
        raise InputError("Hartree-Fock did not converge; haCC needs a molecule with closed shells")
    vectors, fock = _optimised(request, hartree_fock)
    overlap, (atoms, l, orders) = hartree_fock.get_ovlp(), _labels(molecule)
    # The eigenvalues of this matrix tell the three spaces apart: 0 for the core, 1 for active and 2 for virtual.
    spaces = 2 * overlap - sum(
        overlap @ own @ own.T @ overlap for own in (vectors[:, : request.core], vectors[:, :occupied])
    )
    inversion, found = _inversion(request, atoms, l), []
    for m in range(int(orders.max()) + 1):
        for parity in (1, -1) if request.is_symmetric else (0,):
            block = orth((np.eye(len(l)) + parity * inversion)[np.ix_(orders == -m, orders == -m)])
            cosines, sines = np.eye(len(l))[:, orders == -m] @ block, np.eye(len(l))[:, orders == m] @ block
            if not block.size:
                continue
            kinds, sorted_out = eigh(cosines.T @ spaces @ cosines, cosines.T @ overlap @ cosines)
            is_whole = np.abs(sines.T @ spaces @ sines - cosines.T @ spaces @ cosines).max() < 1e-2
            if np.abs(kinds - kinds.round()).max() > 1e-3 or not is_whole:
                raise InputError(
                    "the active space splits a set of degenerate orbitals; change their number by one or two"
                )
            for kind in range(3):
                own = sorted_out[:, kinds.round() == kind]
                energies, rotation = np.linalg.eigh(own.T @ cosines.T @ fock @ cosines @ own)
                for energy, vector in zip(energies, (own @ rotation).T, strict=True):
                    is_useful = m <= HIGHEST_VIRTUAL_M and energy < request.virtual_energy
                    if kind < 2 or (is_useful and any(z for _, z in request.nuclei)):
                        found += [(kind, energy, m, parity, sines @ vector)] * (m > 0)
                        found.append((kind, energy, -m, parity, cosines @ vector))
    _, _, all_m, parities, columns = zip(*sorted(found, key=lambda one: one[:3]), strict=True)
    return Orbitals(molecule, hartree_fock, np.column_stack(columns), np.array(all_m), np.array(parities))
