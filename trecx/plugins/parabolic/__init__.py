"""Parabolic coordinates Phi, PXi = r + z and PEta = r − z.

## Input Axis: Parabolic coordinates

ξ = r + z and η = r − z. The measure is no product, so **a term that is written out must contain the factor (ξ + η)/4**.
The shorthands have it built in. The overlap is `<<Overlap>>`, while `<1><1><1>` is 2/r. These are all z:

    <<Z>>        1/8<1>(<Q*Q><1>-<1><Q*Q>)        <1><{}><(PXi-PEta)/2*(PXi+PEta)/4>

For odd m, ψ goes as √ξ and √η near the z axis. The element at 0 gets that factor by itself, whether its functions are
written as `polynomial`, `sqrt[m%2{Phi}]*polynomial` or `polExp`. Other functions and `exactIntegral` are not available.
Stored coefficients are those of √((ξ + η)/4)·ψ. See `tutorial/51ParabolicHarmonic.inp`.
"""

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
