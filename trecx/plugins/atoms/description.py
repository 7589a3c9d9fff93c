"""Says which atom is computed, and how its model compares with the real one."""

from __future__ import annotations

from trecx.core import Problem
from trecx.plugins.atoms import Atom, Budget
from trecx.plugins.atoms.cost import expected_cost
from trecx.plugins.atoms.levels import orbital
from trecx.plugins.atoms.species import species_of
from trecx.plugins.polar.api import Truncation
from trecx.plugins.shell.api import Level


def describe(problem: Problem) -> bool:
    settings, report = problem.settings, problem.report
    if not settings.gives("Atom"):
        return False
    for category in (Budget, Truncation):  # the expansion has read them
        settings.get(category)
    species = species_of(settings)
    if settings.get(Atom).model.upper() != "SAE":
        return True
    outer = list(species.shells)[-1]
    model = orbital(settings, species, Level.named(outer)).binding / settings.unit("eV")
    measured = f"{species.threshold:.3f} eV measured ({species.threshold_source})" if species.threshold else ""
    report.section("ATOM")
    report.say(f"{species.name}: " + " ".join(f"{label}{count}" for label, count in species.shells.items()))
    report.say(f"Potential: {species.potential_source}")
    report.say(f"Threshold of {outer}: {model:.3f} eV in the model, {measured or 'no measured value on record'}")
    if cost := expected_cost(settings):
        report.say(f"Expected cost: {cost}")
    return True
