"""A stepper for stiff problems: implicit in the field-free Hamiltonian, explicit in the rest."""

from trecx.core import Register, hookimpl


@hookimpl
def trecx_register(register: Register) -> None:
    register("stepper", "IMEX", ".stepper:ImplicitExplicit", "order 4, implicit in H0, so it needs no cutEnergy")
    register("automatic stepper", "IMEX", ".stepper:offer", "IMEX on the whole basis")
