"""The classical Runge-Kutta method."""

from trecx.core import Register, hookimpl


@hookimpl
def trecx_register(register: Register) -> None:
    register("stepper", "RK4", ".stepper:RungeKutta4", "explicit, order 4")
    register("automatic stepper", "RK4", ".stepper:offer", "RK4 on the whole basis")
