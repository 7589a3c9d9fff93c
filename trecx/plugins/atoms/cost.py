"""What the run of an atom will cost, from its input alone, so that one that is too large is refused at once."""

from __future__ import annotations

import math
from dataclasses import dataclass

from trecx.core import AxisRow, InputError, Problem, Settings, available_memory
from trecx.plugins.atoms import Atom, Budget
from trecx.plugins.atoms.choice import propagates
from trecx.plugins.atoms.levels import active_level, orbital
from trecx.plugins.atoms.species import species_of
from trecx.plugins.laser.api import LaserField
from trecx.plugins.propagation.api import TimePropagation
from trecx.plugins.shell.api import Scales
from trecx.plugins.tsurff.api import Spectrum

# Measured on one core of an x86-64 server with AVX2; benchmarks/atoms.py compares the sum with real runs.
SECONDS_TO_SET_UP = 0.5
SECONDS_PER_COEFFICIENT_AND_STEP = 8e-8
SECONDS_PER_FLUX_TERM = 3.5e-9
BYTES_PER_COEFFICIENT = 1500
BYTES_PER_AMPLITUDE = 150


@dataclass(frozen=True)
class Cost:
    """Of one attempt, for all `orbitals` in turn. The time is good to a factor of about 2."""

    orbitals: int
    coefficients: float
    steps: float
    seconds: float
    memory: float

    def __str__(self) -> str:
        units = (("years", 3.156e7), ("days", 86400), ("hours", 3600), ("minutes", 60))
        name, size = next((unit for unit in units if self.seconds > 2 * unit[1]), ("seconds", 1))
        return (
            f"about {float(f'{self.seconds / size:.2g}'):g} {name} of CPU time and {0.2 + self.memory / 1e9:.2g} GB of "
            f"memory, for {self.orbitals} × {self.steps:.2g} steps with {self.coefficients:.2g} coefficients"
        )


def expected_cost(settings: Settings) -> Cost | None:
    """None unless the input is the sum over a shell of an Atom."""
    if not (settings.gives("Atom") and settings.gives("Shell", "electrons") and propagates(settings)):
        return None
    species, scales = species_of(settings), Scales.of(Problem(settings).shared(LaserField))
    level, sizes, row = active_level(settings, species), _sizes(settings), settings.get(TimePropagation)
    binding, is_axial = orbital(settings, species, level).binding, sizes.get("Phi", 1) == 1
    mirrors = sum(text.startswith("mirror") for text in settings.as_text().values())
    waves = sizes.get("Eta", 1)
    coefficients = sizes.get("Rn", 1) * min(waves * sizes.get("Phi", 1), waves**2) / 2**mirrors
    step = min(0.35 * (row.accuracy / 3e-7) ** 0.2, 0.6 / (scales.potential**2 / 2 + binding))
    steps = scales.duration / (row.fix_step or min(step, 0.17 / (scales.photon or 1)))
    spectrum = settings.get(Spectrum)
    k = math.sqrt(2 * (spectrum.max_energy or 1))
    final = waves + k * scales.quiver + 3 * (k * scales.quiver) ** (1 / 3)
    final_waves = final * (1 + bool(level.l)) if is_axial else final**2
    times = scales.duration * (1 + k * k / 2 + k * scales.potential)
    flux = times * final_waves * (spectrum.radial_points + 4 * final)
    orbitals = len({abs(m) if is_axial else m for m in level.orders})
    each = SECONDS_TO_SET_UP + SECONDS_PER_COEFFICIENT_AND_STEP * coefficients * steps + SECONDS_PER_FLUX_TERM * flux
    memory = BYTES_PER_COEFFICIENT * coefficients + BYTES_PER_AMPLITUDE * spectrum.radial_points * final_waves
    return Cost(orbitals, coefficients, steps, orbitals * each, memory)


def _sizes(settings: Settings) -> dict[str, int]:
    sizes: dict[str, int] = {}
    axis = ""
    for row in settings.rows(AxisRow):
        axis = row.name or axis
        sizes[axis] = sizes.get(axis, 0) + (row.n_coefficients or (row.order or 1) * (row.n_elem or 1))
    return sizes


def refuse_excess(problem: Problem) -> None:
    settings = problem.settings
    if (cost := expected_cost(settings)) is None:
        return
    cheaper = (
        "A shorter wavelength, a lower intensity, a shorter pulse, linear light along z or a larger tolerance helps"
    )
    if cost.memory > (memory := available_memory()):
        limit = f"this machine has {memory / 1e9:.2g} GB. {cheaper}"
    elif cost.seconds > 3600 * (hours := settings.get(Budget).max_hours):
        limit = f"Atom:maxHours is {hours:g}. {cheaper}, or raise that limit"
    else:
        return
    raise InputError(f"this run would take {cost}, but {limit}", settings.get(Atom).where())
