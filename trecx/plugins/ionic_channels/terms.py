"""The names under which operator strings reach the ionic channels."""

from __future__ import annotations

import numpy as np

from trecx.core import InputError, OperatorFloor, OperatorRequest, Problem
from trecx.plugins.ionic_channels.space import AXES, ChannelSpace
from trecx.plugins.laser.api import LaserField


def space_of(problem: Problem) -> ChannelSpace | None:
    """The problem's space, if it is one of ionic channels."""
    return problem.discretization if isinstance(problem.discretization, ChannelSpace) else None


def _space(request: OperatorRequest, name: str, arguments: tuple[str, ...] = ("",)) -> ChannelSpace:
    if (space := space_of(request.products.problem)) is None:
        raise InputError(f"[[{name}]] needs a model of ionic channels, such as TDCIS")
    if request.factors or request.argument not in arguments:
        forms = " or ".join(f"[[{name}:{argument}]]" if argument else f"[[{name}]]" for argument in arguments)
        raise InputError(f"write {forms}, without further factors <...>")
    return space


def hamiltonian(request: OperatorRequest) -> list[OperatorFloor]:
    """[[IonicChannels]]."""
    operators = _space(request, "IonicChannels").operators
    operators.meet_threshold()
    return [operators.stiff(request.products.unscaled), operators.mild(request.products.unscaled)]


def dipole(request: OperatorRequest) -> list[OperatorFloor]:
    """[[Dipole:X]], [[Dipole:Y]] and [[Dipole:Z]]."""
    space = _space(request, "Dipole", ("X", "Y", "Z"))
    for ion, own in zip(space.ions, space.channels, strict=True):
        orders = set(space.waves.m[own >= 0].tolist())
        has_next = abs(ion.m) + 1 in map(abs, orders)
        if request.argument != "Z" and not (has_next and (request.argument == "X" or {-1, 1} <= orders)):
            raise InputError(
                f"a dipole or field along {request.argument.lower()} leads out of the basis: Phi needs |m| up to "
                f"{abs(ion.m) + 1} at least, and ionM must be left out, or for x be ionM[mirror]"
            )
    return [space.operators.dipole(request.argument, request.products.unscaled)]


def inner_states(request: OperatorRequest) -> list[OperatorFloor]:
    """[[InnerStates]]."""
    return [_space(request, "InnerStates").inner_states]


def driven_directions(problem: Problem) -> list[str]:
    """Those of X, Y and Z in which the laser has a component; Z if there is none."""
    laser = problem.shared(LaserField)
    present = np.abs(laser(laser.sample_times(4))[0]).max(1, initial=0) > 0
    return [name for name, is_present in zip("XYZ", present, strict=True) if is_present] or ["Z"]


def bound_dipole(
    problem: Problem, name: str, argument: str, axes: tuple[str, ...]
) -> list[tuple[tuple[str, ...], str]] | None:
    """<<BoundDipole>>: F·(Σr − r of the outer electron), and for the inner states the −A²/2 of the mixed gauge."""
    if argument or axes != AXES:
        return None
    terms = [f"LaserF{one.lower()}[t]([[Dipole:{one}]]-<1><<{one}>>)" for one in driven_directions(problem)]
    return [(axes, "+".join(terms) + "-LaserAsqHalf[t][[InnerStates]]")]
