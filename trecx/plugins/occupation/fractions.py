"""The ground, excited and ionised fractions of one particle, from the bound eigenstates of the Hamiltonian."""

from __future__ import annotations

from functools import partial

import numpy as np

from trecx.core import ComplexArray, Evolution, InputError, Problem, RealArray
from trecx.plugins.checks.api import Check, Watched
from trecx.plugins.laser.api import LaserField
from trecx.runs import Quantity, Result, RunDirectory

LARGEST_BLOCK = 1_200
# Rydberg states that the basis cannot hold have complex energies, and their projections are not probabilities.
LARGEST_IMAGINARY_SHARE = 0.05


def bound_populations(problem: Problem, states: ComplexArray) -> tuple[RealArray, RealArray]:
    """The bound levels, and |⟨n|Ψ⟩|² for each column of `states`, with the left eigenvector as the bra."""
    energies, populations = [np.zeros(0)], [np.zeros((0, states.shape[1]))]
    answers, sector = (find(problem) for find in problem.registry.all("thresholds").values()), problem.sector
    thresholds = next((one for one in answers if one is not None), np.zeros(sector.shape[-1]))
    for block in problem.eigensolver(problem.hamiltonian()).blocks_below(thresholds.max()):
        lowest = thresholds[block.slots[block.slots < sector.size] % sector.shape[-1]].min(initial=thresholds.max())
        bound = block.take(np.abs(block.values.imag) < LARGEST_IMAGINARY_SHARE * (lowest - block.values.real))
        energies.append(bound.values.real)
        populations.append(np.abs(problem.discretization.bras(bound) @ states[bound.slots]) ** 2)
    return np.concatenate(energies), np.concatenate(populations)


def _obstacle(evolution: Evolution) -> str | None:
    problem, hamiltonian = evolution.problem, evolution.problem.hamiltonian()
    laser = problem.shared(LaserField)
    peak = max((pulse.amplitude for pulse in laser.pulses), default=0.0)
    if np.abs(laser(np.array([evolution.schedule.end]))[0]).max() > 1e-4 * peak:
        return "the field is still on at the end, so they would depend on the gauge"
    try:
        largest = problem.eigensolver(hamiltonian).largest_block
    except InputError:
        return "a term of the hamiltonian has no matrix"
    if largest > LARGEST_BLOCK:
        return f"the hamiltonian couples more than {LARGEST_BLOCK} coefficients, too many to find all bound states"
    return None


def _applies(evolution: Evolution) -> bool:
    """Whether this is one particle in a static potential, bound at first, that can escape."""
    problem, equation, hamiltonian = evolution.problem, evolution.equation, evolution.problem.hamiltonian()
    is_static = hamiltonian.linear and len(hamiltonian.factors) == 1
    return is_static and len(problem.sector.floor_axes) == 1 and equation.energy < 0 and not equation.sources


def check(evolution: Evolution) -> Check | None:
    """Reports the fractions at the end, and warns if they add up to more than 1."""
    return Check(partial(_report, evolution)) if _applies(evolution) else None


def ionisation_yield(result: Result) -> dict[str, Quantity]:
    """The ionised fraction, for a convergence study."""
    ionised = result.summary.get("ionised")
    return {} if ionised is None else {"yield": Quantity(ionised, "ionisation probability")}


def _report(evolution: Evolution, directory: RunDirectory, watched: Watched) -> None:
    report, final = directory.report, watched.final
    report.section("FRACTIONS")
    if obstacle := _obstacle(evolution):
        report.say(f"Not computed: {obstacle}.")
        return
    with report.stage("fractions"):
        energies, populations = bound_populations(evolution.problem, np.column_stack([evolution.initial, final]))
    if not len(energies):
        report.say("Not computed: the hamiltonian has no bound state.")
        return
    before, after = populations.T
    starts_in_one = before.max() > 0.99
    ground = int(before.argmax() if starts_in_one else energies.argmin())
    after = after / (before.sum() if starts_in_one else 1.0)  # the initial state was normalised in the box alone
    fractions = {"ground": after[ground], "excited": np.delete(after, ground).sum(), "ionised": max(0, 1 - after.sum())}
    definitions = (
        f"population of the {'initial' if starts_in_one else 'lowest'} state, at E = {energies[ground]:.8g}",
        f"population of the {len(energies) - 1} other bound states of the basis, up to E = {energies.max():.3g}",
        "1 - ground - excited: the continuum, and Rydberg states beyond those of the basis",
    )
    for (name, value), definition in zip(fractions.items(), definitions, strict=True):
        directory.summary[name] = float(value)
        report.say(f"{name:<8} {value:<16.9g} {definition}")
    if after.sum() > 1 + 1e-4:
        report.warn(
            "fractions",
            f"The bound states hold a probability of {after.sum():.5g}, which is impossible. Enlarge the box, lower "
            "Absorption:theta, and make the step smaller.",
        )
