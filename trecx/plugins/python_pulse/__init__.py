"""Lets `trecx.run` and `trecx.System` take a Python function as a pulse shape."""

from trecx.core import Register, hookimpl


@hookimpl
def trecx_register(register: Register) -> None:
    register("python adapter", "pulse", ".pulse:adapt", "pulses={name: (A, begin, end)} in the Python interface")
