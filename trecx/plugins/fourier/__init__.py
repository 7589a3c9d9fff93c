"""Trigonometric functions of an angle, labelled by m."""

from trecx.core import Register, hookimpl


@hookimpl
def trecx_register(register: Register) -> None:
    register(
        "basis",
        "expIm",
        ".basis:ExpIm",
        "exp(imφ), m = 0, 1, -1, 2, ...; expIm[m] starts at m, expIm[m1,m2] lists them",
    )
    register(
        "basis", "cosSin", ".basis:CosSin", "1, sin φ, cos φ, sin 2φ, ...; m > 0 is the sine; brackets as for expIm"
    )
