"""Eigenvalues and resolvents of a sparse matrix, block by decoupled block."""

from trecx.core import Register, hookimpl


@hookimpl
def trecx_register(register: Register) -> None:
    register("matrix eigensolver", "blocks", ".solver:BlockSolver", "dense, or by shift and invert")
    register(
        "eigensolver", "channelwise", ".channelwise:offer", "one channel of each kind, if none are coupled", order=90
    )
