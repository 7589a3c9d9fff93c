"""Several cores or machines, as the ranks that mpiexec starts."""

from trecx.core import Register, hookimpl


@hookimpl
def trecx_register(register: Register) -> None:
    register("team", "MPI", ".team:MpiTeam", "under mpiexec")
