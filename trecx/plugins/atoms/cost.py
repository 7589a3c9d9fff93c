"""What the run of an atom will cost, from its input alone, so that one that is too large is refused at once."""

from __future__ import annotations

import math
from collections.abc import Sequence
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
_CHEAPER = "A shorter wavelength, a lower intensity, a shorter pulse, linear light along z or a larger tolerance helps"


@dataclass(frozen=True)
class Cost:
    """Of one attempt, for all `orbitals` in turn. The time is good to a factor of about 2."""

    orbitals: int
    coefficients: float
    steps: float
    seconds: float
    memory: float

    def __str__(self) -> str:
        return (
            f"about {_duration(self.seconds)} of CPU time and {_rounded(0.2 + self.memory / 1e9)} GB of memory, for "
            f"{self.orbitals} × {_rounded(self.steps)} steps with {_rounded(self.coefficients)} coefficients"
        )


def expected_cost(settings: Settings) -> Cost | None:
    """None unless the input is the sum over a shell of an Atom."""
    if not (settings.gives("Atom") and settings.gives("Shell", "electrons") and propagates(settings)):
        return None
    species, scales = species_of(settings), Scales.of(Problem(settings).shared(LaserField))
    level, sizes, row = active_level(settings, species), axis_sizes(settings), settings.get(TimePropagation)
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


def axis_sizes(settings: Settings) -> dict[str, int]:
    """The number of functions on each axis, without building it."""
    sizes: dict[str, int] = {}
    axis = ""
    for row in settings.rows(AxisRow):
        axis = row.name or axis
        sizes[axis] = sizes.get(axis, 0) + (row.n_coefficients or (row.order or 1) * (row.n_elem or 1))
    return sizes


def refuse_excess(problem: Problem) -> None:
    if cost := expected_cost(problem.settings):
        refuse_cost(problem.settings, cost)


def refuse_cost(settings: Settings, cost: Cost) -> None:
    """Raises an `InputError` if it exceeds the memory, or the hours that an Atom allows."""
    where = settings.get(Atom).where() if settings.gives("Atom") else None
    if cost.memory > (memory := available_memory()):
        raise InputError(f"this run would take {cost}, but this machine has {memory / 1e9:.2g} GB. {_CHEAPER}", where)
    if settings.gives("Atom"):
        _refuse_beyond_hours(settings, cost.seconds, f"this run would take {cost}")


def of_several(settings: Settings, runs: Sequence[tuple[Settings, int]]) -> str | None:
    """For a task that varies the input, with the number of runs like each variation."""
    costs = [(cost.seconds, count) for one, count in runs if (cost := expected_cost(one))]
    if not costs:
        return None
    seconds, number = sum(each * count for each, count in costs), sum(count for _, count in costs)
    words = f"{number} run{'s' * (number > 1)} would take about {_duration(seconds)} of CPU time"
    _refuse_beyond_hours(settings, seconds, words)
    return words


def _refuse_beyond_hours(settings: Settings, seconds: float, cost: str) -> None:
    if seconds > 3600 * (hours := settings.get(Budget).max_hours):
        message = f"{cost}, but Atom:maxHours is {hours:g}. {_CHEAPER}, or raise that limit"
        raise InputError(message, settings.get(Atom).where())


def _duration(seconds: float) -> str:
    units = (("years", 3.156e7), ("days", 86400), ("hours", 3600), ("minutes", 60))
    name, size = next((unit for unit in units if seconds > 2 * unit[1]), ("seconds", 1))
    return f"{_rounded(seconds / size)} {name}"


def _rounded(number: float) -> str:
    return f"{float(f'{number:.2g}'):g}"
