"""Watches how much of the wave function reaches the limits of the basis, for the checks of other plugins."""

from trecx.core import Register, hookimpl


@hookimpl
def trecx_register(register: Register) -> None:
    register("proofreader", "idle text", ".idle_text:warn_of_idle_text", "names parts of values that have no effect")
    register("proofreader", "free text", ".free_text:warn_of_unread_lines", "names lines that look like input")
    register("output", "checks", ".watch:Watch", "records what reaches the limits of the basis, and runs the checks")
