"""E = ⟨linear part⟩ + ½⟨mean fields⟩ per particle. It is conserved, while ⟨H⟩ counts each pair twice."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from trecx.core import Eigenpairs, Evolution, Problem
from trecx.plugins.mean_field.eigensolver import SelfConsistent
from trecx.plugins.mean_field.states import exchanges, orbital_slots
from trecx.plugins.propagation.api import Initial, Observable, expectation
from trecx.runs import RunDirectory


def of_ground_state(problem: Problem) -> Callable[[RunDirectory, Sequence[Eigenpairs]], None] | None:
    solver = problem.eigensolver(problem.hamiltonian())
    if not isinstance(solver, SelfConsistent):
        return None
    return lambda directory, pairs: directory.summary.update(solver.ground.energies)


def observables(evolution: Evolution) -> list[Observable]:
    problem, whole = evolution.problem, evolution.equation.hamiltonian
    if not any(floor.as_mean_field() for _, _, floor in whole.terms()):
        return []
    if any(one.electrons for one in exchanges(whole)):
        _check_orbitals(evolution)
    unscaled = problem.hamiltonian(unscaled=True)
    energy = unscaled.only(linear=True) + 0.5 * (unscaled + problem.interaction()).only(linear=False)
    return [Observable(["EnergyPerParticle"], partial(expectation, energy), 5)]


def _check_orbitals(evolution: Evolution) -> None:
    columns = evolution.initial[orbital_slots(evolution.problem, True)]
    count = columns.shape[1]
    if np.abs(count * columns.conj().T @ columns - np.eye(count)).max() > 1e-3:
        message = "[[HartreeFock]] needs orthonormal orbitals in the Vec components; use kind=manyBody"
        raise evolution.problem.settings.get(Initial).error("kind", message)
