"""Hydrogen-like ions, and the noble gases with V = −(1 + a₁ e^(−a₂r) + a₃ r e^(−a₄r) + a₅ e^(−a₆r))/r.

The form is that of X. M. Tong and C. D. Lin, J. Phys. B 38, 2593 (2005), with the digits of the program eTraj.jl.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from trecx.core import InputError
from trecx.plugins.atoms import ELEMENTS
from trecx.plugins.atoms.species import Species
from trecx.plugins.shell.api import Level

_NUCLEAR_CHARGES = {symbol: number for number, symbol in enumerate(ELEMENTS, 1)} | {"Kr": 36, "Xe": 54}
_LEVELS = ("1s", "2s", "2p", "3s", "3p", "3d", "4s", "4p", "4d", "5s", "5p")
_PARAMETERS = {
    "He": (1.230723, 0.6620055, -1.325040, 1.236224, -0.2307230, 0.4804286),
    "Ne": (8.069321, 2.148149, -3.569610, 1.985509, 0.9306791, 0.6018819),
    "Ar": (16.03862, 2.007423, -25.54278, 4.524663, 0.9613848, 0.4426447),
    "Kr": (6.42, 0.905, 0, 0, 28.58, 4.20),
    "Xe": (51.35554, 2.111554, -99.92747, 3.737221, 1.644457, 0.4306465),
}
_THRESHOLDS = {
    "H": 13.598435,
    "He+": 54.417766,
    "He": 24.587389,
    "Ne": 21.564541,
    "Ar": 15.759612,
    "Kr": 13.999606,
    "Xe": 12.129844,
}
_TONG_LIN = "X. M. Tong and C. D. Lin, J. Phys. B 38, 2593 (2005), with the digits of eTraj.jl"
_FITTED = "the form of Tong and Lin, fitted to the ionisation energy"
_NIST = "NIST Atomic Spectra Database"


def _species(symbol: str, charge: int) -> Species:
    nuclear = _NUCLEAR_CHARGES[symbol]
    if charge == nuclear - 1:
        name = symbol + (f"{charge if charge > 1 else ''}+" if charge else "")
        source = "the Coulomb potential of a fixed nucleus, without relativity"
        return Species(name, nuclear, f"-{nuclear}/Q", {"1s": 1}, source, _THRESHOLDS.get(name), _NIST)
    if symbol == "Be" and not charge:  # for models that need no potential
        return Species(symbol, nuclear, "", {"1s": 2, "2s": 2}, "none")
    if charge or symbol not in _PARAMETERS:
        known = sorted({nuclear - 1, *([0] if symbol in _PARAMETERS else [])})
        raise InputError(f"{symbol} is known with charge={' or '.join(map(str, known))} only; a plugin can add others")
    a1, a2, a3, a4, a5, a6 = _PARAMETERS[symbol]
    middle = f"{a3:+}*Q*exp(-{a4}*Q)" if a3 else ""
    potential = f"-(1{a1:+}*exp(-{a2}*Q){middle}{a5:+}*exp(-{a6}*Q))/Q"
    shells: dict[str, int] = {}
    for label in _LEVELS:
        if sum(shells.values()) < nuclear:
            shells[label] = 2 * len(Level.named(label).orders)
    return Species(
        symbol, nuclear, potential, shells, _FITTED if symbol == "Kr" else _TONG_LIN, _THRESHOLDS[symbol], _NIST
    )


def __getattr__(symbol: str) -> Callable[[int], Species]:
    """Each element is a target of the kind `atom`."""
    if symbol not in _NUCLEAR_CHARGES:
        raise AttributeError(symbol)
    return partial(_species, symbol)
