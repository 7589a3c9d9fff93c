"""Finite elements with Lagrange polynomials on Gauss-Lobatto nodes (FE-DVR)."""

from trecx.core import Register, hookimpl


@hookimpl
def trecx_register(register: Register) -> None:
    register("basis", "polynomial", ".polynomial:Polynomials", "FE-DVR: Lagrange polynomials on Lobatto nodes")
    register(
        "basis",
        "RpowL*polynomial",
        ".polynomial:regular_at_origin",
        "as polynomial, but an element at r = 0 carries a factor r^l and has order max(3, order - l)",
    )
