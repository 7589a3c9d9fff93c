"""Explicit Runge-Kutta methods. Another one is a subclass of `stepper.RungeKutta` that states its tableau."""

from trecx.core import Register, hookimpl


@hookimpl
def trecx_register(register: Register) -> None:
    register("stepper", "Butcher67", ".butcher:Butcher67", "explicit, order 6 in 7 stages; for high accuracy")
