"""Turns Atom into the items of an ordinary input."""

from __future__ import annotations

from trecx.core import Settings, located
from trecx.plugins.atoms import Atom
from trecx.plugins.atoms.species import species_of
from trecx.runs import left_open


def expand(settings: Settings) -> dict[str, str]:
    if not settings.gives("Atom"):
        return {}
    row, species = settings.get(Atom), species_of(settings)
    names = {name.lower(): name for name in settings.registry.names("atom model")}
    with located(row.where("model")):
        model = settings.registry.get("atom model", names.get(row.model.lower(), row.model))
    with located(row.where()):
        return left_open(settings, model(settings, species))
