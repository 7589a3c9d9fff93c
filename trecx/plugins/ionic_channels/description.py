"""Says what the model is made of, and prints its thresholds beside the measured ones."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from trecx.core import ComplexArray, Eigenpairs, Evolution, Operators, OutputHook, Problem, Series, located
from trecx.plugins.ionic_channels.cost import expected_cost
from trecx.plugins.ionic_channels.eigensolver import check_keeps_out
from trecx.plugins.ionic_channels.space import ChannelSpace
from trecx.plugins.ionic_channels.terms import space_of
from trecx.runs import RunDirectory

SHORTEST_RADIUS = 0.7  # of the usual one: the outer orbital has fallen to about 1e-4 there


def thresholds(space: ChannelSpace) -> dict[str, float]:
    """For each level of the ion, its energy above the ground state of the whole Hamiltonian."""
    ground = space.problem.eigensolver(space.problem.hamiltonian()).lowest(1)[0].values[0].real
    return {ion.level: float(energy - ground) for ion, energy in zip(space.ions, space.ion_energies, strict=True)}


def describe(problem: Problem) -> bool:
    """The section IONIC CHANNELS of the log."""
    if not problem.settings.gives("Axis") or (space := space_of(problem)) is None:
        return False
    report, volt = problem.report, problem.settings.unit("eV")
    report.section("IONIC CHANNELS")
    report.say(space.model.title)
    report.say(f"Ions on Vec: {', '.join(ion.name for ion in space.ions)}")
    report.say(f"Inner states: {len(space.inner_energies)}; the orbitals end at r = {space.grid.radius:g}")
    for _, description, value in space.target.facts:
        report.say(f"{description}: {value:.12g}")
    measured = {ion.level: ion.measured for ion in space.ions}
    for level, energy in thresholds(space).items():
        known = f"{known_energy / volt:.3f} eV measured" if (known_energy := measured[level]) else "none on record"
        report.say(f"Threshold of {level}: {energy / volt:.3f} eV in the model, {known}")
    for key, text in space.target.warnings:
        report.warn(key, text)
    if space.grid.radius < SHORTEST_RADIUS * space.model.radius:
        report.warn(
            "orbital radius",
            f"The orbitals are cut at r = {space.grid.radius:g}, which changes the thresholds and all that follows. "
            f"Leave out IonicChannels:radius, or make it {space.model.radius:g}.",
        )
    if cost := expected_cost(problem.settings):
        report.say(f"Expected cost: {cost}")
    return True


def summarise(space: ChannelSpace, directory: RunDirectory) -> None:
    """Adds the thresholds and the model's own numbers to summary.json, and lets the model store what it needs."""
    directory.summary["thresholds"] = thresholds(space)
    directory.summary.update({key: value for key, _, value in space.target.facts})
    space.model.store(directory.path)


def with_eigenvalues(problem: Problem) -> Callable[[RunDirectory, Sequence[Eigenpairs]], None] | None:
    """Summarises a calculation of levels."""
    space = space_of(problem)
    return (lambda directory, pairs: summarise(space, directory)) if space else None


def with_propagation(evolution: Evolution) -> OutputHook | None:
    """Checks the operator of a propagation, and summarises it."""
    if (space := space_of(evolution.problem)) is None:
        return None
    with located(evolution.problem.settings.get(Operators).where("interaction")):
        check_keeps_out(space, evolution.equation.hamiltonian)
    return _InnerPopulation(space)


class _InnerPopulation(OutputHook):
    """Records the probability that no electron is outside the orbitals."""

    name = "inner_states"
    unit = "1"

    def __init__(self, space: ChannelSpace) -> None:
        self._space = space

    def start(self, directory: RunDirectory) -> None:
        self._space.model.store(directory.path)  # before the first checkpoint, which is useless without it

    def measure(self, time: float, state: ComplexArray) -> float:
        return float((abs(state[self._space.sector.size :]) ** 2).sum())

    def finish(self, directory: RunDirectory, series: Series, state: ComplexArray) -> None:
        summarise(self._space, directory)
