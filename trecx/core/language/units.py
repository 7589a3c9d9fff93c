"""Units of the input, as multiples of the atomic unit of their dimension (CODATA 2022)."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

# Spelt out so that a result does not change with the installed SciPy; the tests compare them with scipy.constants.
FINE_STRUCTURE = 7.2973525643e-3
HBAR = 6.62607015e-34 / (2 * math.pi)
_CHARGE = 1.602176634e-19
_MASS = 9.1093837139e-31
_LENGTH = 5.29177210544e-11
_ENERGY = 4.3597447222060e-18
_TIME = HBAR / _ENERGY
_INTENSITY = _ENERGY / (_TIME * _LENGTH**2) / (8 * math.pi * FINE_STRUCTURE)


@dataclass(frozen=True)
class Unit:
    """The `value` of a unit in atomic units, and what it measures, such as "energy"."""

    value: float
    dimension: str


UNITS = {
    "m": Unit(1 / _LENGTH, "length"),
    "cm": Unit(1e-2 / _LENGTH, "length"),
    "nm": Unit(1e-9 / _LENGTH, "length"),
    "s": Unit(1 / _TIME, "time"),
    "fs": Unit(1e-15 / _TIME, "time"),
    "as": Unit(1e-18 / _TIME, "time"),
    "kg": Unit(1 / _MASS, "mass"),
    "C": Unit(1 / _CHARGE, "charge"),
    "J": Unit(1 / _ENERGY, "energy"),
    "eV": Unit(_CHARGE / _ENERGY, "energy"),
    "Ry": Unit(0.5, "energy"),
    "W/cm2": Unit(1e4 / _INTENSITY, "intensity"),
}
SYSTEMS = {
    "SI": {
        "length": 1 / _LENGTH,
        "time": 1 / _TIME,
        "energy": 1 / _ENERGY,
        "intensity": 1 / _INTENSITY,
    },
    "cgs": {
        "length": 1e-2 / _LENGTH,
        "time": 1 / _TIME,
        "energy": 1e-7 / _ENERGY,
        "intensity": 1e-3 / _INTENSITY,
    },
}

_WITH_UNIT = re.compile(r"(.*[^-+*/^(~\s])(?:\s*~\s*|\s+)([A-Za-z][\w/]*)")


def split_unit(text: str) -> tuple[str, str | None]:
    """'5 fs' and '5~fs' give ('5', 'fs'); '2 * pi' has no unit."""
    match = _WITH_UNIT.fullmatch(text) if len(text) < 1000 else None
    return (match[1], match[2]) if match else (text, None)
