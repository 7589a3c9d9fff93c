"""Says which atom is computed, and how its model compares with the real one."""

from __future__ import annotations

from trecx.core import Problem
from trecx.plugins.atoms import Atom, Budget
from trecx.plugins.atoms.cost import expected_cost
from trecx.plugins.atoms.levels import active_level, exact_binding, orbital
from trecx.plugins.atoms.one_photon import highest_photon
from trecx.plugins.atoms.species import Species, species_of
from trecx.plugins.laser.api import LaserField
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
    model = exact_binding(settings, species, Level.named(outer)) / settings.unit("eV")
    measured = f"{species.threshold:.3f} eV measured ({species.threshold_source})" if species.threshold else ""
    report.section("ATOM")
    report.say(f"{species.name}: " + " ".join(f"{label}{count}" for label, count in species.shells.items()))
    report.say(f"Potential: {species.potential_source}")
    report.say(f"Threshold of {outer}: {model:.3f} eV in the model, {measured or 'no measured value on record'}")
    if others := _other_open_shells(problem, species):
        report.say(f"Note: one photon also ionises {others}. That is not counted; Atom:state gives each shell's part.")
    if cost := expected_cost(settings):
        report.say(f"Expected cost of one run: {cost}")
    return True


def _other_open_shells(problem: Problem, species: Species) -> str:
    settings, active = problem.settings, active_level(problem.settings, species)
    own = str(Level(active.n, active.l))
    if own not in species.shells:
        return ""
    if settings.gives("CrossSection"):
        photon = highest_photon(settings, orbital(settings, species, active).binding)
    else:
        photon = max((pulse.omega for pulse in problem.shared(LaserField).pulses if pulse.amplitude), default=0)
    found = []
    for label in reversed([label for label in species.shells if label != own]):
        if (binding := orbital(settings, species, Level.named(label)).binding) > photon:
            break
        found.append(f"{label} (above {binding / settings.unit('eV'):.3g} eV in the model)")
    return ", ".join(found)
