"""Keeps the partial waves near m = −l, where a circular pulse of that sense drives the electron.

## Input BasisConstraint: Circular light

For a field that drives the electron to m = −l, `BasisConstraint: kind=L-M[a;b]` keeps only the channels with l + m < a
or l < b (b is 1.66 a by default). It is meant for `expIm`. With `axes=Phi.Eta` the second condition becomes m < b. A
warning follows if the channels next to removed ones ever hold more than 2 % of what left the initial state.
"""

from trecx.core import Register, hookimpl


@hookimpl
def trecx_register(register: Register) -> None:
    summary = "L-M[a;b] on Eta.Phi keeps l + m < a or l < b; b is 1.66 a by default"
    register("constraint", "L-M", ".constraint:LMinusM", summary)
    register("output", "L-M edge", ".edge:edge_guard", "warns if the state runs into the constraint L-M")
