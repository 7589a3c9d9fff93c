"""An Atom with a CrossSection: the numerics for its photon energies, and the sum over the shell."""

from __future__ import annotations

import math

from trecx.core import Settings
from trecx.plugins.atoms.choice import core_radius, finer_levels, given_box, radial_elements
from trecx.plugins.atoms.levels import active_level, orbital
from trecx.plugins.atoms.numerics import Numerics
from trecx.plugins.atoms.species import Species
from trecx.plugins.cross_section.api import CrossSection

ANGLE = 0.5  # a larger one makes the eigenvectors of a long absorber ill-conditioned
USUAL_SPAN = 41  # eV above the lowest photon energy, as in CrossSection


def highest_photon(settings: Settings, binding: float) -> float:
    """That of CrossSection, or its default."""
    row = settings.get(CrossSection)
    return row.max_energy or (row.min_energy or binding) + USUAL_SPAN * settings.unit("eV")


def numerics_for_one_photon(settings: Settings, species: Species) -> Numerics:
    """The absorber decays at the geometric mean of the lowest and the highest momentum, and spans their ratio.

    The Coulomb tail keeps even an electron at the threshold moving, which bounds the lowest one.
    """
    level, finer, row = active_level(settings, species), finer_levels(settings), settings.get(CrossSection)
    state = orbital(settings, species, level)
    # A fast electron's amplitude is tiny, and the tail of the initial state must not pass for it.
    box = given_box(settings) or math.ceil(
        max(1.6 * state.radius, core_radius(settings, species)) * 1.2 ** max(finer["box"], 0)
    )
    highest = max(highest_photon(settings, state.binding) - state.binding, 0)
    fast = math.sqrt(2 * highest + 2 * species.core_charge / box)
    slow = math.sqrt(2 * max((row.min_energy or 0) - state.binding, 0) + 0.3 * species.core_charge / box)
    slow = min(slow, math.sqrt(2 * state.binding) + 0.2 * fast, fast)
    return Numerics(
        components="xyz" if level.l or row.polarisation != "z" else "z",
        m=0,
        l_max=level.l + 1,
        elements=radial_elements(species, box, 1.1 * fast, finer["order"] + 1, 0),
        tail_order=min(round((10 + 9 * math.sqrt(fast / slow)) * 1.2 ** finer["absorber"]), 120),
        tail_decay=0.7 * math.sqrt(slow * fast),
        theta=ANGLE,
        is_real=level.is_real,
    )
