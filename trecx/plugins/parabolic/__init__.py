"""Parabolic coordinates Phi, PXi = r + z and PEta = r − z."""

from trecx.core import Register, hookimpl

_SHORTHANDS = {
    "Laplacian": "−Δ",
    "Coulomb": "+1/r",
    "Parabolic": "r²",
    "AngularMomentumY": "L_y",
    "AngularMomentumZ": "L_z",
    "CoriolisTheta": "i L_y",
    **{name: name.lower() for name in "XYZ"},
    **{f"D/D{name}": f"∂/∂{name.lower()}" for name in "XYZ"},
    **{f"DipLen{name}": f"<<{name}>>" for name in "XYZ"},
    **{f"DipVel{name}": f"i<<D/D{name}>>" for name in "XYZ"},
}


@hookimpl
def trecx_register(register: Register) -> None:
    register("coordinate", "PXi", ".coordinates:HALF_LINE", "ξ = r + z; explicit terms must contain (ξ + η)/4")
    register("coordinate", "PEta", ".coordinates:HALF_LINE", "η = r − z")
    register("discretization", "parabolic", ".discretization:offer", "Phi, PXi, PEta, with their volume factor")
    register("volume factor", "parabolic", ".coordinates:VOLUME", "(ξ + η)/4")
    for name in ("polynomial", "polExp"):
        summary = f"written sqrt[m%2{{Phi}}]*{name}: for odd m the element at 0 carries a factor sqrt(x)"
        register("basis", f"sqrt*{name}", f".basis:{name.lower()}", summary)
    for name, summary in _SHORTHANDS.items():
        register("shorthand", f"{name} for Phi, PXi, PEta", ".coordinates:shorthand", summary)
