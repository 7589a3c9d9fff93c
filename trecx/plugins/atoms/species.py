"""What the program knows of an atom or ion."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass

from trecx.core import Settings, located
from trecx.plugins.atoms import GASES, Atom


@dataclass(frozen=True)
class Species:
    """An atom or ion whose outer electron sees `potential`, a formula in Q = r that ends in −(charge + 1)/r.

    `shells` has the electrons of each occupied level, as in {"1s": 2, "2s": 1}, with the outer one last.
    `threshold` is the measured ionisation energy in eV. The sources are printed with each run.
    """

    name: str
    nuclear_charge: int
    potential: str
    shells: Mapping[str, int]
    potential_source: str
    threshold: float | None = None
    threshold_source: str = ""

    @property
    def core_charge(self) -> int:
        """The charge that an electron leaves behind."""
        return self.nuclear_charge - sum(self.shells.values()) + 1


def species_of(settings: Settings) -> Species:
    """The one that the input's Atom names, by its symbol in any letter case."""
    row = settings.get(Atom)
    names = {"hydrogen": "H"} | {gas.lower(): symbol for gas, symbol in GASES.items()}
    names |= {name.lower(): name for name in settings.registry.names("atom")}
    if row.name.lower() not in names and (ion := re.fullmatch(r"([A-Za-z]+)(\d*)(\++)", row.name)):
        raise row.error("name", f"write this ion as name={ion[1]}, charge={ion[2] or len(ion[3])}")
    with located(row.where("name")):
        make = settings.registry.get("atom", names.get(row.name.lower(), row.name))
    with located(row.where("charge")):
        species: Species = make(row.charge)
    return species
