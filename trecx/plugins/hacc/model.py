"""haCC as ionic channels: the results of PySCF, put on the grid."""

from __future__ import annotations

from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import scipy.sparse as sp

from trecx.core import InputError, RealArray, Settings, Sparse, located
from trecx.plugins.hacc import Chemistry, Molecule
from trecx.plugins.hacc.partial_waves import extent, harmonics_for, radial_functions
from trecx.plugins.hacc.request import Request, read_request
from trecx.plugins.hacc.results import FILE, Results, load
from trecx.plugins.hacc.sources import sources
from trecx.plugins.hacc.symmetry import eigh_by_blocks
from trecx.plugins.ionic_channels.api import Ion, IonModel, OrbitalGrid, RealHarmonics, Target, channel_items
from trecx.runs import left_open

# Vertical thresholds in eV, at the maxima of the photoelectron bands; quoted from memory. The key has the bond length.
MEASURED = {
    ("He", 0.0): {"Sigma_g": 24.587},
    ("H2", 1.40): {"Sigma_g": 16.0},
    ("N2", 2.07): {"Sigma_g": 15.58, "Pi_u": 16.93, "Sigma_u": 18.75},
    ("CO", 2.13): {"Sigma": 14.01, "Pi": 16.91, "Sigma[2]": 19.72},
}
NEAR_EQUILIBRIUM = 0.05
LARGEST_NORM_ERROR = 2e-3
_LETTERS = ("Sigma", "Pi", "Delta", "Phi", "Gamma", "H", "I", "K", "L")


def model(settings: Settings) -> CorrelatedIons | None:
    """The model of the category haCC."""
    settings.rows(Molecule)  # its items have been copied to haCC, and so count as read
    return CorrelatedIons(settings, settings.get(Chemistry)) if settings.has(Chemistry) else None


def expand(settings: Settings) -> dict[str, str]:
    """Molecule as the category haCC, with numerics for it."""
    if not settings.gives("Molecule"):
        return {}
    if settings.gives("Atom"):
        raise InputError("the input has both an Atom and a Molecule; keep one", settings.get(Molecule).where())
    given = settings.as_text().items()
    own = {key.replace("Molecule:", "haCC:"): text for key, text in given if key.startswith("Molecule:")}
    return left_open(settings, own | channel_items(settings, CorrelatedIons(settings, settings.get(Molecule))))


@lru_cache(4)
def _computed(request: Request) -> Results:
    if find_spec("pyscf") is None:
        raise InputError(
            "haCC needs PySCF, which is not installed. Install it with: pip install pyscf "
            "(or, in the folder of trecx: pip install '.[chemistry]')"
        )
    from trecx.plugins.hacc.chemistry import computed

    return computed(request)


def _results(settings: Settings, request: Request) -> Results:
    """A run goes on with its own results, since new ones could have other signs."""
    folder = settings.folder
    has_begun = Path(settings.source).name == "inpc" and (folder / "checkpoint.h5").exists()
    if has_begun and not (folder / FILE).exists():
        raise InputError(f"'{folder}' has lost its {FILE}; restore it, or run a copy of 'inpc' as a new input")
    return load(folder, request) or _computed(request)


