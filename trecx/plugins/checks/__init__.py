"""Says when a result cannot be trusted, and reports the ground, excited and ionised fractions."""

from trecx.core import Register, hookimpl


@hookimpl
def trecx_register(register: Register) -> None:
    register("output", "checks", ".watch:Watch", "checks the box and the partial waves, and reports the fractions")
    register("spectrum analysis", "checks", ".spectrum:check_spectrum", "checks a spectrum's range, grid and integral")
