"""The polar part of the spherical harmonics."""

from trecx.core import Register, hookimpl


@hookimpl
def trecx_register(register: Register) -> None:
    register(
        "basis",
        "assocLegendre",
        ".basis:AssociatedLegendre",
        "assocLegendre{Phi} of size n: P_l^|m| for l = |m| .. n-1",
    )
