"""The coordinates, and their operators as products on (Phi, Eta, Rn), summed over the particles."""

from __future__ import annotations

import math

from trecx.core import Coordinate, Problem, coordinate_of
from trecx.plugins.polar import Truncation

PHI = Coordinate(0.0, 2 * math.pi, "cosSin")
ETA = Coordinate(-1.0, 1.0, "assocLegendre")
RN = Coordinate(0.0, math.inf, "polynomial", floor=True, vanishes=(True, True), scalable=True)

_SINE = "sqrt((1-Q)*(1+Q))"
UNIT_VECTOR = {"X": f"<cos(Q)><{_SINE}>", "Y": f"<sin(Q)><{_SINE}>", "Z": "<1><Q>"}
_L_SQUARED = "(<1><d_(1-Q*Q)_d>+<d_1_d><1/((1-Q)*(1+Q))>)"


def antisymmetric(function: str) -> str:
    """½(f ∂ + ∂ f), which stays antisymmetric under any quadrature."""
    return f"(0.5<({function})_d>-0.5<d_({function})>)"


# The unit vector's component times ∂_r, plus 1/r times the angular gradient.
ANGULAR_GRADIENT = {
    "X": f"<cos(Q)>{antisymmetric(f'-Q*{_SINE}')}+{antisymmetric('-sin(Q)')}<1/{_SINE}>",
    "Y": f"<sin(Q)>{antisymmetric(f'-Q*{_SINE}')}+{antisymmetric('cos(Q)')}<1/{_SINE}>",
    "Z": f"<1>{antisymmetric('1-Q*Q')}",
}
_FIXED = {
    "Laplacian": f"<1><1><d_1_d>+{_L_SQUARED}<1/(Q*Q)>",
    "Parabolic": "<1><1><Q*Q>",
    "AngularMomentumX": f"i(<cos(Q)_d><Q/{_SINE}>-<sin(Q)><{_SINE}_d>)<1>",
    "AngularMomentumY": f"i(<sin(Q)_d><Q/{_SINE}>+<cos(Q)><{_SINE}_d>)<1>",
    "AngularMomentumZ": "-i<1_d><1><1>",
    "AngularMomentumSquared": f"{_L_SQUARED}<1>",
    "AngularMomentumZsquared": "<d_1_d><1><1>",
    "CoriolisTheta": "i<<AngularMomentumY>>",
}
for _name, _direction in UNIT_VECTOR.items():
    _FIXED[_name] = _FIXED[f"DipLen{_name}"] = f"{_direction}<Q>"
    _FIXED[f"D/D{_name}"] = f"{_direction}{antisymmetric('1')}+({ANGULAR_GRADIENT[_name]})<1/Q>"
    _FIXED[f"DipVel{_name}"] = f"i<<D/D{_name}>>"


def particles(axes: tuple[str, ...]) -> list[tuple[str, str, str]]:
    """The triples (Phi, Eta, Rn) of equal number, or none if the axes are not made of such."""
    numbers = [axis.removeprefix("Rn") for axis in axes if coordinate_of(axis) == "Rn"]
    triples = [(f"Phi{number}", f"Eta{number}", f"Rn{number}") for number in numbers]
    return triples if sorted(axes) == sorted(axis for triple in triples for axis in triple) else []


def shorthand(
    problem: Problem, name: str, argument: str, axes: tuple[str, ...]
) -> list[tuple[tuple[str, ...], str]] | None:
    """`<<name>>` on each triple (Phi, Eta, Rn) of the axes, or None if they are not made of such."""
    if argument or not particles(axes):
        return None
    if name in _FIXED:
        text = _FIXED[name]
    else:
        cut = problem.settings.get(Truncation)
        force = f"{cut.factor()}/(Q*Q)-{cut.factor(1)}/Q"
        text = f"<1><1><{cut.factor()}/Q>" if name == "Coulomb" else f"{UNIT_VECTOR[name[-1]]}<{force}>"
    return [(triple, text) for triple in particles(axes)]
