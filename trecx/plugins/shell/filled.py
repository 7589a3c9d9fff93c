"""The levels that other electrons occupy: how much they take, and steps that keep them empty."""

from __future__ import annotations

import numpy as np

from trecx.core import (
    ComplexArray,
    Eigenpairs,
    Equation,
    Evolution,
    ODEstep,
    OutputHook,
    Problem,
    Projector,
    Series,
    located,
)
from trecx.plugins.core_gauge.api import with_core_projector
from trecx.plugins.propagation.api import state_labels
from trecx.plugins.shell import FilledLevels
from trecx.plugins.shell.level import Level
from trecx.runs import RunDirectory

OUTSIDE_THE_CORE = 1e-2  # of a filled orbital's probability
NOTICEABLE_SHARE = 1e-2  # of what has left the initial state
NOTICEABLE_POPULATION = 1e-4


def filled_states(problem: Problem) -> list[Eigenpairs]:
    """The eigenstates of all m that the basis has for the levels Shell:filled."""
    row = problem.settings.get(FilledLevels)
    with located(row.where("filled")):
        levels = [Level.named(label) for label in row.filled]
    if not levels or sorted(problem.sector.names) != ["Eta", "Phi", "Rn"]:
        raise row.error("filled", "is needed, with levels such as 1s 2s, and so are the axes Phi, Eta and Rn")
    l = problem.sector.labels("Eta")
    wanted = sum(int((l == level.l).sum()) for level in levels)
    solver, count = problem.eigensolver(problem.hamiltonian()), wanted
    while wanted:
        lowest = solver.lowest(count)
        if "" in (labels := state_labels(problem, lowest)) or len(lowest) < count:
            raise row.error("filled", "needs a central potential that binds these levels")
        named = (Level.named(label) for label in labels)
        found = [pair for pair, one in zip(lowest, named, strict=True) if Level(one.n, one.l) in levels]
        if len(found) >= wanted:
            return found
        count *= 2
    return []


def frozen_core(equation: Equation) -> ODEstep:
    """H → QHQ with Q = 1 − Σ |filled⟩⟨filled|, in length gauge. In velocity gauge Q would not follow the core."""
    problem = equation.problem
    states = problem.shared(filled_states)
    floors = problem.discretization.products().floors({"Rn": "Q"})
    radii = np.sum([floor.matrix().diagonal().real for floor in floors], 0)
    radius = 0.0
    for pair in states:
        inward = np.argsort(-radii[pair.slots])
        beyond = np.cumsum(np.abs(pair.right[inward, 0] * pair.left[0, inward]))
        radius = max(radius, radii[pair.slots][inward][beyond.searchsorted(OUTSIDE_THE_CORE)])
    return with_core_projector(equation, Projector(problem.sector, states), radius)


def watch(evolution: Evolution) -> OutputHook | None:
    return _Watch(evolution) if evolution.problem.settings.get(FilledLevels).filled else None


class _Watch(OutputHook):
    name = "filled_levels"
    unit = "1"

    def __init__(self, evolution: Evolution) -> None:
        self._states, self._initial = evolution.problem.shared(filled_states), evolution.initial
        if self.measure(0, self._initial) > 0.5:
            raise evolution.problem.settings.get(FilledLevels).error("filled", "must not list the initial state")

    def measure(self, time: float, state: ComplexArray) -> float:
        return float(sum(abs(pair.left[0] @ state[pair.slots]) ** 2 for pair in self._states))

    def finish(self, directory: RunDirectory, series: Series, state: ComplexArray) -> None:
        directory.summary["filled_population"] = taken = self.measure(0, state)
        depletion = 1 - abs(np.vdot(self._initial, state) / np.vdot(self._initial, self._initial)) ** 2
        if taken > max(NOTICEABLE_SHARE * depletion, NOTICEABLE_POPULATION):
            directory.report.warn(
                "filled levels",
                f"A probability of {taken:.2g} has gone into levels that other electrons fill, against {depletion:.2g} "
                "that left the initial state. Forbid that with TimePropagation:method=frozenCore.",
            )
