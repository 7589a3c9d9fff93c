"""The coordinates, and their shorthands as sums over all axes they apply to."""

from __future__ import annotations

import math

from trecx.core import Coordinate, Problem, coordinate_of

LINE = Coordinate(-math.inf, math.inf, "polynomial", floor=True, vanishes=(True, True), scalable=True)
PERIODIC_LINE = Coordinate(-math.inf, math.inf, "polynomial", floor=True, periodic=True)


def shorthand(problem: Problem, name: str, argument: str, axes: tuple[str, ...]) -> list[tuple[tuple[str], str]] | None:
    """Laplacian is −Σ ∂², Parabolic is Σ x², D/DZ is ∂_z (−∂_z on a single axis), DipVelZ is i D/DZ, Z is z."""
    directions = {axis: coordinate_of(axis).removesuffix("periodic") for axis in axes}
    if argument or not set(directions.values()) <= {"X", "Y", "Z"}:
        return None
    if name in ("Laplacian", "Parabolic"):
        return [((axis,), "<d_1_d>" if name == "Laplacian" else "<Q*Q>") for axis in axes]
    along = [axis for axis in axes if directions[axis] == name[-1]]
    text = "<Q>"
    if name.startswith(("D/D", "DipVel")):
        reversed_sign = len(axes) == 1 and bool(along)
        text = "i" * name.startswith("DipVel") + ("(0.5<d_1>-0.5<1_d>)" if reversed_sign else "(0.5<1_d>-0.5<d_1>)")
        if reversed_sign and not any(line.startswith("Note: <<D/D") for line in problem.report.lines):
            problem.report.say(f"Note: <<D/D{name[-1]}>> on a single axis is minus the derivative; <1_d> is plus.")
    return [((axis,), text) for axis in along] or None
