"""Large steps for heavy atoms, by propagating in length gauge inside the core."""

from trecx.core import Register, hookimpl


@hookimpl
def trecx_register(register: Register) -> None:
    register("automatic stepper", "core gauge", ".stepper:offer", "IMEX with length gauge inside a deep core")
