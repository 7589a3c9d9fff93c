"""The units of horizontal axes."""

from __future__ import annotations

from scipy.constants import physical_constants

from trecx.core import unknown

HARTREE_IN_EV = physical_constants["Hartree energy in eV"][0]
TIME_IN_FS = physical_constants["atomic unit of time"][0] * 1e15


def chosen(unit: str | None, *known: str) -> str:
    """The unit that the user asks for, or else the first of `known`."""
    if unit is not None and unit not in known:
        raise unknown("unit for this output", unit, known)
    return unit or known[0]


def energy_scale(name: str) -> tuple[float, str]:
    """The factor on energies in a.u. for the unit "eV" or "au", and its label."""
    return (HARTREE_IN_EV, "eV") if name == "eV" else (1.0, "a.u.")
