"""Cartesian axes and their operators."""

from trecx.core import Register, hookimpl

_SHORTHANDS = {
    "Laplacian": "−Δ",
    "Parabolic": "r²",
    **{name: name.lower() for name in "XYZ"},
    **{f"D/D{name}": f"∂/∂{name.lower()}, but −∂/∂{name.lower()} when it is the only axis" for name in "XYZ"},
    **{f"DipLen{name}": f"<<{name}>>" for name in "XYZ"},
    **{f"DipVel{name}": f"i<<D/D{name}>>" for name in "XYZ"},
}


@hookimpl
def trecx_register(register: Register) -> None:
    for name in "XYZ":
        register("coordinate", name, ".coordinates:LINE", "the real line")
        register("coordinate", f"{name}periodic", ".coordinates:PERIODIC_LINE", "an interval whose ends are joined")
    for name, summary in _SHORTHANDS.items():
        register("shorthand", f"{name} for Cartesian axes", ".coordinates:shorthand", summary)
