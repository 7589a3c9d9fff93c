"""The ground, excited and ionised fractions of one particle, from the bound eigenstates of the Hamiltonian."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from trecx.core import ComplexArray, Evolution, InputError, Problem, RealArray
from trecx.plugins.checks.api import Check, Estimate, Outcome, Reported, Watched
from trecx.plugins.laser.api import Emission, pulse_outside
from trecx.plugins.occupation.threshold import Levels, beyond_the_basis, is_held
from trecx.runs import Quantity, Result, RunDirectory

LARGEST_BLOCK = 1_200
QUANTILES = 12
HIGHEST_LEVEL = 0.1  # the continuum is needed only near the threshold


def _levels(problem: Problem, states: ComplexArray) -> list[tuple[ComplexArray, RealArray, RealArray]]:
    """For each block its low levels, their threshold, and |⟨n|Ψ⟩|² for each column of `states`.

    The bra is the left eigenvector.
    """
    answers, sector = (find(problem) for find in problem.registry.all("thresholds").values()), problem.sector
    thresholds, found = next((one for one in answers if one is not None), np.zeros(sector.shape[-1])), []
    for block in problem.eigensolver(problem.hamiltonian()).blocks_below(thresholds.max()):
        lowest = thresholds[block.slots[block.slots < sector.size] % sector.shape[-1]].min(initial=thresholds.max())
        low = np.flatnonzero(np.maximum(block.values.real - lowest, np.abs(block.values.imag)) < HIGHEST_LEVEL)
        pairs = block.take(low[np.argsort(block.values.real[low])])
        populations = np.abs(problem.discretization.bras(pairs) @ states[pairs.slots]) ** 2
        found.append((pairs.values, np.full(len(pairs), lowest), populations))
    return found


def _obstacle(evolution: Evolution) -> str | None:
    problem, hamiltonian = evolution.problem, evolution.problem.hamiltonian()
    if not problem.shared(Outcome).has_probabilities:
        return "the equation is not Hermitian"
    if pulse_outside(evolution)[1]:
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
        levels = _levels(evolution.problem, np.column_stack([evolution.initial, final]))
    if not any(is_held(values - thresholds).any() for values, thresholds, _ in levels):
        report.say("Not computed: the hamiltonian has no bound state.")
        return
    energies, thresholds, populations = (np.concatenate(column) for column in zip(*levels, strict=True))
    is_bound = is_held(energies - thresholds)
    before, after = populations[is_bound].T
    # The initial state may be a sum of degenerate eigenvectors.
    ground = (np.abs(energies[is_bound] - energies[is_bound][before.argmax()]) < 1e-9) & (before > 1e-6)
    if not (starts_in_one := before[ground].sum() > 0.99):
        ground = np.arange(len(before)) == energies[is_bound].real.argmin()
    scale = before.sum() if starts_in_one else 1.0  # the initial state was normalised in the box alone
    after, level, further = after / scale, energies[is_bound][ground][0], 0.0
    reported = Reported("yield", "The ionised fraction", 1 - after.sum())
    if Emission.applies(evolution) and not thresholds.any():
        with report.stage("error estimates"):
            blocks = [Levels(values, shares[:, 1] / scale) for values, _, shares in levels]
            further, reported = _with_threshold(evolution, blocks, level, reported, after[ground].sum())
    evolution.problem.shared(Outcome).reported.append(reported)
    fractions = {
        "ground": after[ground].sum(),
        "excited": after[~ground].sum() + further,
        "ionised": reported.value,
    }
    definitions = (
        f"population of the {'initial' if starts_in_one else 'lowest'} state, at E = {level.real:.8g}",
        f"population of the {(~ground).sum()} other bound states of the basis, up to E = "
        f"{energies[is_bound].real.max():.3g}" + (f", and {further:.3g} above them" if further else ""),
        "1 - ground - excited",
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


def _with_threshold(
    evolution: Evolution, blocks: list[Levels], initial: complex, counted: Reported, ground: float
) -> tuple[float, Reported]:
    """What is bound but not in the states that were `counted`, and the yield without it, ready for its estimates."""
    model = Emission(evolution)
    further, doubt = beyond_the_basis(evolution, blocks, initial, model, counted.value)
    ionised, energies = counted.value - further, model.quantiles(QUANTILES)
    # A level that the field populates on the way makes the yield as sensitive as the pulse is long.
    resonance = model.duration * min(1.0, abs(1 - ground - ionised) / (abs(ionised) + 1e-13))
    rydberg = Estimate(
        doubt / (abs(ionised) + 1e-13),
        "much is excited close to the threshold, where the basis cannot tell Rydberg states from free electrons",
        "Let the last element reach further, as with twice the functions and polExp[0.2].",
    )
    return further, replace(
        counted,
        value=ionised,
        energies=energies,
        shares=np.ones(QUANTILES),
        sensitivity=max(model.sensitivity, resonance),
        is_emission=True,
        own={"Rydberg states": rydberg},
    )
