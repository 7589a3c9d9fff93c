"""Divides a propagation among the threads or ranks of a team."""

from __future__ import annotations

from typing import TYPE_CHECKING

from trecx.core import Register, hookimpl

if TYPE_CHECKING:
    from trecx.core import ComplexArray, ODEstep


def _divided(stepper: ODEstep, state: ComplexArray | None = None, threshold: float = 0.0) -> ODEstep:
    """One core need not wait for the import."""
    if stepper.equation.problem.team.size == 1:
        return stepper
    from trecx.plugins.division.divided import divided

    return divided(stepper, state, threshold)


@hookimpl
def trecx_register(register: Register) -> None:
    register("stepper wrapper", "division", _divided, "gives each core a block or a range of channels")
