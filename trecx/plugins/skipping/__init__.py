"""Saves the work for channels that are still empty."""

from trecx.core import Register, hookimpl


@hookimpl
def trecx_register(register: Register) -> None:
    register("stepper wrapper", "skipping", ".stepper:skipping_empty_channels", "leaves out empty channels")
