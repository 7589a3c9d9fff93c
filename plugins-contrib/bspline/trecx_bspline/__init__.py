"""B-splines, for a radial or a Cartesian axis."""

from trecx.core import Register, hookimpl

API_VERSION = 1


@hookimpl
def trecx_register(register: Register) -> None:
    register("basis", "bspline", ".basis:BSplines", "B-splines of degree order - 1 on nElem equal intervals")
