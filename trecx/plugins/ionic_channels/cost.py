"""What a pulse on an Atom or a Molecule with ionic channels will cost, from the input alone."""

from __future__ import annotations

from trecx.core import Problem, Settings
from trecx.plugins.atoms.api import Cost, axis_sizes, refuse_cost
from trecx.plugins.laser.api import LaserField
from trecx.plugins.propagation.api import TimePropagation
from trecx.plugins.shell.api import Scales

# Measured on one x86-64 core with the tutorials 82 and 83. The spectrum is included.
SECONDS_TO_SET_UP = {"Atom": 3.0, "Molecule": 10.0}
SECONDS_PER_COEFFICIENT_AND_STEP = {"Atom": 7e-7, "Molecule": 8e-6}
BYTES_PER_COEFFICIENT = {"Atom": 8_000, "Molecule": 25_000}
LONGEST_STEP, PHASE_PER_STEP = 0.3, 0.08


def automatic_target(settings: Settings) -> str | None:
    """Atom or Molecule, if that category has written the input for a pulse on ionic channels."""
    given = settings.as_text()
    if given.get("TimePropagation:method[1]") != "channelIMEX" or not settings.gives("Laser"):
        return None
    return next((category for category in SECONDS_TO_SET_UP if settings.gives(category)), None)


def expected_cost(settings: Settings) -> Cost | None:
    """None unless there is an `automatic_target`."""
    if (target := automatic_target(settings)) is None:
        return None
    scales, sizes = Scales.of(Problem(settings).shared(LaserField)), axis_sizes(settings)
    waves, constraint = sizes.get("Eta", 1), settings.as_text().get("BasisConstraint:kind[1]")
    if constraint != "ionM":
        waves = min(waves * sizes.get("Phi", 1), waves**2) // (2 if constraint == "ionM[mirror]" else 1)
    coefficients = sizes.get("Vec", 1) * waves * sizes.get("Rn", 1)
    step = min(LONGEST_STEP / max(1, scales.potential**2), PHASE_PER_STEP / (scales.photon or 1))
    steps = scales.duration / (settings.get(TimePropagation).fix_step or step)
    seconds = SECONDS_TO_SET_UP[target] + SECONDS_PER_COEFFICIENT_AND_STEP[target] * coefficients * steps
    return Cost(1, coefficients, steps, seconds, BYTES_PER_COEFFICIENT[target] * coefficients)


def refuse_excess(problem: Problem) -> None:
    """Refuses a run that would exceed the memory, or Atom:maxHours."""
    if cost := expected_cost(problem.settings):
        refuse_cost(problem.settings, cost)