class CorrelatedIons(IonModel):
    """The ions are the lowest doublets of the active space, named as in Pi_u, and Pi_u[2] for the next such."""

    def __init__(self, settings: Settings, row: Chemistry) -> None:
        self._request = request = read_request(settings, row)
        with located(row.where()):
            self._results = results = _results(settings, request)
        self.nuclei, self.radius = np.array(request.nuclei, float), extent(results)
        self.title = f"{request.formula} by haCC, with CAS({row.electrons},{row.orbitals}) in {row.basis}"
        length = np.ptp(self.nuclei[:, 1])
        tables = (
            one
            for (name, bond), one in MEASURED.items()
            if name == request.formula and abs(length - bond) < NEAR_EQUILIBRIUM
        )
        measured = {level: energy * settings.unit("eV") for level, energy in next(tables, {}).items()}
        self.ions = []
        for number, (m, parity, mirror) in enumerate(results.ion_symmetries.tolist()):
            rank = results.ion_symmetries[: number + 1].tolist().count([m, parity, mirror])
            level = f"{_LETTERS[abs(m)]}{('', '_g', '_u')[parity]}{'-' * (is_minus := not m and mirror < 0)}"
            level += f"[{rank}]" if rank > 1 else ""
            self.ions.append(Ion(level, m, measured.get(level), is_minus))
        self.highest_l = int(max(results.gaussians[:, 1].max() > 0, *(abs(ion.m) for ion in self.ions)))
        self.unjudged = ("virtual orbitals", "exchange") if self.nuclei[:, 1].any() else ()
        self._shifts = np.zeros(len(self.ions))
        computed = results.ion_energies - np.linalg.eigvalsh(results.inner_hamiltonian)[0]
        if row.thresholds == "measured":
            if missing := [ion.level for ion in self.ions if not ion.measured]:
                raise row.error("thresholds", f"no measured value is known for {missing[0]} of this geometry")
            self._shifts = np.array([ion.measured for ion in self.ions]) - computed
        self.binding = float((computed + self._shifts).min())

    def store(self, folder: Path) -> None:
        self._results.save(folder, self._request)

    def target(self, grid: OrbitalGrid, waves: RealHarmonics) -> Target:
        results, harmonics = self._results, harmonics_for(self._results)
        orbitals = radial_functions(results, harmonics, grid.r) * grid.root_weights
        norms = (orbitals**2).sum((1, 2))
        orbitals /= np.sqrt(norms)[:, None, None]  # so that the ion has its exact charge
        singlets = results.triples.shape[1]
        shifts = np.append(np.zeros(singlets), np.repeat(self._shifts, len(orbitals) - results.density.shape[-1]))
        energies, states = eigh_by_blocks(results.inner_hamiltonian + np.diag(shifts))
        # Sources reach only the m that three orbitals can make.
        reached = np.flatnonzero(np.abs(waves.m) <= 3 * harmonics.m_max)
        few = RealHarmonics(zip(waves.l[reached], waves.m[reached], strict=True))
        couplings = sources(results, self.nuclei, grid, harmonics, orbitals, few)
        spread = sp.kron(sp.eye_array(waves.size, format="csr")[reached], sp.eye_array(grid.size), "csr")
        blocks = [_sparse(states.T @ one.reshape(len(states), -1)) @ spread for one in couplings]
        warnings = []
        if (error := np.abs(norms - 1).max()) > LARGEST_NORM_ERROR:
            advice = (
                "Rn needs short elements with a boundary at each nucleus, and heavy nuclei must be near the origin."
            )
            warnings.append(("orbital norm", f"The grid misses {error:.1%} of an orbital's norm. {advice}"))
        return Target(
            nuclei=self.nuclei,
            harmonics=harmonics,
            orbitals=orbitals,
            ion_energies=results.ion_energies + self._shifts,
            ion_dipoles=results.ion_dipoles,
            density=results.density,
            exchange=results.exchange,
            inner_energies=energies,
            inner_dipoles=_sparse_zeros(states.T @ results.inner_dipoles @ states),
            dyson=_sparse_zeros(states.T @ results.dyson),
            sources=sp.hstack(blocks, "csr"),
            threshold=self.binding if self._shifts.any() else None,
            facts=[
                ("hartree_fock_energy", "Hartree-Fock energy", float(results.hartree_fock_energy)),
                ("active_space_energy", "Energy of the neutral in the active space", float(results.neutral_energy)),
                ("ion_energy", "Energy of the lowest ion", float((results.ion_energies + self._shifts).min())),
            ],
            warnings=warnings,
        )


def _sparse_zeros(array: RealArray) -> RealArray:
    """Without the rounding errors where symmetry makes it vanish."""
    return np.where(np.abs(array) > 1e-9, array, 0)


def _sparse(array: RealArray) -> Sparse:
    return sp.csr_array(_sparse_zeros(array))
