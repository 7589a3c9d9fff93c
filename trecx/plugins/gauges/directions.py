"""Which directions of space a set of axes has, and their operators."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from trecx.core import InputError, Problem, coordinate_of
from trecx.plugins.laser.api import LaserField


@dataclass(frozen=True)
class Direction:
    """The operator strings of a coordinate and of +∂ by it, summed over the particles. `letter` is the axes' own."""

    letter: str
    position: str
    gradient: str


def model_letter(axes: Sequence[str]) -> str | None:
    """The letter of a model in which everything moves along one line. That line counts as the laser's z."""
    letters = {coordinate_of(axis).removesuffix("periodic") for axis in axes}
    return letters.pop() if len(letters) == 1 and letters <= set("XYZ") else None


def direction(axes: Sequence[str], name: str) -> Direction:
    letter = model_letter(axes) or name
    return Direction(letter, f"<<{letter}>>", "(0.5<1_d>-0.5<d_1>)" if len(axes) == 1 else f"<<D/D{letter}>>")


def particle_count(axes: Sequence[str]) -> int:
    """How often the most frequent coordinate occurs among the axes."""
    coordinates = [coordinate_of(axis) for axis in axes]
    return max(map(coordinates.count, coordinates))


def spatial_axes(problem: Problem) -> tuple[str, ...]:
    """The names of the axes, less those that only count components."""
    return tuple(axis for axis in problem.sector.names if coordinate_of(axis) not in ("Vec", "Channel"))


def directions(problem: Problem) -> dict[str, Direction]:
    """Those of X, Y and Z that the problem's coordinates define, as operators on all its axes."""
    axes, found = spatial_axes(problem), {}
    lead = "<1>" * (len(problem.sector.names) - len(axes))
    for name in "Z" if model_letter(axes) else "XYZ":
        own = direction(axes, name)
        with suppress(InputError):
            problem.operator(lead + own.position), problem.operator(lead + own.gradient)
            found[name] = Direction(own.letter, lead + own.position, lead + own.gradient)
    return found


def driven(problem: Problem, axes: Sequence[str], among: str) -> list[str]:
    """The directions in which the laser has a component; terms for the others would only cost time."""
    laser = problem.shared(LaserField)
    present = np.abs(laser(laser.sample_times(4))[0]).max(1, initial=0) > 0
    names = [name for name in among if present["XYZ".index(name)]]
    return names if names and not model_letter(axes) else ["Z"]
