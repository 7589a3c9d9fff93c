"""Three-dimensional functions that are added to a polar basis, and overlap with it."""

from trecx.core import Register, hookimpl


@hookimpl
def trecx_register(register: Register) -> None:
    register("hybrid axis", "Ndim", ".space:NdimHybrid", "three-dimensional functions beside Phi, Eta, Rn")
