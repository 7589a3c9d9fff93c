"""Attosecond streaking: the trace and the delay, from a scan of the time between a short pulse and a long wave."""

from trecx.core import Register, hookimpl


@hookimpl
def trecx_register(register: Register) -> None:
    register("scan analysis", "streaking", ".analysis:analyse", "the trace and delay of a scan of Laser:peak")
