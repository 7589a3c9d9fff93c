"""The levels of a model potential, well enough to size a basis for them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh_tridiagonal

from trecx.core import InputError, Settings, located
from trecx.plugins.atoms import Atom
from trecx.plugins.atoms.species import Species
from trecx.plugins.propagation.api import Initial
from trecx.plugins.shell.api import Level

POINTS = 3000
OUTSIDE = 1e-8
HIGHEST_N = 30


@dataclass(frozen=True)
class Orbital:
    """A bound level, with the `radius` that holds all its probability but OUTSIDE."""

    binding: float
    radius: float


def active_level(settings: Settings, species: Species) -> Level:
    """That of Initial:state or Atom:state, or else the outer shell."""
    row, initial = settings.get(Atom), settings.get(Initial)
    is_initial = isinstance(initial.state, str)
    with located(initial.where("state") if is_initial else row.where("state")):
        level = Level.named(str(initial.state) if is_initial else row.state or list(species.shells)[-1])
        if level.n > HIGHEST_N:
            raise InputError(f"the limit is n = {HIGHEST_N}")
    return level


def exact_binding(settings: Settings, species: Species, level: Level) -> float:
    """Richardson's extrapolation of `orbital`, for showing more than three digits."""
    coarse, fine = (orbital(settings, species, level, points).binding for points in (POINTS, 2 * POINTS + 1))
    return (4 * fine - coarse) / 3


def orbital(settings: Settings, species: Species, level: Level, points: int = POINTS) -> Orbital:
    """By second differences on a grid that is equidistant in ∛r."""
    r = np.linspace(0, 1, points + 2) ** 3 * (2 * level.n**2 + 25 * level.n) / species.core_charge
    gaps, r = np.diff(r), r[1:-1]
    weights = (gaps[1:] + gaps[:-1]) / 2
    potential = settings.formula(species.potential)(Q=r).real + level.l * (level.l + 1) / (2 * r * r)
    diagonal = (1 / gaps[1:] + 1 / gaps[:-1]) / (2 * weights) + potential
    coupling = -1 / (2 * gaps[1:-1] * np.sqrt(weights[1:] * weights[:-1]))
    number = level.n - level.l - 1
    (energy,), vector = eigh_tridiagonal(diagonal, coupling, select="i", select_range=(number, number), tol=1e-9)
    if energy >= 0:
        raise InputError(f"the potential of {species.name} does not bind {level}", settings.get(Atom).where("state"))
    beyond = np.cumsum(vector[::-1, 0] ** 2)
    return Orbital(round(float(-energy), 6), float(f"{r[::-1][beyond.searchsorted(OUTSIDE)]:.2g}"))
