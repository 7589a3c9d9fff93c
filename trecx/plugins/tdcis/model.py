"""TDCIS as ionic channels: each ion is one hole i in the Hartree-Fock state, which is the only inner state.

Then E_i = −ε_i, ρ_pq(ij) = 2 δ_ij δ_pq − δ_pj δ_qi, X_pq(ij) = δ_ij δ_pq − 2 δ_pj δ_qi and d_p(i) = √2 δ_pi.
By Brillouin's theorem the Hamiltonian does not couple the inner state to the channels.
"""

from __future__ import annotations

import math
import re

import numpy as np

from trecx.core import RealArray, Settings
from trecx.plugins.ionic_channels.api import Ion, IonModel, OrbitalGrid, RealHarmonics, Sphere, Target
from trecx.plugins.tdcis import AtomShells, Singles
from trecx.plugins.tdcis.elements import ELEMENTS, angular_momentum
from trecx.plugins.tdcis.hartree_fock import hartree_fock

DECAY_LENGTHS = 16  # so the outer orbital has fallen to about 1e-6 where it ends


def model(settings: Settings) -> SingleHoles | None:
    """The model of the category TDCIS."""
    if settings.has(Singles):
        settings.rows(AtomShells)  # they have been copied to TDCIS, and so count as read
    return SingleHoles(settings, (row := settings.get(Singles)).element, row) if settings.has(Singles) else None


class SingleHoles(IonModel):
    """The ions are ordered from the outer shell inwards."""

    def __init__(self, settings: Settings, symbol: str, row: AtomShells) -> None:
        self.element = element = ELEMENTS[symbol]
        text = (row.shells or element.active).lower()
        named = re.findall(r"\d[a-z]", text)
        if "".join(named) != re.sub(r"[\s,.+]", "", text) or not named or set(named) - set(element.shells):
            raise row.error(
                "shells", f"must be some of {' '.join(element.shells)}, as in {element.active}; not '{text}'"
            )
        if element.shells[-1] not in named:
            raise row.error("shells", f"must include the outer shell, {element.shells[-1]}")
        active = [shell for shell in reversed(element.shells) if shell in named]
        measured = {shell: energy * settings.unit("eV") for shell, energy in element.measured.items()}
        self.shifts_to_measured = row.thresholds == "measured"
        if self.shifts_to_measured and (missing := [shell for shell in active if shell not in measured]):
            raise row.error("thresholds", f"no measured value is known for {missing[0]}; use HartreeFock")
        self.ions = [Ion(shell, m, measured.get(shell)) for shell in active for m in _orders(shell)]
        self.title = f"{symbol} by TDCIS, with holes in {' '.join(reversed(active))}"
        self.nuclei, self.binding = np.array([[element.charge, 0.0]]), min(measured.values())
        self.highest_l = max(map(angular_momentum, active))
        self.radius = math.ceil(DECAY_LENGTHS / math.sqrt(2 * self.binding))

    def target(self, grid: OrbitalGrid, waves: RealHarmonics) -> Target:
        shells = self.element.shells
        momenta = [angular_momentum(shell) for shell in shells]
        solution = hartree_fock(grid, self.element.charge, np.bincount(momenta).tolist())
        harmonics = RealHarmonics.up_to(max(momenta), max(momenta))
        labels = [(shell, m) for shell in shells for m in _orders(shell)]
        orbitals, levels = np.zeros((len(labels), harmonics.size, grid.size)), np.zeros(len(labels))
        for number, (shell, m) in enumerate(labels):
            l = angular_momentum(shell)
            radial, levels[number] = (one[l][int(shell[0]) - l - 1] for one in (solution.orbitals, solution.levels))
            # Positive in the outermost lobe, so that signs do not depend on the eigensolver.
            sign = np.sign(radial[np.abs(radial) > 0.1 * np.abs(radial).max()][-1])
            orbitals[number, harmonics.find([l], [m])] = sign * radial
        holes = np.eye(len(labels))[[labels.index((ion.level, ion.m)) for ion in self.ions]]
        filled = np.einsum("ij,pq->ijpq", np.eye(len(holes)), np.eye(len(labels)))
        moved = np.einsum("jp,iq->ijpq", holes, holes)
        measured = np.array([ion.measured for ion in self.ions])
        return Target(
            nuclei=self.nuclei,
            harmonics=harmonics,
            orbitals=orbitals,
            ion_energies=measured if self.shifts_to_measured else -holes @ levels,
            ion_dipoles=-holes @ _dipoles(grid, harmonics, orbitals) @ holes.T,
            density=2 * filled - moved,
            exchange=filled - 2 * moved,
            inner_energies=np.zeros(1),
            inner_dipoles=np.zeros((3, 1, 1)),
            dyson=np.sqrt(2) * holes[:, None],
            facts=[("hartree_fock_energy", "Hartree-Fock energy", solution.energy)],
        )


def _orders(shell: str) -> list[int]:
    """0, 1, −1, 2, −2 as far as the shell has them."""
    return sorted(range(-angular_momentum(shell), angular_momentum(shell) + 1), key=lambda m: (abs(m), -m))


def _dipoles(grid: OrbitalGrid, harmonics: RealHarmonics, orbitals: RealArray) -> RealArray:
    """⟨φ_p|r|φ_q⟩ of shape (3, p, q)."""
    sphere = Sphere(2 * harmonics.l_max + 1, 2 * harmonics.m_max + 1)
    phi, sine = sphere.phi[:, None], np.sqrt(1 - sphere.eta**2)
    normals = np.array(np.broadcast_arrays(sine * np.cos(phi), sine * np.sin(phi), sphere.eta))
    moved = sphere.waves(harmonics, normals[:, None, ..., None] * sphere.values(harmonics, orbitals) * grid.r)
    return np.asarray(np.einsum("par,dqar->dpq", orbitals, moved))
