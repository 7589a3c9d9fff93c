"""The Crank-Nicolson method, which conserves the norm at any step."""

from trecx.core import Register, hookimpl


@hookimpl
def trecx_register(register: Register) -> None:
    register("stepper", "CrankNicolson", ".stepper:CrankNicolson", "implicit, order 2, conserves the norm")
