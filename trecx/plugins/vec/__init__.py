"""Discrete axes: components of a vector, Floquet blocks, spin."""

from trecx.core import Register, hookimpl


@hookimpl
def trecx_register(register: Register) -> None:
    for name in ("Vec", "Channel"):
        register("coordinate", name, ".basis:DISCRETE", "a discrete index, counted from 0")
    register(
        "basis",
        "unitVectors",
        ".basis:UnitVectors",
        "with the factors <1>, <i,j>, <delta[n]>, <diagonal[f]>, <allOnes>",
    )
