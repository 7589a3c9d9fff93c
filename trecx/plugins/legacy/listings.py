"""Notices of idle input, listings of the basis and the operator, and the stored wave function."""

from __future__ import annotations

from trecx.core import ComplexArray, Evolution, OutputHook, Problem
from trecx.plugins.legacy import (
    AngleJump,
    FluxBuffers,
    Listings,
    OutOfService,
    OutputLevel,
    Parallel,
    UnitaryScaling,
    WaveFunction,
)

_IDLE = (
    "Absorption:unitary",
    "Laser:allowAngleJump",
    "Operator:parameterTerm",
    "Operator:spectrum",
    "Output:noChecks",
    "Output:noScreen",
    "Parallel:sort",
    "RunDirectory:outputLevel",
    "SurfaceFlux:interpolSize",
    "SurfaceFlux:readSize",
)


def inspect(problem: Problem) -> None:
    settings = problem.settings
    for model in (AngleJump, FluxBuffers, OutOfService, OutputLevel, Parallel, UnitaryScaling):
        settings.rows(model)  # so that they do not count as overlooked
    if idle := [name for name in _IDLE if settings.gives(*name.split(":"))]:
        problem.report.say(f"Accepted, but without effect: {', '.join(idle)}")
    if settings.get(Listings).show_discretization or settings.get(Listings).show_index:
        _list_basis(problem)
    if settings.get(Listings).show_operators:
        _list_operator(problem)


def _list_basis(problem: Problem) -> None:
    report, sector = problem.report, problem.sector
    report.section("ELEMENTS AND CHANNELS")
    for axis in sector.axes:
        report.say(f"{axis.name} has the boundaries {' '.join(f'{x:g}' for x in axis.boundaries)}")
    for number, channel in enumerate(sector.channels):
        labels = "".join(f" {axis}={label}" for axis, label in channel.labels.items())
        report.say(f"channel {number}:{labels}" + "".join(f", {one.size} on {one.name}" for one in channel.floor))


def _list_operator(problem: Problem) -> None:
    problem.report.section("OPERATORS")
    for name, operator in (("hamiltonian", problem.hamiltonian()), ("interaction", problem.interaction())):
        for part in operator.children:
            if kinds := [type(floor).__name__ for _, _, floor in part.terms()]:
                counts = ", ".join(f"{kinds.count(kind)} {kind}" for kind in dict.fromkeys(kinds))
                problem.report.say(f"{name}, {' '.join(sorted(part.factor.parameters)) or 'static'}: {counts}")


class _Coefficients(OutputHook):
    name = "wave_function"

    def measure(self, time: float, state: ComplexArray) -> ComplexArray:
        return state


def wave_function_output(evolution: Evolution) -> OutputHook | None:
    return _Coefficients() if evolution.problem.settings.get(WaveFunction).wavefunction else None
