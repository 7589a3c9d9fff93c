"""r = (ξ + η)/2, z = (ξ − η)/2, x + iy = √(ξη) e^{iφ}. Each operator is multiplied by the volume factor (ξ + η)/4."""

from __future__ import annotations

import math

from trecx.core import Array, Coordinate, Problem

AXES = ("Phi", "PXi", "PEta")
HALF_LINE = Coordinate(0.0, math.inf, "polynomial", floor=True, vanishes=(False, True), scalable=True)


def volume_factor(xi: Array, eta: Array) -> Array:
    """dV = (ξ + η)/4 · dξ dη dφ."""
    return (xi + eta) / 4


VOLUME = (AXES[1:], volume_factor)


def _derivative(function: str) -> str:
    """½(f ∂ + ∂ f), which stays antisymmetric under any quadrature."""
    return f"(0.5<({function})_d>-0.5<d_({function})>)"


_FACTOR = "0.25(<Q><1>+<1><Q>)"
_ROOT, _ROOT_CUBED, _OVER_ROOT = "<sqrt(Q)>", "<Q^1.5>", "<Q^-0.5>"
_D_ROOT, _D_ROOT_CUBED = _derivative("sqrt(Q)"), _derivative("Q^1.5")
_RHO = f"0.25({_ROOT_CUBED}{_ROOT}+{_ROOT}{_ROOT_CUBED})"
_OVER_RHO = f"0.25({_ROOT}{_OVER_ROOT}+{_OVER_ROOT}{_ROOT})"
_D_RHO = f"0.5({_D_ROOT}{_ROOT}+{_ROOT}{_D_ROOT})"
_TEXTS = {
    "Laplacian": "<1>(<d_Q_d><1>+<1><d_Q_d>)+0.25<d_1_d>(<1/Q><1>+<1><1/Q>)",
    "Coulomb": "0.5<1><1><1>",
    "Parabolic": "1/16<1>(<Q^3><1>+3<Q*Q><Q>+3<Q><Q*Q>+<1><Q^3>)",
    "X": f"<cos(Q)>{_RHO}",
    "Y": f"<sin(Q)>{_RHO}",
    "Z": "1/8<1>(<Q*Q><1>-<1><Q*Q>)",
    "D/DX": f"<cos(Q)>{_D_RHO}-{_derivative('sin(Q)')}{_OVER_RHO}",
    "D/DY": f"<sin(Q)>{_D_RHO}+{_derivative('cos(Q)')}{_OVER_RHO}",
    "D/DZ": f"0.5<1>({_derivative('Q')}<1>-<1>{_derivative('Q')})",
    "AngularMomentumZ": f"-i<1_d>{_FACTOR}",
    "AngularMomentumY": "-i<<CoriolisTheta>>",
    "CoriolisTheta": (
        f"0.25<cos(Q)>({_ROOT_CUBED}{_D_ROOT}+{_ROOT}{_D_ROOT_CUBED}-{_D_ROOT_CUBED}{_ROOT}-{_D_ROOT}{_ROOT_CUBED})"
        f"-1/8{_derivative('sin(Q)')}({_ROOT_CUBED}{_OVER_ROOT}-{_OVER_ROOT}{_ROOT_CUBED})"
    ),
}
for _name in "XYZ":
    _TEXTS[f"DipLen{_name}"], _TEXTS[f"DipVel{_name}"] = _TEXTS[_name], f"i<<D/D{_name}>>"


def shorthand(
    problem: Problem, name: str, argument: str, axes: tuple[str, ...]
) -> list[tuple[tuple[str, ...], str]] | None:
    return None if argument or sorted(axes) != sorted(AXES) else [(AXES, _TEXTS[name])]
