"""A stepper that applies the exponential of the operator, in a Krylov space."""

from trecx.core import Register, hookimpl


@hookimpl
def trecx_register(register: Register) -> None:
    register("stepper", "Arnoldi", ".stepper:Arnoldi", "exponential, order 4; exact for a constant operator")
