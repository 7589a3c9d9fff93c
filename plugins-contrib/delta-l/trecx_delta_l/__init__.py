"""Keeps the pairs of partial waves of two electrons that can couple to a small total angular momentum."""

from trecx.core import Register, hookimpl

API_VERSION = 1


@hookimpl
def trecx_register(register: Register) -> None:
    register("constraint", "DeltaL", ".constraint:DeltaL", "DeltaL[d] keeps |l1 - l2| <= d; default axes Eta1.Eta2")
