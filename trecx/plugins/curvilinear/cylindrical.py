"""x = ρ cos φ and y = ρ sin φ. Without Z it is the plane; without Phi only m = 0 is present."""

from __future__ import annotations

import math

import numpy as np

from trecx.core import Coordinate, Problem

RHO = Coordinate(0.0, math.inf, "polynomial", floor=True, vanishes=(False, True), measure=np.asarray, scalable=True)

_PLANE = ("Phi", "Rho")
_DERIVATIVE = "(0.5<1_d>-0.5<d_1>)"
_PIECES: dict[str, list[tuple[tuple[str, ...], str]]] = {
    "Laplacian": [(("Rho",), "<d_1_d>"), (_PLANE, "<d_1_d><1/(Q*Q)>"), (("Z",), "<d_1_d>")],
    "Parabolic": [(("Rho",), "<Q*Q>"), (("Z",), "<Q*Q>")],
    "AngularMomentumZ": [(("Phi",), "-i<1_d>")],
    "AngularMomentumZsquared": [(("Phi",), "<d_1_d>")],
    "X": [(_PLANE, "<cos(Q)><Q>")],
    "Y": [(_PLANE, "<sin(Q)><Q>")],
    "Z": [(("Z",), "<Q>")],
    "D/DX": [(_PLANE, f"<cos(Q)>{_DERIVATIVE}-0.5(<sin(Q)_d>-<d_sin(Q)>)<1/Q>")],
    "D/DY": [(_PLANE, f"<sin(Q)>{_DERIVATIVE}+0.5(<cos(Q)_d>-<d_cos(Q)>)<1/Q>")],
    "D/DZ": [(("Z",), _DERIVATIVE)],
}
for _name in "XYZ":
    _PIECES[f"DipLen{_name}"] = _PIECES[_name]
    _PIECES[f"DipVel{_name}"] = [(axes, f"i({text})") for axes, text in _PIECES[f"D/D{_name}"]]


def shorthand(
    problem: Problem, name: str, argument: str, axes: tuple[str, ...]
) -> list[tuple[tuple[str, ...], str]] | None:
    if argument or not {"Rho"} <= set(axes) <= {"Phi", "Rho", "Z"}:
        return None
    return [(own, text) for own, text in _PIECES[name] if set(own) <= set(axes)] or None
