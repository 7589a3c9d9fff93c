"""Hybrid bases: a main subset of ordinary axes, and a few further functions such as orbitals."""

from trecx.core import Category, Register, hookimpl, item


class Subset(Category):
    """A hybrid basis has several subsets of rows. Operators then begin with a factor on the subsets, like <0,1>."""

    category = "Axis"
    table = True

    subset: str | None = item(None, "the part of a hybrid basis that the row belongs to; default: as the row above")


@hookimpl
def trecx_register(register: Register) -> None:
    register("input", "Axis", Subset)
    register("discretization", "hybrid", ".subsets:hybrid_basis", "for an Axis with the column subset")
    register("hybrid axis", "Orbital", ".orbitals:OrbitalHybrid", "orbitals, and the complement orthogonal to them")
    register("orbitals", "Eigenbasis", ".eigenbasis:eigenbasis", "Eigenbasis[operator:subset]: its eigenvectors")
    register("initial state", "Orbital", ".orbitals:initial_orbital", "Orbital[n]: function n of that axis, from 0")
    register("spectral cut", "hybrid", ".subsets:spectral_cut", "cuts the main subset of a hybrid basis alone")
