"""What the input asks of the quantum chemistry, checked."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from trecx.core import Settings, located, split_top_level
from trecx.plugins.hacc import Chemistry

SYMBOLS = ("H", "He", "Li", "Be", "B", "C", "N", "O", "F", "Ne", "Na", "Mg", "Al", "Si", "P", "S", "Cl", "Ar")
MOST_DETERMINANTS = 1_000_000
FARTHEST_NUCLEUS, CLOSEST_NUCLEI = 3.0, 0.5


@dataclass(frozen=True)
class Request:
    """`nuclei` has pairs (Z, z). Equal requests have equal results."""

    nuclei: tuple[tuple[int, float], ...]
    basis: str
    electrons: int
    orbitals: int
    ions: int
    virtual_energy: float
    overlap_threshold: float

    @property
    def core(self) -> int:
        """The number of orbitals that are filled in all states."""
        return (sum(charge for charge, _ in self.nuclei) - self.electrons) // 2

    @property
    def is_symmetric(self) -> bool:
        """Whether z → −z leaves the molecule as it is."""
        return sorted(self.nuclei) == sorted((charge, -z) for charge, z in self.nuclei)

    @property
    def formula(self) -> str:
        """Such as N2 or CO."""
        charges = sorted(charge for charge, _ in self.nuclei)
        return "".join(
            SYMBOLS[z - 1] + str(charges.count(z) if charges.count(z) > 1 else "") for z in sorted({*charges})
        )


def read_request(settings: Settings, row: Chemistry) -> Request:
    """Refuses what is not a closed-shell linear molecule with a feasible active space."""
    nuclei = _nuclei(settings, row)
    if not re.fullmatch(r"[\w+*(),-]{2,40}", row.basis, re.ASCII):
        raise row.error("basis", "must be the name of a Gaussian basis, such as cc-pVTZ")
    if (total := sum(charge for charge, _ in nuclei)) % 2:
        raise row.error("nuclei", f"give {total} electrons, but haCC needs a singlet and so an even number")
    if row.electrons % 2 or row.electrons > min(total, 2 * row.orbitals):
        raise row.error(
            "electrons", f"must be even, and at most {min(total, 2 * row.orbitals)} for these nuclei and orbitals"
        )
    if (count := math.comb(row.orbitals, row.electrons // 2) ** 2) > MOST_DETERMINANTS:
        raise row.error("orbitals", f"give {count} determinants, beyond the limit of {MOST_DETERMINANTS}")
    pairs = row.electrons // 2
    doublets = 2 * math.comb(row.orbitals + 1, pairs - 1) * math.comb(row.orbitals + 1, pairs + 1) // (row.orbitals + 1)
    if row.ions > doublets:
        raise row.error("ions", f"must be at most {doublets}, the number of doublets in this active space")
    return Request(nuclei, row.basis, row.electrons, row.orbitals, row.ions, row.virtual_energy, row.overlap_threshold)


def _nuclei(settings: Settings, row: Chemistry) -> tuple[tuple[int, float], ...]:
    found = []
    for entry in split_top_level(row.nuclei.replace(";", ",")):
        symbol, _, position = entry.strip().partition(" ")
        position = re.sub(r"^\s*([-+]?[0.]+\s+){2}(?=[-+]?[\d.])", "", position)  # x and y, if they are 0
        is_off_axis = re.match(r"\s*([-+]?[\d.]+\s+){2}[-+]?[\d.]", position)
        if symbol.capitalize() not in SYMBOLS or not position.strip() or is_off_axis:
            message = f"write an element from H to Ar and its z, as in 'N -1.034, N 1.034'; not '{entry[:40]}'"
            raise row.error(
                "nuclei", message + ". The molecule is linear and lies along z; turn the Laser by polarAngle"
            )
        with located(row.where("nuclei")):
            found.append((SYMBOLS.index(symbol.capitalize()) + 1, round(settings.number(position, "length"), 10) + 0.0))
    positions = sorted(z for _, z in found)
    if not positions or not max(map(abs, positions)) <= FARTHEST_NUCLEUS:
        raise row.error("nuclei", f"must lie within {FARTHEST_NUCLEUS:g} bohr of the origin, the centre of the grid")
    if any(b - a < CLOSEST_NUCLEI for a, b in zip(positions, positions[1:], strict=False)):
        raise row.error("nuclei", f"must be at least {CLOSEST_NUCLEI:g} bohr apart")
    return tuple(found)
