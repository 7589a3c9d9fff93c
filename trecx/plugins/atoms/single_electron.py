"""The model SAE: each electron of a shell moves alone in the potential of the rest."""

from __future__ import annotations

from trecx.core import InputError, Problem, Settings
from trecx.plugins.atoms import Atom
from trecx.plugins.atoms.choice import choose_numerics, propagates
from trecx.plugins.atoms.levels import active_level, orbital
from trecx.plugins.atoms.one_photon import numerics_for_one_photon
from trecx.plugins.atoms.species import Species, species_of
from trecx.plugins.laser.api import LaserField
from trecx.plugins.propagation.api import Initial, TimePropagation
from trecx.plugins.shell.api import Level

FEW_PHOTONS = 3


def items(settings: Settings, species: Species) -> dict[str, str]:
    if not species.potential:
        raise InputError(f"no model potential is known for {species.name}; use model=TDCIS, or an ion of one electron")
    level, is_weak = active_level(settings, species), settings.gives("CrossSection")
    numerics = (numerics_for_one_photon if is_weak else choose_numerics)(settings, species)
    found = numerics.items() | {"Operator:hamiltonian": f"1/2<<Laplacian>>+{_potential(settings, species)}"}
    if not (is_weak or propagates(settings)):
        return found
    initial = settings.get(Initial)
    is_own_state = initial.given("kind") or (initial.given("state") and not isinstance(initial.state, str))
    found |= {} if initial.given("kind") else {"Initial:state": str(level)}
    if not (is_weak or settings.gives("Laser")):
        return found
    present = species.shells.get(str(Level(level.n, level.l)), 0)
    if present not in (0, 1, 4 * level.l + 2):
        raise InputError(f"the model SAE needs a shell that is full or has one electron, but {level} has {present}")
    electrons = str(2 * len(level.orders) if present > 1 and not is_own_state else 1)
    if is_weak:  # above the threshold, one photon reaches no filled level
        has_all_m = len(level.orders) > 1 and not is_own_state
        found["CrossSection:form"] = "velocity"  # in length form, the outer parts of a large orbital nearly cancel
        return found | {"CrossSection:electrons": electrons, "CrossSection:averageM": str(has_all_m).lower()}
    found["Shell:electrons"] = electrons
    found["Shell:tolerance"] = f"{settings.get(Atom).tolerance:g}"
    if faint := settings.get(Atom).faint_tolerance:
        found["Shell:faintTolerance"] = f"{faint:g}"
    if filled := [] if is_own_state else filled_levels(species, level):
        found["Shell:filled"] = " ".join(map(str, filled))
        if _is_frozen(settings, species, level, filled):
            found["TimePropagation:method"] = "frozenCore"
    return found


def filled_levels(species: Species, active: Level) -> list[Level]:
    """The other full shells. An excited electron has left room in the outer one."""
    levels = {Level.named(label): count for label, count in species.shells.items()}
    own = Level(active.n, active.l)
    source = own if own in levels else list(levels)[-1]
    return [level for level, count in levels.items() if level != source and count == 4 * level.l + 2]


def _is_frozen(settings: Settings, species: Species, active: Level, filled: list[Level]) -> bool:
    """Whether a few photons can reach a filled level. The run tells if more of them do."""
    row = settings.get(Atom)
    if row.core != "auto":
        return row.core == "frozen"
    if not can_freeze(settings):
        return False
    binding = orbital(settings, species, active).binding
    gap = min(abs(orbital(settings, species, level).binding - binding) for level in filled[-2:])
    return any(FEW_PHOTONS * pulse.top_frequency > gap for pulse in Problem(settings).shared(LaserField).pulses)


def can_freeze(settings: Settings) -> bool:
    """Whether the user has left the steps and the gauge to the program."""
    own = {key for key in settings.as_text() if key not in settings._supplied}
    taken = {"TimePropagation:method[1]", "TimePropagation:cutEnergy[1]", "Operator:interaction[1]"}
    return not (own & taken or settings.get(TimePropagation).auto)


def _potential(settings: Settings, species: Species) -> str:
    cut = "trunc[Rsmooth,Rtrunc]*" if settings.gives("Operator", "truncate") else ""
    return f"<1><1><{cut}({species.potential})>" if cut else f"<1><1><{species.potential}>"


def potential(
    problem: Problem, name: str, argument: str, axes: tuple[str, ...]
) -> list[tuple[tuple[str, ...], str]] | None:
    """<<Atom>>, for a hamiltonian with further terms."""
    if argument or sorted(axes) != ["Eta", "Phi", "Rn"]:
        return None
    if not problem.settings.has(Atom):
        raise InputError("<<Atom>> needs the category Atom, as in 'Atom: name=Ne'")
    return [(("Phi", "Eta", "Rn"), _potential(problem.settings, species_of(problem.settings)))]
