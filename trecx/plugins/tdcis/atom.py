"""`Atom: model=TDCIS`, as the items of a whole input."""

from __future__ import annotations

from trecx.core import Settings
from trecx.plugins.atoms.api import Atom, Species, finer_levels
from trecx.plugins.ionic_channels.api import channel_items
from trecx.plugins.tdcis import AtomShells
from trecx.plugins.tdcis.elements import ELEMENTS
from trecx.plugins.tdcis.model import SingleHoles


def items(settings: Settings, species: Species) -> dict[str, str]:
    """The category TDCIS, and numerics for it."""
    atom, row = settings.get(Atom), settings.get(AtomShells)
    if species.name not in ELEMENTS:
        raise atom.error("name", f"TDCIS is for the neutral atoms {', '.join(ELEMENTS)}, not for {species.name}")
    for field in ("state", "core"):
        if atom.given(field):
            raise atom.error(field, "belongs to one active electron; TDCIS starts from the ground state, with shells")
    own = {"TDCIS:element": species.name, "TDCIS:thresholds": row.thresholds}
    own["TDCIS:shells"] = row.shells or ELEMENTS[species.name].active
    return own | channel_items(settings, SingleHoles(settings, species.name, row), finer_levels(settings))
