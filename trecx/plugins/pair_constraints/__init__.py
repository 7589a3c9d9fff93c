"""Constraints that relate the angular momenta of two particles."""

from trecx.core import Register, hookimpl


@hookimpl
def trecx_register(register: Register) -> None:
    register("constraint", "M=0", ".rules:ZeroProjection", "keeps m1 + m2 = 0; default axes Phi1.Phi2")
    register(
        "constraint",
        "Lshape",
        ".rules:LShape",
        "Lshape[a;b] keeps l1 < a or l2 < a or l1 + l2 < b; b defaults to 3a, the axes to Eta1.Eta2",
    )
