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
_PREFIXES = {"": 1.0, "m": 1e-3, "u": 1e-6, "\u00b5": 1e-6, "\u03bc": 1e-6, "n": 1e-9, "p": 1e-12}


@dataclass(frozen=True)
class Unit:
    """The `value` of a unit in atomic units, and what it measures, such as "energy"."""

    value: float
    dimension: str


UNITS = {
    **{f"{prefix}m": Unit(size / _LENGTH, "length") for prefix, size in (_PREFIXES | {"c": 1e-2}).items()},
    "Angstrom": Unit(1e-10 / _LENGTH, "length"),
    **{f"{prefix}s": Unit(size / _TIME, "time") for prefix, size in (_PREFIXES | {"f": 1e-15, "a": 1e-18}).items()},
    "kg": Unit(1 / _MASS, "mass"),
    "C": Unit(1 / _CHARGE, "charge"),
    "J": Unit(1 / _ENERGY, "energy"),
    "eV": Unit(_CHARGE / _ENERGY, "energy"),
    "meV": Unit(1e-3 * _CHARGE / _ENERGY, "energy"),
    "keV": Unit(1e3 * _CHARGE / _ENERGY, "energy"),
    "Ry": Unit(0.5, "energy"),
    **dict.fromkeys(("W/cm2", "W/cm^2", "W/cm\u00b2"), Unit(1e4 / _INTENSITY, "intensity")),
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

_WITH_UNIT = re.compile(r"(.*[^-+*/^(~\s])(?:\s*~\s*|\s+)([^\W\d_][\w/]*|W/cm\^2)")


def split_unit(text: str) -> tuple[str, str | None]:
    """'5 fs' and '5~fs' give ('5', 'fs'); '2 * pi' has no unit."""
    match = _WITH_UNIT.fullmatch(text) if len(text) < 1000 else None
    return (match[1], match[2]) if match else (text, None)
