"""The bias of a cut: the states above it are missing from the way in which the field dresses the initial one."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from trecx.plugins.checks.api import Estimate, Outcome, Reported, applied_once
from trecx.plugins.cut_energy import CutEnergy
from trecx.plugins.laser.api import emission_of

LARGEST_BLOCK = 1_500


def bias(outcome: Outcome, quantity: Reported) -> Estimate | None:
    """The level lacks the shift ⟨s|(E₀ − H₀)⁻¹|x⟩, with s = VΨ₀ and the part x of it that the cut removes.

    The removed states reach into the absorber, so the shift is complex, and its imaginary part passes for ionisation.
    Electrons whose energy in the field comes near the cut are distorted themselves.
    """
    problem, equation = outcome.problem, outcome.evolution.equation
    if not equation.projector:
        return None
    if not quantity.is_emission or problem.eigensolver(problem.hamiltonian()).largest_block > LARGEST_BLOCK:
        return Estimate()
    model, kept = outcome.shared(emission_of), equation.vector()
    kept[:] = source = applied_once(problem.interaction(), outcome.evolution.initial, model.peak_time)
    equation.projector(kept)
    resolvent = problem.eigensolver(problem.hamiltonian()).resolvent
    shift = resolvent(sp.csr_array(source.conj()[None]), np.array([equation.energy - 1e-3]), source - kept).item()
    errors = abs(shift.real) / 2 * np.asarray(quantity.sensitivity)
    if not quantity.place:
        errors = errors + 2 * abs(shift.imag) * model.exposure / (abs(quantity.value) + 1e-13)
    fastest = model.binding + quantity.energies + np.sqrt(2 * quantity.energies) * model.peak
    return Estimate(
        errors + 1.5 * np.minimum(1, fastest / problem.settings.get(CutEnergy).cut_energy) ** 3,
        "the field couples to states above cutEnergy",
        "Raise TimePropagation:cutEnergy, or add --auto.",
    )
