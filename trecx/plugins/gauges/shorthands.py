"""The interactions <<Laser...>>. Length gauge carries −A²/2, since velocity gauge is written without +A²/2."""

from __future__ import annotations

from trecx.core import Problem
from trecx.plugins.gauges.directions import direction, driven, particle_count

Pieces = list[tuple[tuple[str, ...], str]]


def _without_square(axes: tuple[str, ...]) -> str:
    return f"-{particle_count(axes)}*LaserAsqHalf[t]<<Overlap>>"


def fixed_frame(problem: Problem, name: str, argument: str, axes: tuple[str, ...]) -> Pieces | None:
    """iA·∇ in velocity gauge, and F·r − A²/2 in length gauge."""
    if argument:
        return None
    along = {one.lower(): direction(axes, one) for one in driven(problem, axes, "XZ")}
    if "Velocity" in name:
        return [(axes, f"iLaserA{j}[t]{one.gradient}") for j, one in along.items()]
    return [*((axes, f"LaserF{j}[t]{one.position}") for j, one in along.items()), (axes, _without_square(axes))]


def rotating_frame(problem: Problem, name: str, argument: str, axes: tuple[str, ...]) -> Pieces | None:
    """The same with z along A or F, plus a Coriolis term for the rate dΘ/dt at which that direction turns."""
    if argument or sorted(axes) != ["Eta", "Phi", "Rn"]:
        return None
    if "Velocity" in name:
        return [(axes, "iLaserAabs[t]<<D/DZ>>+iLaserAdTheta[t]<<CoriolisTheta>>")]
    return [(axes, f"LaserFabs[t]<<Z>>+iLaserFdTheta[t]<<CoriolisTheta>>{_without_square(axes)}")]
