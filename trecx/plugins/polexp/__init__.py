"""The infinite element of irECS."""

from trecx.core import Register, hookimpl


@hookimpl
def trecx_register(register: Register) -> None:
    register(
        "basis", "polExp", ".basis:DampedPolynomials", "polExp[a]: polynomials times exp(-a|x - x0|) towards infinity"
    )
