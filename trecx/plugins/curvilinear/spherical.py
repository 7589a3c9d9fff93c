"""Polar coordinates with ψ instead of r·ψ. In the weak form, the operators read the same under either measure."""

from __future__ import annotations

import math

import numpy as np

from trecx.core import Coordinate, Problem
from trecx.plugins.polar.api import polar_shorthand

RADIUS = Coordinate(0.0, math.inf, "polynomial", floor=True, vanishes=(False, True), measure=np.square, scalable=True)


def shorthand(
    problem: Problem, name: str, argument: str, axes: tuple[str, ...]
) -> list[tuple[tuple[str, ...], str]] | None:
    if sorted(axes) != ["Eta", "Phi", "R"]:
        return None
    pieces = polar_shorthand(problem, name, argument, ("Phi", "Eta", "Rn"))
    return [(("Phi", "Eta", "R"), text) for _, text in pieces] if pieces else None
