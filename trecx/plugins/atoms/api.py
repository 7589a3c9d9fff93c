"""Atoms, their models and their numerics, for other plugins."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Protocol

from trecx.lazy import on_first_use

if TYPE_CHECKING:
    from trecx.core import Settings

    from . import Atom
    from .choice import choose_numerics, finer_levels, stable_angle, step_accuracy
    from .cost import Cost, axis_sizes, refuse_cost
    from .numerics import Numerics
    from .species import Species, species_of
    from .task import start_again
else:
    __getattr__ = on_first_use(__name__)

__all__ = [
    "Atom",
    "AtomKind",
    "AtomModelKind",
    "Cost",
    "Numerics",
    "Species",
    "axis_sizes",
    "choose_numerics",
    "finer_levels",
    "refuse_cost",
    "species_of",
    "stable_angle",
    "start_again",
    "step_accuracy",
]


class AtomKind(Protocol):
    def __call__(self, charge: int, /) -> Species:
        """`atom`, named by `Atom: name`. Raises an `InputError` for a charge that it does not know."""


class AtomModelKind(Protocol):
    def __call__(self, settings: Settings, species: Species, /) -> Mapping[str, str]:
        """`atom model`, named by `Atom: model`. The items of the full input, keyed like overrides. Those that the
        user gives are left as they are."""
