"""Explicit Runge-Kutta methods. Another one is a subclass of `stepper.RungeKutta` that states its tableau.

## Python: Adding a Runge-Kutta method

A plugin adds another explicit method by deriving from `trecx.plugins.runge_kutta.stepper.RungeKutta` and stating
`order` and the tableau `a`, `b`. The nodes and the stability limit follow from it.
"""

from trecx.core import Register, hookimpl


@hookimpl
def trecx_register(register: Register) -> None:
    register("stepper", "Butcher67", ".butcher:Butcher67", "explicit, order 6 in 7 stages; for high accuracy")
