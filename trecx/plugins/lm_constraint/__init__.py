"""Keeps the partial waves near m = −l, where a circular pulse of that sense drives the electron."""

from trecx.core import Register, hookimpl


@hookimpl
def trecx_register(register: Register) -> None:
    summary = "L-M[a;b] on Eta.Phi keeps l + m < a or l < b; b is 1.66 a by default"
    register("constraint", "L-M", ".constraint:LMinusM", summary)
    register("output", "L-M edge", ".edge:edge_guard", "warns if the state runs into the constraint L-M")
