"""The engine that runs operators, projections and implicit solves as vector code for this processor."""

from trecx.core import Register, hookimpl


@hookimpl
def trecx_register(register: Register) -> None:
    register("engine", "compiled", ".engine:CompiledEngine", "vector code for this processor, made by numba")
