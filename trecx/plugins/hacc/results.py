"""What the quantum chemistry gives, and its file in a run directory. Nothing here needs PySCF."""

from __future__ import annotations

import zipfile
import zlib
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from trecx.core import InputError, IntArray, RealArray
from trecx.plugins.hacc.request import Request

FILE, FORMAT = "chemistry.npz", 1


@dataclass(frozen=True)
class Results:
    """The orbitals are the core, the active and the virtual ones, in this order; the first two are the occupied.

    `gaussians` has a row (z, l, m, exponent) for each function |r − z|^l exp(−exponent |r − z|²) Y_lm, and `orbitals`
    their coefficients. The inner states are the CI states, and then each ion with each virtual orbital. For the CI
    states, `triples` (I, K, p, q, r) is √2 ⟨I|E_qr a_pβ|K⟩ among the active orbitals. The rest is as in `Target`.
    """

    gaussians: RealArray
    orbitals: RealArray
    orbital_m: IntArray
    hartree_fock_energy: RealArray
    neutral_energy: RealArray
    ion_energies: RealArray
    ion_symmetries: IntArray  # m, the parity or else 0, and the sign under y → −y
    ion_dipoles: RealArray
    density: RealArray
    exchange: RealArray
    inner_hamiltonian: RealArray
    inner_dipoles: RealArray
    dyson: RealArray
    triples: RealArray

    def save(self, folder: Path, request: Request) -> None:
        """Writes the file, unless the folder has it."""
        if not (folder / FILE).exists():
            arrays = {field.name: getattr(self, field.name) for field in fields(self)}
            with (unfinished := folder / f".{FILE}").open("wb") as file:
                np.savez_compressed(file, format=FORMAT, request=repr(request), **arrays)
            unfinished.replace(folder / FILE)


def load(folder: Path, request: Request) -> Results | None:
    """The results that a folder has for this request."""
    if not (path := folder / FILE).is_file():
        return None
    try:
        with np.load(path) as stored:
            if stored["format"] != FORMAT:
                raise InputError(f"'{path}' has format {stored['format']}, which needs a newer trecx")
            if str(stored["request"]) != repr(request):
                return None
            return Results(**{field.name: stored[field.name] for field in fields(Results)})
    except InputError:
        raise
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"'{path}' is damaged ({error}); restore it, or run a copy of 'inpc' as a new input") from None
