"""Closed-shell atoms in time-dependent configuration interaction singles (TDCIS), from Hartree-Fock on the grid.

## Input Atom: Shells and thresholds of TDCIS

`thresholds=measured` moves the holes to measured energies; of a shell with fine structure, to the lower level. These
are quoted from memory, for the outer s and p shells, Ne 1s, Ar 2s and 2p, Kr 3d and Xe 4d.
"""

from typing import Literal

from trecx.core import Category, Register, hookimpl, item


class AtomShells(Category):
    """For model=TDCIS."""

    category = "Atom"

    shells: str | None = item(None, "those that may lose an electron, as in 3s3p; default: the outer s and p")
    thresholds: Literal["HartreeFock", "measured"] = item("HartreeFock", "the orbital energies, or measured values")


class Singles(AtomShells):
    """The Hartree-Fock state and its single excitations, on axes that the input gives. Atom: model=TDCIS writes it."""

    category = "TDCIS"

    element: Literal["He", "Be", "Ne", "Ar", "Kr", "Xe"] = item(..., "the atom")


@hookimpl
def trecx_register(register: Register) -> None:
    register("input", "TDCIS", Singles)
    register("input", "Atom", AtomShells)
    register("atom model", "TDCIS", ".atom:items", "all single excitations of a closed-shell atom")
    summary = "one hole in the Hartree-Fock state of a closed-shell atom"
    register("ion model", "TDCIS", ".model:model", summary, when=lambda settings: settings.has(Singles))
