"""Several cores of one machine, as threads."""

from trecx.core import Register, hookimpl


@hookimpl
def trecx_register(register: Register) -> None:
    register("team", "threads", ".team:ThreadTeam", "for --threads")
