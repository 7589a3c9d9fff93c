"""Divides a propagation among the threads or ranks of a team."""

from trecx.core import Register, hookimpl


@hookimpl
def trecx_register(register: Register) -> None:
    register("stepper wrapper", "division", ".divided:divided", "gives each core a block or a range of channels")
