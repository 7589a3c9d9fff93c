"""Radii whose measure is part of the axis: Rho of cylindrical and R of polar coordinates."""

from trecx.core import Register, hookimpl

_COMMON = {
    "Laplacian": "−Δ",
    "Parabolic": "r²",
    "AngularMomentumZ": "L_z",
    "AngularMomentumZsquared": "L_z²",
    **{name: name.lower() for name in "XYZ"},
    **{f"D/D{name}": f"∂/∂{name.lower()}" for name in "XYZ"},
    **{f"DipLen{name}": f"<<{name}>>" for name in "XYZ"},
    **{f"DipVel{name}": f"i<<D/D{name}>>" for name in "XYZ"},
}
_SPHERICAL = {"Coulomb": "+1/r", "AngularMomentumX": "L_x", "AngularMomentumY": "L_y", "AngularMomentumSquared": "L²"}


@hookimpl
def trecx_register(register: Register) -> None:
    register("coordinate", "Rho", ".cylindrical:RHO", "the distance from the z axis, with the measure ρ dρ")
    register("coordinate", "R", ".spherical:RADIUS", "the radius, for ψ itself, with the measure r² dr")
    for name, summary in _COMMON.items():
        register("shorthand", f"{name} for Phi, Rho, Z", ".cylindrical:shorthand", summary)
    for name, summary in (_COMMON | _SPHERICAL).items():
        register("shorthand", f"{name} for Phi, Eta, R", ".spherical:shorthand", summary)
