"""Potentials that are not a product of functions of single axes."""

from trecx.core import Register, hookimpl


@hookimpl
def trecx_register(register: Register) -> None:
    summary = "defers to a later factor, which is a function of both axes by name: <{}><1/sqrt(pow[2](X1-X2)+1)>"
    register("factor", "{}", ".potential:on_grid", summary)
    register("factor", "{Int}", ".potential:on_grid", "the same, but a DVR axis gets three times as many points")
