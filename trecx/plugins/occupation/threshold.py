"""Divides what is near the threshold into bound and free.

A basis holds few Rydberg states. In place of the others it has eigenstates with complex energies E − iΓ/2, which run
on into the continuum. They are a quadrature of the true distribution over the energy. If they were excited the time
t ± σ ago, their populations have changed by exp(−Γt + Γ²σ²/2). With that undone, each counts as bound with the part of
its cell of energies that lies below zero. They do not resolve a pulse that is long against 1/Γ, and its own spectrum
then divides what they took.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from trecx.core import Array, ComplexArray, Evolution, InputError, Problem, RealArray
from trecx.plugins.checks.api import applied_once
from trecx.plugins.laser.api import Emission

LARGEST_IMAGINARY_SHARE = 0.05
# Γσ up to which a decay is undone, for many photons and for one. For one, the pulse's spectrum is the better guide.
LONGEST_PULSE = (2.5, 1.0)
DELAY_PER_QUIVER = 4.0  # a strong field holds an electron back; fitted to runs with far-reaching absorbers
MOST_DECAY = 18.0  # Γt


@dataclass(frozen=True)
class Levels:
    """The eigenvalues of one block by increasing real part, and their populations."""

    energies: ComplexArray
    populations: RealArray


def is_held(energies: ComplexArray) -> Array:
    """Which eigenvalues are those of bound states that the basis holds."""
    return np.asarray(np.abs(energies.imag) < -LARGEST_IMAGINARY_SHARE * energies.real)


def _has_coulomb_tail(problem: Problem) -> bool:
    """Whether the potential is still attractive at the last function of the axis."""
    try:
        terms = [(problem.hamiltonian(), 1.0), (problem.operator("0.5<<Laplacian>>"), -1.0)]
    except InputError:
        return False
    last = np.zeros(problem.size, complex)
    last[problem.sector.size - 1] = 1
    return bool(-0.3 < sum(sign * (last @ applied_once(operator, last)).real for operator, sign in terms) < -1e-4)


def _bound_shares(energies: ComplexArray, has_tail: bool) -> tuple[RealArray, RealArray]:
    """The weight of each state in the integral up to zero, and how uncertain that is."""
    if not has_tail or len(energies) < 3:
        below = np.asarray(energies.real < 0, float)
        return below, below * np.minimum(1, np.abs(energies.imag / energies))
    edges = np.concatenate([[-np.inf], (energies[1:] + energies[:-1]).real / 2, [np.inf]])
    shares = np.clip(-edges[1:-2] / (np.diff(edges[1:-1]) + 1e-300), 0, 1)
    shares = np.concatenate([[energies[0].real < 0], shares, [0]])
    tilt = np.abs(np.cos(np.angle(np.gradient(energies))))
    tilt[np.abs(energies.imag) < -0.02 * energies.real] = 1
    return shares * tilt, 0.15 * shares * (2 - shares - tilt)


def beyond_the_basis(
    evolution: Evolution, blocks: Sequence[Levels], initial: complex, model: Emission, rest: float
) -> tuple[float, float]:
    """How much of the `rest`, which is in no state that `is_held`, is bound all the same; and its uncertainty."""
    has_tail, since = _has_coulomb_tail(evolution.problem), max(evolution.schedule.end - model.time, 0.0)
    shares, unsure = np.hstack([_bound_shares(block.energies, has_tail) for block in blocks])
    energies, populations = (
        np.concatenate([b.energies for b in blocks]),
        np.concatenate([b.populations for b in blocks]),
    )
    rates = -2 * energies.imag * (np.abs(energies - initial) > 1e-9) * (energies.imag < -1e-11)
    rates *= any(axis.contour for axis in evolution.problem.sector.axes)  # an absorbing potential is meant to absorb
    spread = rates * math.hypot(model.duration, DELAY_PER_QUIVER * model.peak / model.omega)
    is_simple = bool(model.photons < 1.5)
    is_lost = (shares > 0) & ((spread > LONGEST_PULSE[is_simple]) | (rates * since > MOST_DECAY))
    edge = energies.real[is_lost].min(initial=0)
    shares, unsure = (one * (energies.real < edge if edge else 1) for one in (shares, unsure))
    restored = populations * np.exp(np.minimum(rates * since, MOST_DECAY) - spread**2 / 2)
    further = float((restored * shares - populations * is_held(energies)).sum())
    doubt = float(restored @ (unsure + 0.7 * shares * spread**2))
    if edge:
        below, free = model.above(np.array([edge, 0.0]))
        share, rest = 1 - free / below, rest - further
        further += share * rest
        doubt += abs(share * (1 - share) * rest) * (0.03 if is_simple else 1.0)
    return further, doubt
